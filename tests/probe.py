"""Runs a few lines of C++ in place of a sweep, to look at single functions of the kernels."""

from unittest import mock

from pimc_gpu.backends import cpu
from pimc_gpu.backends.ensemble import Ensemble
from pimc_gpu.backends.world import World
from pimc_gpu.build.source import assemble
from pimc_gpu.sampling.chain import Chain
from pimc_gpu.settings.state_point import StatePoint
from tests.emulation.build import replaced


def probe(system, body, beads, seams=None, precision="single"):
    """`body` sees the Replica r, and calls out(value). Returns [replica, call]."""
    point = StatePoint.of(system)
    chain = Chain.begin(
        point, seed=0, stream=0, replicas=len(beads), precision=precision, start="identity", bins=500, warmup=0
    )
    chain.arrays["beads"][:] = beads
    if seams is not None:
        chain.arrays["seams"][:] = seams
    code = (
        "int calls = 0; auto out = [&](real x) { r.histograms().add(calls++, x); };"
        + body
        + "r.sums().store(0, calls);"
    )

    def probing(*arguments):
        return replaced(assemble(*arguments), "    move(r);\n    measure(r);", code)

    with mock.patch.object(cpu, "assemble", probing):
        ensemble = Ensemble([chain], [cpu.CpuDevice(1)], World())
    ensemble.advance({chain: 1}, lambda: False)
    ensemble.fetch(chain)
    return chain.arrays["histograms"][:, : int(chain.arrays["sums"][0, 0])]
