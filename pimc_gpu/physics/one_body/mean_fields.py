"""A few one-body states that span the condensate of a gas that is not uniform.

The condensate is the leading eigenvector of the one-body density matrix, and the kernels measure that matrix between
these orbitals. They are the main directions among the lowest states of a ladder of mean fields, from the ideal gas's
to one that fills the whole space. So they need no model of the interaction, or of the temperature. They need not be
accurate either, since an occupation's error is of second order in theirs. Units are those of a Mesh.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pimc_gpu.layout import ORBITALS
from pimc_gpu.physics.mesh import Mesh
from pimc_gpu.physics.one_body.states import OneBody
from pimc_gpu.physics.state_point import StatePoint

_RUNGS = 6
_IMPORTANCE = np.array([1, 0.5, 0.1, 0.1])  # of the lowest states in each mean field
_COUPLING_MARGIN = 4.0
_CLOSE_RATIO, _MOST_CLOSE_RUNGS = 1.4, 40
_FADING = 0.6  # of the importance, from each higher state to the next
_LEAST_HELD = 0.02  # of the most g N


def _mean_field(mesh: Mesh, potential: np.ndarray, level: float, above: np.ndarray) -> np.ndarray:
    """g n of Gross and Pitaevskii at this chemical potential. Newton's steps come down to it from `above`."""
    state = np.sqrt(above)
    for _ in range(30):
        state, before = mesh.solver(potential - level + 3 * state**2)(2 * state**3), state
        if abs(state - before).max() < 0.02 * state.max():
            break
    return state**2


def _gap(own: OneBody) -> float:
    """A mean field that hardly changes the ground state."""
    return float(max(own.energies[3] - own.energies[0], 1e-3 * (own.energies[0] - own.potential.min())) / 4)


def _highest(own: OneBody, most: float) -> float:
    """The chemical potential over the ground state's energy is less, where g N is at `most`."""
    depths = np.sort(own.potential)
    filled = np.cumsum(
        np.cumsum(own.mesh.masses[np.argsort(own.potential)])[:-1] * np.diff(depths)
    )  # Thomas and Fermi's g N
    highest = 2 * depths[-1] - depths[0] if most > filled[-1] else np.interp(most, filled, depths[1:])
    return float(max(highest - depths[0], 4 * _gap(own)))


def _descent(own: OneBody, heights: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """The chemical potential and the mean field, at each of these falling heights above the ground state."""
    mean_field = np.full_like(own.potential, own.energies[0] + heights[0] - own.potential.min())
    for level in own.energies[0] + heights:
        mean_field = _mean_field(own.mesh, own.potential, level, mean_field)
        yield level, mean_field


def _mean_field_states(own: OneBody, most: float) -> Iterator[np.ndarray]:
    """`most` is a bound on g N."""
    gap, highest = _gap(own), _highest(own, most)
    for level, mean_field in _descent(
        own, np.geomspace(highest, gap, min(_RUNGS, math.ceil(math.log2(highest / gap))))
    ):
        yield own.mesh.lowest(own.potential + mean_field, len(_IMPORTANCE), level - gap)[1] * _IMPORTANCE


def close_rungs(own: OneBody, most: float, ratio: float) -> Iterator[tuple[float, np.ndarray]]:
    """For a coupling that is known well: chemical potentials and mean fields, from a g N of about `most` down."""
    heights = _highest(own, most) * ratio ** -np.arange(_MOST_CLOSE_RUNGS)
    for level, mean_field in _descent(own, heights[heights > _gap(own) / 4]):
        held = own.mesh.masses @ mean_field
        if held < ratio**2 * most:
            yield level, mean_field
        if held < _LEAST_HELD * most:
            return


def close_states(own: OneBody, most: float, spread: float) -> list[np.ndarray]:
    """On close rungs. A state that is more than the energy `spread` above the lowest holds few of the particles."""
    found = [(own.energies, own.states)]
    for level, mean_field in close_rungs(own, most, _CLOSE_RATIO) if most else ():
        found.append(own.mesh.lowest(own.potential + mean_field, len(_IMPORTANCE), level - _gap(own)))
    fading = _FADING ** np.maximum(np.arange(ORBITALS) - len(_IMPORTANCE), 0)
    return [
        states * np.sqrt(spread / (spread + energies - energies[0])) * fading[: len(energies)]
        for energies, states in found
    ]


def most_mean_field(point: StatePoint) -> float:
    """A bound on g N. It is infinite where the interaction is strong, or has no simple coupling."""
    coupling = 0 if point.potential == "none" else point.parameters.get("coupling", math.inf)
    return _COUPLING_MARGIN * coupling * point.particles if coupling < 1 else math.inf


def main_states(own: OneBody, most: float, others: Sequence[np.ndarray] = ()) -> np.ndarray:
    """[node, orbital]. `others` are shapes that the gas may take beside those of the mean fields."""
    mesh = own.mesh
    candidates = [own.states * np.append(3 * _IMPORTANCE, np.geomspace(0.03, 0.01, ORBITALS - len(_IMPORTANCE)))]
    if most and own.potential.any():
        candidates += _mean_field_states(own, most)
    if most == math.inf:  # A strong repulsion spreads the gas evenly, and an attraction gathers it as one heavy body.
        candidates += [mesh.lowest(factor * own.potential, 1)[1] for factor in (0, 8, 64)]
    return main_directions(mesh, candidates, others)


def main_directions(mesh: Mesh, candidates: list[np.ndarray], others: Sequence[np.ndarray]) -> np.ndarray:
    candidates = candidates + [(shape / np.sqrt(mesh.masses @ shape**2))[:, None] for shape in others]
    roots = np.sqrt(mesh.masses)[:, None]
    return np.linalg.svd(roots * np.hstack(candidates), full_matrices=False)[0][:, :ORBITALS] / roots
