"""Flat space, in a trap. physics/space.py says what its members mean."""

import dataclasses
import math
from typing import Any

import numpy as np

from pimc_gpu.geometry.traps import cells, first_paths, maps, orbitals, spheres, states, trap_gas, wall, wells
from pimc_gpu.geometry.traps.bowl import Bowl
from pimc_gpu.layout import SHAPE_FIELDS
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.one_body.local_density import seen_density
from pimc_gpu.physics.one_body.states import OneBody
from pimc_gpu.physics.pairs.drops import leap_ring
from pimc_gpu.physics.space import Orbitals, Patches, Solution, StepTerms
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.tables import UNUSED
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.traps import trap_settings


class Flat(Bowl):
    name = "flat"
    dimensions = 3
    is_homogeneous = False
    has_harmonics = False
    engines = ("strands",)
    pictures = ("density_cut", "column_density")
    has_exact_links = True
    pair_actions = ("hard_spheres", "weak_spheres")
    has_pair_tables = False
    pair_error_power = math.inf
    stiffening = 0.0
    link_spans = 4
    mean_radius = longest_bridge = math.inf
    sharpest_radius = math.inf, "radius"

    # Its size

    def measure(self, point: StatePoint) -> float:
        """An estimate, by which moves and cells are tuned: N over the density that a particle sees."""
        return self.volume or float(f"{point.particles / seen_density(point):.2g}")

    def holding(self, point: StatePoint) -> "Flat":
        wider = dataclasses.replace(self, length_unit=wall.wall_radius(point) / math.prod(self.shape) ** (1 / 3))
        wider.check_has_room(dataclasses.replace(point, space=wider))  # The rule for the time step needs that.
        return wider

    def with_choices(self, stored: dict[str, float]) -> "Flat":
        return dataclasses.replace(self, length_unit=stored["length_unit"], volume=stored["volume"])

    def choices(self, point: StatePoint) -> dict[str, float]:
        return {"length_unit": self.length_unit, "volume": point.measure}

    def contains(self, beads: np.ndarray) -> bool:
        per_axes = (np.array(self.shape) ** -2).astype(beads.dtype)
        return bool((np.einsum("...i,...i,i", beads, beads, per_axes) < 1 + 1e-3).all())

    def settings(self, point: StatePoint) -> dict[str, Any]:
        assert point.field.trap
        return trap_settings(point.system, point.field.trap)

    def facts(self) -> dict[str, float]:
        return {}

    def outline(self, point: StatePoint) -> list[float]:
        assert point.field.trap
        return (point.field.trap.shell_radius * point.field.trap.stretch).tolist()

    # Pairs

    def contact_parameters(self, system: System) -> dict[str, float]:
        return spheres.parameters(system)

    def log_diameter(self, point: StatePoint) -> float:
        return math.log(spheres.diameter(point))

    def contact_coupling(self, point: StatePoint) -> float:
        return 4 * math.pi * spheres.diameter(point)

    def contact_ceiling(self, point: StatePoint) -> tuple[float, float]:
        return spheres.ceiling(point), self.contact_coupling(point) * point.tau

    def widest_packing(self, point: StatePoint) -> float:
        return (math.sqrt(2) / point.density) ** (1 / 3) / self.length_unit

    def pair_point(self, point: StatePoint) -> StatePoint:
        return point

    def pair_reach(self, point: StatePoint) -> float:
        return spheres.reach(point)

    def pair_table(self, point: StatePoint) -> np.ndarray:
        return spheres.table(point)

    def pair_shares(self, point: StatePoint, reach: float, bins: int) -> np.ndarray:
        return np.diff(point.ball(np.linspace(0, reach, bins + 1)))

    # The time step

    def step_terms(self, point: StatePoint, tau: float) -> StepTerms:
        return StepTerms(of_contact=spheres.step_error(point, tau))

    def error_of_faces(self, point: StatePoint, tau: float) -> float:
        return 0.0

    # One particle

    def one_body(self, field: Field) -> OneBody:
        return states.solved_in(self, field)

    def orbitals(self, point: StatePoint) -> Orbitals:
        return orbitals.orbitals(self, point)

    def coarseness_of_orbitals(self, point: StatePoint) -> float:
        return orbitals.coarseness(self, point)

    def solve(self, point: StatePoint) -> Solution:
        return trap_gas.solve(self, point)

    # The kernels

    def check_has_room(self, point: StatePoint) -> None:
        spheres.check_has_room(point)

    def first_paths(
        self, point: StatePoint, start: str, replicas: int, key: int, dtype: type
    ) -> tuple[np.ndarray, np.ndarray]:
        return first_paths.first_paths(self, point, start, replicas, key, dtype)

    def tables(self, point: StatePoint, precision: str) -> dict[str, np.ndarray]:
        numbers = dict(zip(("gas_begins", "gas_ends"), cells.gas_layer(point), strict=True))
        numbers["per_period"] = 1 / cells.period(point)
        of_orbitals = orbitals.bowl_of_orbitals(self, point.field).shape
        numbers |= {f"orbitals_per_{name}": 1 / axis for name, axis in zip("xyz", of_orbitals, strict=True)}
        shape_table = np.array([numbers[name] for name in SHAPE_FIELDS])
        return {"well_table": wells.well_table(point), "link_table": UNUSED, "shape_table": shape_table}

    def orbital_table(self, orbitals: Orbitals) -> np.ndarray:
        corners = np.lib.stride_tricks.sliding_window_view(orbitals.values, (2, 2), axis=(1, 2))
        return np.moveaxis(corners, 0, 3).ravel()

    def task_fields(self, point: StatePoint) -> dict[str, Any]:
        axes, (inner, outer) = np.array(self.shape), leap_ring(point)
        sizes = {"axes": axes, "per_axes": 1 / axes, "shortest": axes.min(), "per_volume": 1 / axes.prod()}
        filling = point.measure / self.length_unit**3 / (4 * math.pi)
        return sizes | {"filling": filling, "ring_inner": inner**2, "ring_outer": outer**2}

    @staticmethod
    def cell_count(side: int) -> int:
        return side**3

    def filled_cells(self, point: StatePoint, side: int) -> float:
        return max(side**3 / cells.SPARE, 1) if side else 0

    def cell_side(self, point: StatePoint, filled_cells: float) -> int:
        return max(1, round((cells.SPARE * filled_cells) ** (1 / 3)))

    def link_grid(self, point: StatePoint, cutoff: float, most_cells: float) -> dict[str, Any]:
        return cells.link_grid(self, point, cutoff, most_cells)

    # The density map

    def even_map(self, point: StatePoint) -> Grid:
        return maps.even_map(point)

    def map_grid(self, point: StatePoint) -> Grid:
        return maps.map_grid(point)

    def cell_shares(self, grid: Grid) -> np.ndarray:
        return self.volumes(grid) / self.volumes(grid).sum()

    def patches(self, grid: Grid, densities: list[np.ndarray]) -> Patches:
        return maps.patches(self, grid, densities)

    def uncorrelated_shares(
        self, grid: Grid, density: np.ndarray, reach: float, bins: int
    ) -> tuple[np.ndarray, np.ndarray]:
        return maps.uncorrelated_shares(self, grid, density, reach, bins)
