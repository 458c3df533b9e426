"""After one measured sweep, a file's sums are the estimators of its stored paths."""

import dataclasses

import numpy as np
import pytest

from pimc_gpu import Sampling, run
from tests import reference
from tests.reference import derivative, unit
from tests.support import small, stored_chain

RADIUS, BETA, SLICES, N = 1.5, 3, 9, 4
T = BETA / SLICES / (2 * RADIUS**2)


def measured_once(system, tmp_path):
    result = run(system, Sampling(replicas=6, warmup=48, sweeps=1, seed=2), output=tmp_path / "once.h5")
    beads, seams, sums, state = stored_chain(tmp_path / "once.h5")
    replicas = [
        (reference.closed(beads[i], seams[i]), seams[i], {name: column[i] for name, column in sums.items()})
        for i in range(6)
    ]
    return result, replicas, state


def one_closed_step(tuner, tuning, point, strands):
    """The superfluid estimator is a mean over all closed steps of a sweep."""
    return dataclasses.replace(tuning, windows=2, closed_steps=1, most_steps=1000, regrowth=1)


def close_to(value, tolerance=2e-4):
    return pytest.approx(value, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("strands", [False, True])
@pytest.mark.parametrize(
    "kind",
    [
        "bose",
        pytest.param("charges", marks=pytest.mark.long),
        pytest.param("dipoles", marks=pytest.mark.long),
        "gaussian",
    ],
)
def test_energies_pressure_and_superfluid_fraction(kind, strands, tmp_path, monkeypatch):
    monkeypatch.setattr("pimc_gpu.state.tuning._virial_ladder", lambda point: [4] * 6)
    if strands:
        monkeypatch.setattr("pimc_gpu.sampling.sizing._MOST_IN_LOCKSTEP", 0)
        monkeypatch.setattr("pimc_gpu.state.strand_tuning.StrandTuner.applied_to", one_closed_step)
    system = small(potential="gaussian", strength=2, range=0.7) if kind == "gaussian" else small(kind)
    system = dataclasses.replace(system, action="primitive")
    _, replicas, state = measured_once(system, tmp_path)

    def check(path, sums):
        def action(path):
            return reference.link_action(path, T) + BETA * reference.potential_energy(path, system, RADIUS)

        kinetic = derivative(lambda h: reference.link_action(path, T * (1 + h)))
        flow, divergence = reference.virial_flow(path, state["tuning"]["virial_span"])
        assert sums["kinetic"] == close_to(kinetic)
        assert sums["virial"] == close_to(
            kinetic - (divergence - derivative(lambda h: action(unit(path + h * flow)))) / 2
        )
        assert sums["potential"] == close_to(BETA * reference.potential_energy(path, system, RADIUS))
        assert sums["dilation"] == close_to(
            BETA * derivative(lambda h: reference.potential_energy(path, system, RADIUS * (1 + h)))
        )
        axes = np.eye(3)[2:] if kind == "dipoles" else np.eye(3)
        momentum = np.mean([reference.squared_angular_momentum(path, T, axis) for axis in axes])
        inertia = RADIUS**2 * np.mean([(1 - (path[:-1] @ axis) ** 2).sum() for axis in axes]) / SLICES
        assert sums["superfluid"] / sums["inertia"] == close_to(1 - BETA * momentum / inertia)

    closed = [(path, sums) for path, _, sums in replicas if sums["samples"]]
    assert len(closed) > 3
    for path, sums in closed:
        check(path, sums)


def test_nodal_terms_of_the_energy(tmp_path):
    system = small("electrons", action="primitive")
    _, replicas, state = measured_once(system, tmp_path)
    nudge = (1 if (state["sweep"] - 1) % 2 == 0 else -1) / 128

    def check(path, sums):
        distances = reference.node_distances(path, T)
        flow, divergence = reference.virial_flow(path, state["tuning"]["virial_span"])

        def change(flow):
            nudged = reference.node_distances(unit(path + nudge * flow), T, nudge)
            ratios = reference.nodal_weights(nudged, T * (1 + nudge)) / reference.nodal_weights(distances, T)
            return (1 - ratios).sum() / nudge + derivative(
                lambda h: (
                    reference.link_action(unit(path + h * flow), T * (1 + h))
                    + BETA * reference.potential_energy(unit(path + h * flow), system, RADIUS)
                )
            )

        assert sums["kinetic"] == close_to(change(0 * flow), 0.01)
        assert sums["virial"] == close_to(change(flow / 2) - divergence / 2, 0.01)
        return abs(sums["kinetic"] - derivative(lambda h: reference.link_action(path, T * (1 + h))))

    assert max(check(path, sums) for path, _, sums in replicas) > 0.3  # The nodes matter on these paths.


def test_anyon_weight_and_its_part_in_the_energy(tmp_path):
    _, replicas, state = measured_once(small("anyons"), tmp_path)

    def check(path, sums):
        def weight(h, flow):
            moved, t = unit(path + h * flow), T * (1 + h)
            return reference.braid_weight(moved, t, 0.3) * np.exp(
                reference.link_action(path, T) - reference.link_action(moved, t)
            )

        flow, divergence = reference.virial_flow(path, state["tuning"]["virial_span"])
        assert sums["weight"] == close_to(weight(0, flow))
        assert sums["kinetic"] == close_to(-derivative(lambda h: weight(h, 0)), 5e-3)
        assert sums["virial"] == close_to(
            -derivative(lambda h: weight(h, flow / 2)) - weight(0, flow) * divergence / 2, 5e-3
        )

    for path, _, sums in replicas:
        check(path, sums)


def test_estimators_of_the_papers_method(tmp_path):
    result, replicas, _ = measured_once(small("paper-bose"), tmp_path)
    kinetic = [(N * SLICES - reference.coordinate_action(path, T)) / BETA for path, _, _ in replicas]
    geometric = [-np.log(RADIUS**2 * np.sqrt(1 - path[:-1, :, 2] ** 2)).sum() / BETA for path, _, _ in replicas]
    areas = np.array([RADIUS**2 * reference.chart_area(path, seam) for path, seam, _ in replicas])
    assert result.kinetic_energy.mean == close_to(np.mean(kinetic))
    assert result.kinetic_energy.error == close_to(np.std(kinetic, ddof=1) / np.sqrt(6))
    assert result.geometric_potential.mean == close_to(np.mean(geometric))
    inertia = 2 * N * RADIUS**2 / 3
    assert result.relative_superfluid_fraction_unscaled.mean == close_to(2 * np.mean(areas**2) / (BETA * 0.5 * inertia))
