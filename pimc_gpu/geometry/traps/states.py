"""One particle's lowest states in a trap. Each grid is made for the ground state on the one before."""

import dataclasses

import numpy as np

from pimc_gpu.geometry.traps.bowl import Bowl
from pimc_gpu.geometry.traps.mesh import gradients_of_coordinates, trap_mesh
from pimc_gpu.geometry.traps.spacing import everywhere, needs_of, spaced
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.mesh import Mesh
from pimc_gpu.physics.one_body.mean_fields import close_rungs
from pimc_gpu.physics.one_body.states import OneBody, solved
from pimc_gpu.settings.directions import direction, squared
from pimc_gpu.settings.fields.field import Field

_SURVEY, _SURVEY_WITH_AZIMUTH = (256, 1024, 1), (96, 128, 128)
_FEWEST, _FEWEST_WITH_AZIMUTH = (28, 20, 6), (20, 16, 12)  # cells
_MOST_CELLS = 12000
_MOST_GRIDS = 5
_CLOUDS = 4  # from the hottest that the wall allows to the coldest
_MORE_FOR_ANGLES = 5
_RUNG_RATIO = 2.5
_FOR_CLOUDS, _FOR_EVERYWHERE, _FOR_CONDENSATES = 0.3, 0.12, 0.58  # shares of the cells
_WANTED_LOSS = 5e-5  # of a condensate's norm, by taking it for linear along one coordinate
_WEIGHT_OF_ERROR = 0.25  # in each of those losses
_SPANNING = 6  # states
_NUDGE = 1e-6


def _survey(bowl: Bowl, field: Field, is_axisymmetric: bool) -> tuple[Grid, np.ndarray, float]:
    """An even grid without the hollow, the energy there above the bottom, and the wall's."""
    layers, rows, columns = _SURVEY if is_axisymmetric else _SURVEY_WITH_AZIMUTH
    shares = np.linspace(0, 1, 4097)
    along_axes = np.linspace(0, np.pi, 3), np.array([0, np.pi / 2])
    lowest = bowl.energy(dataclasses.replace(field, pattern=None), shares, *along_axes).min((1, 2))
    height = float(lowest[-1] - lowest.min())
    inner = shares[max(int(np.argmax(lowest <= lowest[-1])) - 1, 0)]
    grid = dataclasses.replace(Grid.even(rows, columns), radial=np.linspace(inner, 1, layers + 1))
    energy = bowl.energy(field, *grid.centres)
    return grid, energy - energy.min(), height


def _solved_on(bowl: Bowl, field: Field, grid: Grid) -> OneBody:
    mesh = trap_mesh(bowl, grid)
    centres = mesh.fine.centres

    def energy(axis: int, nudge: float) -> np.ndarray:
        nudged = [own + nudge * (number == axis) for number, own in enumerate(centres)]
        return bowl.length_unit**2 * bowl.energy(field, *nudged)

    slopes = [(energy(axis, _NUDGE) - energy(axis, -_NUDGE)) / (2 * _NUDGE) for axis in range(3)]
    force = np.einsum("a...,a...i->...i", slopes, gradients_of_coordinates(bowl, mesh.fine))
    return solved(mesh, energy(0, 0), squared(force), bowl.length_unit)


def _losses(mesh: Mesh, state: np.ndarray) -> np.ndarray:
    """Along each coordinate: h^4 psi''^2 / 720."""
    state, found = state / np.sqrt(mesh.masses @ state**2), []
    for axis, edges in enumerate(mesh.grid.edges):
        nodes = np.moveaxis(mesh.nodes, axis, -1)
        widths = np.diff(edges)
        if axis == 2:
            nodes, widths = np.concatenate([nodes, nodes[..., :2]], -1), np.append(widths, widths[0])
        bends = np.diff(np.diff(state[nodes]) / widths) * (widths[1:] + widths[:-1]) / 2
        at_nodes = np.zeros_like(state)
        at_nodes[nodes[..., 1:-1]] = bends**2
        found.append(mesh.masses @ at_nodes / 720)
    return np.array(found)


def _ideal_condensate(own: OneBody) -> np.ndarray:
    """What is left of a constant after a long imaginary time. The ground state itself may lie in one of two equal
    wells, and the grid would then forget the other."""
    heights = own.energies - own.energies[0]
    time = max(10 / (own.zero_point * own.per_energy), 4 / heights[-1])
    return own.states @ (own.mesh.masses @ own.states * np.exp(-time * heights))


def changes_of_width(bowl: Bowl, mesh: Mesh, state: np.ndarray) -> np.ndarray:
    """[node, change], each as large as the state. Much of a mesh's error lies along them."""
    shares, polar, azimuth = mesh.grid.edges
    places, roots = np.zeros((len(state), 3)), np.sqrt(mesh.masses)[:, None]
    places[mesh.nodes] = np.multiply.outer(shares, direction(polar, azimuth[:-1]))
    x, y, z = (places**2).T
    family = state[:, None] * np.column_stack([x**0, *([x + y] if bowl.is_axisymmetric else [x, y]), z])
    return np.sqrt(mesh.masses @ state**2) * np.linalg.qr(roots * family)[0][:, 1:] / roots


def _error(bowl: Bowl, field: Field, own: OneBody) -> float:
    """The share of the true ground state that the lowest ones and their changes of width miss.

    With cells twice as large, a state's error is four times as large (Richardson).
    """
    mesh, steps = own.mesh, (2, 2, 1 if bowl.is_axisymmetric and field.is_axisymmetric else 2)
    shares, polar, azimuth = (edges[::step] for edges, step in zip(mesh.grid.edges, steps, strict=True))
    rough = _solved_on(bowl, field, Grid(polar, azimuth, shares))
    family = np.hstack(
        [own.states[:, :_SPANNING], *(changes_of_width(bowl, mesh, state) for state in own.states.T[:2])]
    )
    on_rough, roots = np.zeros((len(rough.states), family.shape[1])), np.sqrt(rough.mesh.masses)
    on_rough[rough.mesh.nodes] = family[mesh.nodes[:: steps[0], :: steps[1], :: steps[2]]]
    held = np.linalg.qr(roots[:, None] * on_rough)[0].T @ (roots * rough.states[:, 0])
    return float(1 - held @ held) / 9


def solved_in(bowl: Bowl, field: Field, most: float | None = None) -> OneBody:
    """Given the `most` g N, the grid is good enough for the orbitals of condensates up to that."""
    assert field.trap
    is_axisymmetric = bowl.is_axisymmetric and field.is_axisymmetric
    survey, energy, height = _survey(bowl, field, is_axisymmetric)
    radial, *angular = everywhere(survey)
    wishes = [(_FOR_EVERYWHERE, [radial, *(need.times(_MORE_FOR_ANGLES) for need in angular)])]
    for temperature in np.geomspace(height / 12, field.trap.quanta.max() / 4, _CLOUDS):
        wishes.append((_FOR_CLOUDS / _CLOUDS, needs_of(survey, bowl.volumes(survey), np.exp(-energy / temperature))))
    fewest = counts = np.array(_FEWEST if is_axisymmetric else _FEWEST_WITH_AZIMUTH)
    grid = spaced(wishes, tuple(counts))
    for number in range(_MOST_GRIDS):
        found = _solved_on(bowl, field, grid)
        mesh, states = found.mesh, [_ideal_condensate(found)]
        states += [np.sqrt(mean_field) for _, mean_field in close_rungs(found, most, _RUNG_RATIO)] if most else []
        losses = np.max([_losses(mesh, state) for state in states], axis=0) * [1, 1, not is_axisymmetric]
        if most is not None and (number or losses.max() < 2 * _WANTED_LOSS):
            losses += _error(bowl, field, found) * _WEIGHT_OF_ERROR * np.array([1, 1, not is_axisymmetric])
        if losses.max() < 2 * _WANTED_LOSS:
            break
        if number:  # At first, the same cells are only moved.
            counts = np.maximum(counts * np.minimum((losses / _WANTED_LOSS) ** 0.25, 1.6), fewest)
            grown = counts > fewest
            counts[grown] /= max(counts.prod() / _MOST_CELLS, 1) ** (1 / max(grown.sum(), 1))
            counts = 2 * np.ceil(counts / 2).astype(int)
        of_states = [needs_of(mesh.fine, mesh.measures, mesh.on_fine_cells(state) ** 2) for state in states]
        grid = spaced(wishes + [(_FOR_CONDENSATES / len(states), needs) for needs in of_states], tuple(counts))
    return dataclasses.replace(found, coarseness=float(losses.sum() / (5 * _WANTED_LOSS)) ** 0.25)
