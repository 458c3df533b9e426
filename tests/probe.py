"""Runs a few lines of C++ in place of a sweep, to look at single functions of the kernels."""

from unittest import mock

from pimc_gpu.backends import cpu
from pimc_gpu.backends.ensemble import Ensemble
from pimc_gpu.compilation.source import assemble
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.state.chain import Chain
from tests.emulation.build import replaced

_LOCKSTEP = "auto out = [&](real x) { r.histograms().add(calls++, x); };", "r.sums().store(0, calls);"
_STRANDS = (
    "auto out = [&](real x) { histograms_of(f)[calls++] = common(x); };",
    "task.sums[kColumns * row] = calls; return;",
)


def probe(system, body, beads, seams=None, precision="single", strands=False, **tuning):
    """`body` sees the Replica r, or with `strands` the Fluid f, and calls out(value). Returns [replica, call]."""
    point = StatePoint.of(system)
    options = {"seed": 0, "stream": 0, "start": "identity", "bins": 500, "warmup": 0}
    chain = Chain.begin(point, replicas=len(beads), precision=precision, strands=strands, **options)
    chain.variants = [chain.variant]
    vars(chain.tuning).update(tuning)
    chain.arrays["beads"][:] = beads
    if seams is not None:
        chain.arrays["seams"][:] = seams
    before, after = _STRANDS if strands else _LOCKSTEP

    def probing(*arguments):
        moves = "      move(f);" if strands else "    move(r);\n    measure(r);"
        return replaced(assemble(*arguments), moves, "int calls = 0;" + before + body + after)

    with mock.patch.object(cpu, "assemble", probing):
        ensemble = Ensemble.alone([chain], cpu.CpuDevice(1))
    ensemble.advance({chain: 1})
    ensemble.fetch(chain)
    return chain.arrays["histograms"][:, : int(chain.arrays["sums"][0, 0])]
