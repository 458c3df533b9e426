"""Runs a few lines of C++ in place of a sweep, to look at single functions of the kernels."""

import ctypes
import dataclasses
import functools
from unittest import mock

import numpy as np

from pimc_gpu.backends import cpu
from pimc_gpu.backends.ensemble import Ensemble
from pimc_gpu.compilation.compiler import load_library
from pimc_gpu.compilation.source import Variant, assemble
from pimc_gpu.physics.pairs.vetoes import veto_ceiling
from pimc_gpu.physics.tables import pair_table
from pimc_gpu.points.from_system import point_of
from pimc_gpu.state.chain import Chain
from tests.emulation.build import replaced

_LOCKSTEP = "auto out = [&](real x) { r.histograms().add(calls++, x); };", "r.sums().store(0, calls);"
_STRANDS = (
    "auto out = [&](real x) { histograms_of(f)[calls++] = common(x); };",
    "task.state.sums[kColumns * row] = calls; return false;",
)


def probe(system, body, beads, seams=None, precision="single", strands=False, vetoes=False, **tuning):
    """`body` sees the Replica r, or with `strands` the Fluid f, and calls out(value). Returns [replica, call]."""
    point = point_of(system)
    if vetoes:
        point = dataclasses.replace(point, ceiling=veto_ceiling(point))
    options = {"seed": 0, "stream": 0, "start": "identity", "bins": 500, "warmup": 0}
    chain = Chain.begin(point, replicas=len(beads), precision=precision, strands=strands, **options)
    chain.variants = [chain.variant]
    vars(chain.tuning).update(tuning)
    chain.arrays["beads"][:] = beads
    if seams is not None:
        chain.arrays["seams"][:] = seams
    before, after = _STRANDS if strands else _LOCKSTEP

    def probing(*arguments):
        moves = "    move(f);" if strands else "    move(r);\n    r.team.may_pause();\n    measure(r);"
        return replaced(assemble(*arguments), moves, "int calls = 0;" + before + body + after)

    with mock.patch.object(cpu, "assemble", probing):
        ensemble = Ensemble.alone([chain], cpu.CpuDevice(1))
    ensemble.advance({chain: 1})
    ensemble.fetch(chain)
    return chain.arrays["histograms"][:, : int(chain.arrays["sums"][0, 0])]


@functools.lru_cache(maxsize=2)
def _table_reader(point):
    source = assemble(Variant(pair_action=True, strands=True), "cpu")
    source += """
    extern "C" void pair_actions(const scalar* table, const scalar* ends, int links, scalar* actions) {
      System system;
      system.pairs.pair_table = table;
      Crew{}.along(links, [&](Lanes n) {
        auto at = [&](int row) { return n.load(ends + row * links); };
        const PairLink<real> link = pair_link({{at(0), at(1), at(2)}, {at(3), at(4), at(5)}});
        PairAction::Place<real> place;
        PairAction(system).locate(link, place);
        n.store(actions, select(PairAction(system).reaches(link), PairAction(system).action(place), 0));
      });
    }"""
    return load_library(source, lambda _: None).pair_actions, pair_table(point).astype(np.float32)


def pair_actions(point, before, after):
    """What the kernels' tables give for links with these vectors [link, 3] between the two particles, in radii."""
    (read, table), ends = _table_reader(point), np.ascontiguousarray(np.hstack([before, after]).T, np.float32)
    actions = np.zeros(len(before), np.float32)
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (table, ends, actions)]
    read(*pointers[:2], len(before), pointers[2])
    return actions.astype(float)
