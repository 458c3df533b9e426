"""A grid whose cells are as small as a particle in a field needs them. Units are those of its mesh."""

import math

import numpy as np

from pimc_gpu.geometry.surfaces.mesh import surface_mesh
from pimc_gpu.geometry.surfaces.shape import Shape
from pimc_gpu.physics.grid import Grid, equal_shares
from pimc_gpu.physics.one_body.states import OneBody, solved
from pimc_gpu.settings.directions import direction, squared
from pimc_gpu.settings.fields.field import Field

MOST_CELLS = 2**15
_MOST_GRIDS = 3
_FEWEST_ROWS = 24
_SURVEY_ROWS, _SURVEY_RINGS = (128, 512), 4096
_QUANTUM_STEP = 0.5  # of the length over which a constant force turns a wave back
_CLASSICAL_STEP = 0.5  # of the height above the ground state, by which V may change across a cell
_NUDGE = 1e-4  # radians, for the field's slope
_GROWTH = 0.25  # of a cell's size with the distance from a small one


def _graded(sizes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """No larger than these, and changing slowly."""
    forward = np.minimum.accumulate(sizes - _GROWTH * places) + _GROWTH * places
    backward = np.minimum.accumulate((sizes + _GROWTH * places)[::-1])[::-1] - _GROWTH * places
    return np.minimum(forward, backward)


def _wanted_sizes(change: np.ndarray, lengths: np.ndarray, height: np.ndarray) -> np.ndarray:
    """In radians, given V's change and the distance that go with one radian."""
    slope = np.maximum(abs(change), 1e-100)
    return np.maximum(_QUANTUM_STEP / np.cbrt(slope * lengths**2), _CLASSICAL_STEP * height / slope)


class SurfaceSpacing:
    """It looks the field over once, on an even grid that misses nothing of the kernels' table."""

    def __init__(self, surface: Shape, field: Field) -> None:
        self._surface, self._field = surface, field
        rows = int(np.clip(2 * field.rows, *_SURVEY_ROWS))
        self._survey = Grid.even(_SURVEY_RINGS, 1) if field.is_axisymmetric else Grid.even(rows, 2 * rows)
        polar, azimuth = self._survey.centres
        self._energy = self._energy_at(polar, azimuth)
        self._meridians = np.sqrt(squared(direction(polar + np.pi / 2, azimuth) * surface.shape))
        self._rings = np.sqrt(squared(direction(polar, azimuth + np.pi / 2) * surface.shape * [1, 1, 0]))
        self._largest = np.pi / max(_FEWEST_ROWS, 4 * math.ceil(1.5 / min(surface.shape)))

    def one_body(self) -> OneBody:
        """The grid depends on the ground state's energy, so the two are found in turns."""
        found = self._solved_on(*self._grid(float(self._energy.min())))
        for _ in range(_MOST_GRIDS - 1):
            grid, coarseness = self._grid(found.energies[0])
            if np.prod(grid.shape) < 1.2 * np.prod(found.mesh.grid.shape) and coarseness < 1.1 * found.coarseness:
                break
            found = self._solved_on(grid, coarseness)
        return found

    def _grid(self, ground_energy: float) -> tuple[Grid, float]:
        """Also the factor by which its cells are larger than they should be, since there may be only so many."""
        (polar, azimuth), height = self._survey.centres, np.maximum(self._energy - ground_energy, 0)
        polar_step, azimuth_step = np.pi / len(polar), 2 * np.pi / len(azimuth)
        south = np.gradient(self._energy, polar_step, axis=0)
        east = (np.roll(self._energy, -1, 1) - np.roll(self._energy, 1, 1)) / (2 * azimuth_step)
        of_rows = _graded(_wanted_sizes(south, self._meridians, height).min(1, initial=self._largest), polar)
        of_columns = _wanted_sizes(east, self._rings, height).min(0, initial=self._largest)
        three_turns = np.concatenate([azimuth - 2 * np.pi, azimuth, azimuth + 2 * np.pi])
        of_columns = np.split(_graded(np.tile(of_columns, 3), three_turns), 3)[1]

        counts = polar_step / of_rows, azimuth_step / of_columns
        coarseness = math.sqrt(max(counts[0].sum() * counts[1].sum() / MOST_CELLS, 1))
        edges = [
            equal_shares(own, count, np.linspace(0, 1, 2 * round(count.sum() / coarseness / 2) + 1))
            for own, count in zip(self._survey.edges, counts, strict=True)
        ]
        return Grid(*edges), coarseness

    def _solved_on(self, grid: Grid, coarseness: float) -> OneBody:
        mesh = surface_mesh(self._surface, grid)
        polar, azimuth = mesh.fine.centres
        south = self._energy_at(polar + _NUDGE, azimuth) - self._energy_at(polar - _NUDGE, azimuth)
        east = self._energy_at(polar, azimuth + _NUDGE) - self._energy_at(polar, azimuth - _NUDGE)
        of_polar, of_azimuth = self._surface.tangents(polar, azimuth)
        squared_force = squared(south[..., None] * of_polar + east[..., None] * of_azimuth) / (2 * _NUDGE) ** 2
        return solved(mesh, self._energy_at(polar, azimuth), squared_force, self._surface.length_unit, coarseness)

    def _energy_at(self, polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        return self._surface.length_unit**2 * self._field.on_grid(self._surface.height, polar, azimuth)
