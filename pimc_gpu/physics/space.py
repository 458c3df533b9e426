"""All that the rest of the program asks of the space that the particles live in. geometry/ has the answers.

In the kernels it is geometry/questions.h. Values are in reduced units, unless they are said to be in the kernels'.
"""

from __future__ import annotations

import abc
import math
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from pimc_gpu.physics.grid import Grid
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.options.system import System

if TYPE_CHECKING:
    from pimc_gpu.physics.one_body.states import OneBody
    from pimc_gpu.physics.state_point import StatePoint


class StepTerms(NamedTuple):
    """What a space adds to the error of a time step; time_step/errors.py weighs them."""

    of_links: float = 0.0
    """The mean share by which a free link is off."""
    of_mean_curvature: float = 0.0
    of_local_curvature: float = 0.0
    """The step times the squared curvature that the pair action lacks: in the mean, and at each place."""
    of_contact: float = 0.0
    """The share by which a pair action of its own puts the interaction off."""


class Orbitals(NamedTuple):
    grid: Grid
    values: np.ndarray
    """[orbital, ...] at its nodes."""


class Patches(NamedTuple):
    """A density map in many small pieces, in the kernels' unit of length."""

    places: np.ndarray
    counts: list[np.ndarray]
    """For each map that was given."""
    size: float
    """Of a piece, where the gas is."""


class Solution(NamedTuple):
    """Of an ideal gas that is not uniform."""

    values: dict[str, float]
    grid: Grid
    density: np.ndarray


class Space(abc.ABC):
    name: ClassVar[str]
    """Also that of its file in kernels/geometry."""
    dimensions: ClassVar[int]
    is_homogeneous: ClassVar[bool]
    """Whether all of its places are alike."""
    has_harmonics: ClassVar[bool]
    """Whether its places are unit vectors, so that a distance is an angle too."""
    engines: ClassVar[tuple[str, ...]]
    pictures: ClassVar[tuple[str, ...]]
    """The ways to draw its density."""
    has_exact_links: ClassVar[bool]
    pair_actions: ClassVar[tuple[str, str]]
    """The files of kernels/physics/pair_actions, for the sum over pairs and for vetoes."""
    has_pair_tables: ClassVar[bool]
    """Whether every central potential has a pair action, and not only contact."""
    pair_error_power: ClassVar[float]
    """No pair action has an error of a higher power of the time step."""
    stiffening: ClassVar[float]
    link_spans: ClassVar[int]
    """These two are the kernels' kStiffening and kSpans."""

    length_unit: float
    """That of the kernels. The space lies within a ball of this radius."""

    # Its size

    @abc.abstractmethod
    def measure(self, point: StatePoint) -> float:
        """The area or the volume that the gas has."""

    @property
    @abc.abstractmethod
    def whole_measure(self) -> float: ...

    @property
    def wall_radius(self) -> float:
        """That of a ball with the volume that it encloses."""
        return math.prod(self.semi_axes) ** (1 / 3)

    @property
    def is_round(self) -> bool:
        """Whether all axes through its centre are alike."""
        return self.is_homogeneous

    def holding(self, point: StatePoint) -> Space:
        """The same, with room for this gas."""
        return self

    def with_choices(self, stored: dict[str, float]) -> Space:
        return self

    def choices(self, point: StatePoint) -> dict[str, float]:
        """Its fields that do not follow from the input alone. A file keeps them."""
        return {}

    @property
    @abc.abstractmethod
    def mean_radius(self) -> float:
        """That of the sphere which is curved as much on the whole: the user's radius."""

    @property
    @abc.abstractmethod
    def semi_axes(self) -> list[float]: ...

    @property
    @abc.abstractmethod
    def sharpest_radius(self) -> tuple[float, str]:
        """The least radius of curvature, and what to call it."""

    @property
    @abc.abstractmethod
    def is_axisymmetric(self) -> bool:
        """About z."""

    def ball(self, radius: Any) -> Any:
        """The measure of a flat one."""
        return math.pi ** (self.dimensions / 2) / math.gamma(self.dimensions / 2 + 1) * radius**self.dimensions

    def radius_of_ball(self, measure: float) -> float:
        return (measure / self.ball(1.0)) ** (1 / self.dimensions)

    @abc.abstractmethod
    def contains(self, beads: np.ndarray) -> bool:
        """To rounding, in the kernels' unit."""

    @abc.abstractmethod
    def settings(self, point: StatePoint) -> dict[str, Any]:
        """Its part of those of a result."""

    @abc.abstractmethod
    def facts(self) -> dict[str, float]:
        """The lengths that describe it in an exported file."""

    @abc.abstractmethod
    def outline(self, point: StatePoint) -> list[float]:
        """The semi-axes of the shell that a picture of the paths shows."""

    # Pairs

    @abc.abstractmethod
    def contact_parameters(self, system: System) -> dict[str, float]: ...

    @abc.abstractmethod
    def log_diameter(self, point: StatePoint) -> float:
        """This and the next two are for the contact potential."""

    @abc.abstractmethod
    def contact_coupling(self, point: StatePoint) -> float:
        """Roughly the chemical potential over the density, in a cold gas."""

    @abc.abstractmethod
    def contact_ceiling(self, point: StatePoint) -> tuple[float, float]:
        """That which vetoes would need for a pair's action on a link; and the integral of that action."""

    @abc.abstractmethod
    def widest_packing(self, point: StatePoint) -> float:
        """A bound on the least distance between two particles, in the kernels' unit."""

    @abc.abstractmethod
    def pair_point(self, point: StatePoint) -> StatePoint:
        """The state point whose pair action it uses."""

    @abc.abstractmethod
    def pair_reach(self, point: StatePoint) -> float:
        """Of that pair action, in the kernels' unit."""

    @abc.abstractmethod
    def pair_table(self, point: StatePoint) -> np.ndarray: ...

    @abc.abstractmethod
    def pair_shares(self, point: StatePoint, reach: float, bins: int) -> np.ndarray:
        """Of uniform pairs, in equal bins of the distance up to `reach`, in the kernels' unit."""

    def link_constant(self, point: StatePoint) -> float:
        """ln of the factor that the kernels leave out of a free link's weight, over that of a flat Gaussian."""
        return 0.0

    # The time step

    @abc.abstractmethod
    def step_terms(self, point: StatePoint, tau: float) -> StepTerms: ...

    @abc.abstractmethod
    def error_of_faces(self, point: StatePoint, tau: float) -> float:
        """Of one particle's energy, where distant parts of the space come near each other."""

    @property
    @abc.abstractmethod
    def longest_bridge(self) -> float:
        """The most of t x links for which the kernels draw good bridges."""

    # One particle

    @abc.abstractmethod
    def one_body(self, field: Field) -> OneBody: ...

    @abc.abstractmethod
    def orbitals(self, point: StatePoint) -> Orbitals: ...

    @abc.abstractmethod
    def coarseness_of_orbitals(self, point: StatePoint) -> float:
        """The size of their cells, over what they need."""

    @abc.abstractmethod
    def solve(self, point: StatePoint) -> Solution: ...

    # The kernels

    @abc.abstractmethod
    def check_has_room(self, point: StatePoint) -> None:
        """Raises InputError if hard cores do not fit."""

    @abc.abstractmethod
    def first_paths(
        self, point: StatePoint, start: str, replicas: int, key: int, dtype: type
    ) -> tuple[np.ndarray, np.ndarray]:
        """Beads [replica, slice, particle, 3] and seams [replica, particle]."""

    @abc.abstractmethod
    def tables(self, point: StatePoint, precision: str) -> dict[str, np.ndarray]: ...

    @abc.abstractmethod
    def orbital_table(self, orbitals: Orbitals) -> np.ndarray: ...

    @abc.abstractmethod
    def task_fields(self, point: StatePoint) -> dict[str, Any]: ...

    @staticmethod
    @abc.abstractmethod
    def cell_count(side: int) -> int:
        """Of the kernels' CellGrid."""

    @abc.abstractmethod
    def filled_cells(self, point: StatePoint, side: int) -> float:
        """Those of them that the gas's measure covers."""

    @abc.abstractmethod
    def cell_side(self, point: StatePoint, filled_cells: float) -> int: ...

    @abc.abstractmethod
    def link_grid(self, point: StatePoint, cutoff: float, most_cells: float) -> dict[str, Any]:
        """The Task's LinkGrid. Its cells are as short as the cut-off, unless there would be too many of them."""

    # The density map

    @abc.abstractmethod
    def even_map(self, point: StatePoint) -> Grid: ...

    @abc.abstractmethod
    def map_grid(self, point: StatePoint) -> Grid: ...

    @abc.abstractmethod
    def cell_shares(self, grid: Grid) -> np.ndarray:
        """Of its whole measure."""

    @abc.abstractmethod
    def patches(self, grid: Grid, densities: list[np.ndarray]) -> Patches: ...

    @abc.abstractmethod
    def uncorrelated_shares(
        self, grid: Grid, density: np.ndarray, reach: float, bins: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """As pair_shares, for independent particles with this density; and their relative errors."""
