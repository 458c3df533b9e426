"""The cells of the links against a search through all of them."""

import numpy as np
import pytest

from pimc_gpu import System
from pimc_gpu.points.from_system import point_of
from pimc_gpu.settings.directions import unit
from tests.probe import probe
from tests.support import long_except

# After some moves: for each strand, a sum over its near links that tells which they are, found in both ways.
BOTH_WAYS = """
  cut_paths(f);
  regrow_strands(f, true);
  relocate_atoms(f, true);
  real differing = 0, pairs = 0, offered = 0;
  for (int s = 0; s < f.windows * f.N; s++) {
    const int w = s / f.N;
    const Strand own = f.strand(w, s);
    real tally = 0;
    auto mark = [&](real strand, real k, mask counts) {
      const Ends apart = separation(own.own_link(k), f.beads_of(0).link_at(strand, f.strand_size, k));
      return select(counts && middles_are_near(f, apart), 1 + strand + k, 0);
    };
    f.link_cells.any_part(f.links_before(w), own, [&](int count, auto near_link) {
      offered += count;
      f.crew.along(count, [&](Lanes n) {
        const NearLink near = near_link(min(n.index(), real(count - 1)));
        tally += mark(near.strand, near.k, n.exists());
      });
      return false;
    });
    for (int other = w * f.N; other < (w + 1) * f.N; other++)
      f.crew.along(own.links, [&](Lanes k) {
        const real found = mark(other, min(k.index(), real(own.links - 1)), k.exists());
        tally -= found;
        pairs += indicator(found > 0);
      });
    differing += indicator(f.crew.sum(tally) != 0);
  }
  out(differing), out(f.crew.sum(pairs)), out(offered);
"""


@pytest.mark.parametrize(
    ("axes", "slices", "windows", "squeeze"),
    [
        ("3,3,14", 8, 1, 1),
        ("7,5,2.5", 13, 4, 1),
        ("12,12,1.1", 8, 2, 1),
        ("4,5,6", 20, 1, 0.1),
        pytest.param("5,5,5", 8, 3, 1, marks=pytest.mark.long),
    ],
)
def test_each_near_link_is_offered_once(axes, slices, windows, squeeze):
    """A squeezed gas sits on an edge between two faces, and its cells hold several chunks."""
    system = System(particles=400, semi_axes=axes, beta=0.5, slices=slices, potential="contact", coupling=0.02)
    shape = np.array(system.semi_axes) / max(system.semi_axes)
    centre = unit(np.array([1, 1, 0]) * shape) * (squeeze < 1)
    beads = unit(centre + squeeze * np.random.default_rng(1).normal(size=(2, 1, 400, 3))) * shape
    tuning = {"windows": windows, "regrowth": 1, "relocations": 300, "distance_scale": 1e3, "end_side": 8}
    differing, pairs, offered = probe(system, BOTH_WAYS, beads, strands=True, vetoes=True, **tuning).T
    assert (differing == 0).all() and (pairs > 1.5 * 400 * slices).all() and (offered < 6 * pairs).all()


@pytest.mark.parametrize("case", long_except([("1,1,1", 2), ("1,2,0.5", 4), ("1,1,1", 20)], [("1,1,1", 2)]))
def test_folded_cells_offer_each_near_link_once(case):
    """Few cells fold the gas many times. Some beads are beyond the ends of the rows."""
    trap, end_side = case
    system = System(particles=400, trap=trap, beta=0.5, slices=8, potential="contact", scattering_length_3d=0.01)
    beads = 0.13 * np.random.default_rng(1).normal(size=(2, 1, 400, 3)) * point_of(system).space.shape
    beads[:, :, :6] = 0.01 * beads[:, :, :6] + [0.9 * point_of(system).space.shape[0], 0, 0]
    tuning = {"windows": 3, "regrowth": 1, "relocations": 300, "distance_scale": 1e3, "end_side": end_side}
    differing, pairs, _ = probe(system, BOTH_WAYS, beads, strands=True, vetoes=True, **tuning).T
    assert (differing == 0).all() and (pairs > 1.3 * 400 * 8).all()


# For each end of a strand and a reach of its own, a sum that tells which ends are near, found in both ways.
NEAR_ENDS = """
  cut_paths(f);
  real differing = 0, pairs = 0;
  for (int s = 0; s < f.N; s++) {
    const Vec q = f.ends.entry(0, s).end;
    const real reach = scalar(0.6) * f.noise.uniform() * f.noise.uniform();
    auto is_near = [=](const EndEntry& other) { return chord_squared(other.end, q) < reach * reach; };
    const int count = f.ends.collect(0, q, reach, f.queue, f.partners,
                                     [=](const EndEntry& other) { return Offer{is_near(other), other.strand}; });
    real tally = 0;
    for (int n = 0; n < count; n++) tally += 1 + f.partners[n];
    for (int other = 0; other < f.N; other++) tally -= select(is_near(f.ends.entry(0, other)), real(1 + other), 0);
    differing += indicator(tally != 0);
    pairs += count;
  }
  out(differing), out(pairs);
"""


@pytest.mark.long
@pytest.mark.parametrize("side", [1, 2, 3, 11])
def test_folded_cells_list_each_near_strand_once(side):
    beads = 0.15 * np.random.default_rng(1).normal(size=(2, 1, 400, 3))
    system = System(particles=400, trap=1, beta=0.5, slices=8)
    differing, pairs = probe(system, NEAR_ENDS, beads, strands=True, end_side=side).T
    assert (differing == 0).all() and (pairs > 4000).all()
