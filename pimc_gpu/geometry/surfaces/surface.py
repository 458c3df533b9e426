"""The answers that a sphere and an ellipsoid have in common. In the kernels it is geometry/surfaces/surface.h."""

import math
from typing import Any

import numpy as np

from pimc_gpu.geometry.surfaces import areas, first_paths, lattice, map_grid, orbitals, shell_gas, wells
from pimc_gpu.geometry.surfaces.shape import Shape
from pimc_gpu.geometry.surfaces.spacing import SurfaceSpacing
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.one_body.states import OneBody, one_body
from pimc_gpu.physics.pairs.cutoff import potential_reach
from pimc_gpu.physics.pairs.drops import leap_ring
from pimc_gpu.physics.pairs.pair_action import pair_tables
from pimc_gpu.physics.pairs.roughness import rough_zone
from pimc_gpu.physics.space import Orbitals, Patches, Solution
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.settings.disks import disk_parameters, log_diameter
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.sphere_spline import spline_table

_MOST_SPREAD = 0.2  # of t x links. Bridges are poor between ends that are nearly opposite, so those must be rare.
_CEILING_OVER_COUPLING = 0.75  # docs/accuracy.md has what lies above it.
_MARGIN = 1.01  # of a cell over the cut-off, and of a grid over its face


class Surface(Shape):
    dimensions = 2
    stiffening = 0.3
    link_spans = 3
    pair_actions = ("tables", "tables")
    has_pair_tables = True

    def measure(self, point: StatePoint) -> float:
        return self.area

    @property
    def whole_measure(self) -> float:
        return self.area

    def outline(self, point: StatePoint) -> list[float]:
        return self.semi_axes

    def contains(self, beads: np.ndarray) -> bool:
        per_axes = (np.array(self.shape) ** -2).astype(beads.dtype)
        return bool((abs(np.einsum("...i,...i,i", beads, beads, per_axes) - 1) < 1e-3).all())

    def contact_parameters(self, system: System) -> dict[str, float]:
        return disk_parameters(system, system.in_reduced_units("density") or (system.particles or 0) / self.area)

    def log_diameter(self, point: StatePoint) -> float:
        return log_diameter(point.system, point.density)

    def contact_coupling(self, point: StatePoint) -> float:
        return min(point.parameters.get("coupling", math.inf), 4 * math.pi)

    def contact_ceiling(self, point: StatePoint) -> tuple[float, float]:
        """The action grows as a logarithm towards contact, on the scale of the coupling at the length of a link."""
        coupling = 4 * math.pi / max(math.log(point.tau) - 2 * point.log_diameter, 1)
        return _CEILING_OVER_COUPLING * coupling, coupling * point.tau

    def pair_reach(self, point: StatePoint) -> float:
        return rough_zone(point).reach

    def pair_table(self, point: StatePoint) -> np.ndarray:
        point = self.pair_point(point)
        return pair_tables(point, 0 if point.model.long_range else potential_reach(point))

    def widest_packing(self, point: StatePoint) -> float:
        """Fejes Toth's bound, for a sphere of this area. It is reached for 2, 3, 4, 6 and 12 points."""
        n = point.particles
        return math.sqrt(self.filling * (4 if n < 3 else 4 - math.sin(math.pi * n / (6 * (n - 2))) ** -2))

    @property
    def longest_bridge(self) -> float:
        return _MOST_SPREAD * min(self.shape) ** 2

    def one_body(self, field: Field) -> OneBody:
        return SurfaceSpacing(self, field).one_body()

    def orbitals(self, point: StatePoint) -> Orbitals:
        return orbitals.orbitals(self, point)

    def coarseness_of_orbitals(self, point: StatePoint) -> float:
        return one_body(self, point.field).coarseness

    def solve(self, point: StatePoint) -> Solution:
        return shell_gas.solve(self, point)

    def check_has_room(self, point: StatePoint) -> None:
        lattice.lattice(self, point)

    def first_paths(
        self, point: StatePoint, start: str, replicas: int, key: int, dtype: type
    ) -> tuple[np.ndarray, np.ndarray]:
        return first_paths.first_paths(self, point, start, replicas, key, dtype)

    def tables(self, point: StatePoint, precision: str) -> dict[str, np.ndarray]:
        return {"well_table": wells.as_table(wells.wells(self, point.field, point.temperature))}

    def orbital_table(self, orbitals: Orbitals) -> np.ndarray:
        return spline_table(*orbitals.values)

    def task_fields(self, point: StatePoint) -> dict[str, Any]:
        inner, outer = leap_ring(point)
        outer /= math.prod(self.shape) ** (1 / 3)  # The ring is one of directions.
        return {"ring_inner": inner**2, "ring_outer": min(outer, 2) ** 2}

    @staticmethod
    def cell_count(side: int) -> int:
        return 6 * side**2

    def filled_cells(self, point: StatePoint, side: int) -> float:
        return self.cell_count(side)

    def cell_side(self, point: StatePoint, filled_cells: float) -> int:
        return max(1, round(math.sqrt(filled_cells / 6)))

    def link_grid(self, point: StatePoint, cutoff: float, most_cells: float) -> dict[str, Any]:
        axes = np.array(self.shape)
        following, last = np.roll(axes, -1), np.roll(axes, -2)
        heights, widths = (2 * _MARGIN * own**2 / np.hypot(own, axes) for own in (following, last))
        length = _MARGIN * cutoff
        while True:
            rows, columns = np.ceil(heights / length), np.ceil(widths / length)
            if (cells := int(2 * rows @ columns)) <= max(6, most_cells):
                return {"link_cells": cells, "per_cell": 1 / length, "rows": rows, "columns": columns}
            length *= _MARGIN

    def even_map(self, point: StatePoint) -> Grid:
        return map_grid.EVEN_MAP

    def map_grid(self, point: StatePoint) -> Grid:
        return map_grid.map_grid(point)

    def cell_shares(self, grid: Grid) -> np.ndarray:
        return areas.cell_shares(self, grid)

    def patches(self, grid: Grid, densities: list[np.ndarray]) -> Patches:
        return areas.patches(self, grid, densities)

    def uncorrelated_shares(
        self, grid: Grid, density: np.ndarray, reach: float, bins: int
    ) -> tuple[np.ndarray, np.ndarray]:
        return areas.uncorrelated_shares(self, grid, density, reach, bins)
