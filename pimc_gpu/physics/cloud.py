"""A rough picture of where a field gathers the gas: a density of exp(-V / spread), in reduced units."""

import dataclasses
import functools

import numpy as np

from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.surface import Surface, direction, squared


@dataclasses.dataclass(frozen=True, eq=False)
class Cloud:
    """Its arrays are on a grid of the two angles."""

    directions: np.ndarray
    shares: np.ndarray
    """Of the area."""
    energy: np.ndarray
    squared_force: np.ndarray
    squared_slope: np.ndarray
    """The same by angle, and not by length."""

    def density(self, spread: float) -> np.ndarray:
        """Over its mean."""
        weights = np.exp((self.energy.min() - self.energy) / spread)
        return weights / (weights * self.shares).sum()

    def mean(self, values: np.ndarray, spread: float) -> float:
        return float((self.shares * self.density(spread) * values).sum())

    def kinetic_energy(self, spread: float) -> float:
        """Of the state whose square is that density."""
        return self.mean(self.squared_force, spread) / (8 * spread**2)

    def crowding(self, spread: float) -> float:
        """The density about a particle, over the mean."""
        return self.mean(self.density(spread), spread)

    @functools.cached_property
    def ground_spread(self) -> float:
        """That of the state with the least energy."""
        if not (span := np.ptp(self.energy)):
            return 1e-150
        weak = float((self.shares * self.squared_force).sum()) / span**2
        trials = np.geomspace(min(weak, span) / 30, 30 * max(weak, span), 60)
        resolved = [
            spread for spread in trials if self.mean(self.squared_slope, spread) < (spread * len(self.energy)) ** 2
        ]
        return min(
            resolved or trials[-1:], key=lambda spread: self.mean(self.energy, spread) + self.kinetic_energy(spread)
        )


@functools.lru_cache(maxsize=8)
def cloud(surface: Surface, field: Field) -> Cloud:
    rows, columns = (2048, 1) if surface.is_axisymmetric and field.is_axisymmetric else (160, 320)
    polar, azimuth = np.pi * (np.arange(rows) + 0.5) / rows, 2 * np.pi * np.arange(columns) / columns
    q = direction(polar, azimuth)
    energy, areas = field.energy(surface, q), np.sin(polar)[:, None] * surface.area_element(q)
    south = np.gradient(energy, polar, axis=0)
    east = (np.roll(energy, -1, 1) - np.roll(energy, 1, 1)) * columns / (4 * np.pi)
    of_polar, of_azimuth = surface.tangents(polar, azimuth)
    force = (south[..., None] * of_polar + east[..., None] * of_azimuth) / surface.radius
    return Cloud(q, areas / areas.sum(), energy, squared(force), south**2 + (east / np.sin(polar)[:, None]) ** 2)
