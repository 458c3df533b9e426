"""Single functions of the kernels, on inputs chosen here."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pimc_gpu import System
from tests import reference
from tests.probe import probe
from tests.support import small


def random_beads(shape, seed=1):
    return reference.unit(np.random.default_rng(seed).normal(size=(*shape, 3)))


def wandering_beads(replicas, slices, particles, width=0.15):
    steps = width * np.random.default_rng(2).normal(size=(replicas, slices, particles, 3))
    return reference.unit(random_beads((replicas, 1, particles)) + steps)


def test_philox_gives_the_published_known_answers():
    body = """
    const Four<word> w = philox<word>(
        {to_word(0x243f6a88), to_word(0x85a308d3), to_word(0x13198a2e), to_word(0x03707344)}, 0xa4093822, 0x299f31d0);
    const Four<unsigned> s = philox<unsigned>({0, 0, 0, 0}, 0, 0);
    const word words[] = {w.a, w.b, w.c, w.d, to_word(s.a), to_word(s.b), to_word(s.c), to_word(s.d)};
    for (word x : words) out(as_number(x >> 16)), out(as_number(x & 0xFFFF));
    """
    halves = probe(small(), body, random_beads((16, 9, 4))).astype(int)
    expected = [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1, 0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]
    assert (halves[:, ::2] << 16 | halves[:, 1::2] == expected).all()


@pytest.mark.parametrize(("precision", "tolerance"), [("single", 5e-7), ("double", 2e-15)])
def test_vector_math_is_good_to_rounding(precision, tolerance):
    body = """
    for (int b = 0; b < r.M * r.N; b++) {
      const Vec q = r.beads[b];
      real sine, cosine;
      sincos_turns(q.z, sine, cosine);
      out(exp(64 * q.x)), out(log(abs(q.y))), out(arctangent(q.x, q.y)), out(sine), out(cosine), out(rsqrt(abs(q.z)));
    }"""
    beads = random_beads((64, 9, 4)).astype(np.float32).astype(float)
    found = probe(small(), body, beads, precision=precision).reshape(-1, 6).T
    x, y, z = beads.reshape(-1, 3).T
    turns = 2 * np.pi * (z - z.round())
    expected = [np.exp(64 * x), np.log(abs(y)), np.arctan2(x, y), np.sin(turns), np.cos(turns), abs(z) ** -0.5]
    np.testing.assert_allclose(found[0], expected[0], rtol=tolerance)
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance)


def test_link_and_potential_actions_match_the_reference():
    system, beads = small("dipoles", range=0.1), wandering_beads(8, 9, 4)
    body = """
    real links = 0, change = 0;
    for (int k = 0; k < r.M; k++) {
      for (int i = 0; i < r.N; i++) {
        links -= SphereLinks(task.system).log_weight(chord_squared(r.bead(k, i), r.bead(k + 1, i)));
        r.trial(k, i) = -1 * r.bead(k, i);
      }
      change += potential_change(r, k, 1, 2);
    }
    out(links), out(change);"""
    t = 3 / 9 / (2 * 1.5**2)
    for own, (links, change) in zip(beads, probe(system, body, beads), strict=True):
        path = reference.closed(own, np.arange(4))
        moved = path * np.array([1, -1, -1, 1])[:, None]
        assert links == pytest.approx(
            reference.link_action(path, t) + 36 * np.log(reference.heat_kernel(1, t)), rel=1e-5
        )
        energies = [reference.potential_energy(p, system, 1.5) for p in (moved, path)]
        assert change == pytest.approx(3 * (energies[0] - energies[1]), rel=1e-4, abs=1e-4)


def test_node_distances_and_signs_match_the_reference():
    """Also after a rank-one update. These random paths need pivoting, and cross the nodes."""
    system, beads = small("electrons", particles=7, slices=6, beta=2.4), wandering_beads(16, 6, 7, width=0.4)
    body = """
    for (int k = 1; k < r.M; k++) {
      const Squad squad;
      out(distance_and_factors(r, squad, k, 0));
      const RowUpdate u{KeptMatrices(r, 0), 3};
      const Vec q = r.bead(r.M - k, 3);
      const real ratio = u.propose(trial_kernel(r, k, 0), q, r.beads);
      out(u.distance(squad, Desk(r, squad), [&](int i) { return i == 3 ? q : r.bead(k, i); }, r.beads));
      out(ratio), out(indicator(has_positive_determinant(r, squad, k, 0)));
    }"""
    found, expected = probe(system, body, beads, precision="double").reshape(-1, 4), []
    for path in beads:
        for k in range(1, 6):
            t, moved = min(k, 6 - k) * 2.4 / 6 / 4.5, path[k].copy()
            moved[3] = path[6 - k, 3]
            before, after = (np.linalg.det(reference.trial_matrix(q, path[0], t)) for q in (path[k], moved))
            distances = [reference.node_distance(q, path[0], t) for q in (path[k], moved)]
            expected.append([np.sign(before) * distances[0], distances[1], after / before, before > 0])
    expected = np.array(expected)
    near = (abs(expected[:, :2]) < 0.5).all(1)  # Far from a node the reference's differences are noise.
    assert near.sum() > 30 and 10 < expected[:, 3].sum() < 70
    np.testing.assert_allclose(found[near], expected[near], rtol=3e-3, atol=1e-6)
    assert (found[:, 3] == expected[:, 3]).all()


def test_braid_factor_matches_the_bessel_sum():
    body = """
    for (int b = 0; b < r.M * r.N; b++) {
      const Complex f = braid_factor(r.beads[b].x, r.beads[b].y, task.system.nu);
      out(f.re), out(f.im);
    }"""
    random = np.random.default_rng(3)
    inputs = np.zeros((8, 9, 4, 3))
    inputs[..., 0] = np.pi * np.sin(random.uniform(-np.pi / 2, np.pi / 2, (8, 9, 4)))  # Many are near the pole.
    inputs[..., 1] = 10 ** random.uniform(-3, 1, (8, 9, 4))
    found = probe(small("anyons"), body, inputs).reshape(-1, 2) @ [1, 1j]
    expected = [reference.braid_factor(chi, y, 0.3) for chi, y, _ in inputs.reshape(-1, 3)]
    np.testing.assert_allclose(found, expected, atol=2e-5)


def test_braid_weight_does_not_change_when_a_path_is_rotated():
    path = wandering_beads(1, 9, 4, width=0.4)[0]
    beads = np.array([path @ turn.T for turn in Rotation.random(16, random_state=4).as_matrix()])
    body = "out(braid_weight(r, [&](int k, int i) { return r.bead(k, i); }, task.system.t));"
    weights = probe(small("anyons"), body, beads, seams=[1, 2, 0, 3])[:, 0]
    assert 0.01 < abs(weights[0]) < 0.99
    np.testing.assert_allclose(weights, weights[0], atol=2e-5)


def test_crossings_of_known_braids():
    along = np.arange(12) / 12 + 0.01

    def pair(theta, phi, centre=0.0):
        """Two particles at plus and minus these angles from a point on the equator."""
        theta, phi = np.stack([theta, -theta], 1), centre + np.stack([phi, -phi], 1)
        return np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), np.sin(theta)], -1)

    exchange, still = np.cos(np.pi * along), np.ones(12)
    cases = [
        (pair(0.2 * still, 0.3 * still), [0, 1], 0),
        (pair(0.2 * exchange, 0.3 * exchange), [1, 0], 1),
        (pair(0.2 * exchange, 0.3 * exchange, centre=np.pi), [1, 0], 1),  # across the chart's edge
        (pair(0.2 * np.cos(2 * np.pi * along), 0.3 * np.cos(2 * np.pi * along)), [0, 1], 2),
        (pair(0.2 * np.cos(3 * np.pi * along), 0.3 * np.cos(3 * np.pi * along)), [1, 0], 3),
        (
            pair(0.2 * np.sin(2 * np.pi * along), 0.3 * np.cos(2 * np.pi * along)),
            [0, 1],
            0,
        ),  # they circle at a distance
        (pair(0.2 * np.cos(2 * np.pi * along), np.pi / 2 + 0.3 * np.cos(2 * np.pi * along)), [0, 1], 0),  # antipodes
    ]
    system = System(statistics="anyon", nu=0.3, method="paper", particles=2, radius=1, beta=1, slices=12)
    body = "out(count_crossings(r, r.scratch.old_crossings())), out(indicator(seam_is_odd(r)));"
    found = probe(system, body, np.array([case[0] for case in cases]), [case[1] for case in cases])
    assert found.tolist() == [[crossings, seam[0]] for _, seam, crossings in cases]
