"""Cells of the two angles, and perhaps of the radius, that need not be even; see kernels/core/grid.h."""

import dataclasses

import numpy as np

from pimc_gpu.settings.directions import GOLDEN_TURN, on_sphere


@dataclasses.dataclass(frozen=True, eq=False)
class Grid:
    polar: np.ndarray
    """The edges, from 0 to pi."""
    azimuth: np.ndarray
    """From 0 to 2 pi."""
    radial: np.ndarray | None = None
    """In a trap, shares of the way to its wall. They are then the first axis of all arrays."""

    @classmethod
    def even(cls, rows: int, columns: int) -> "Grid":
        return cls(np.linspace(0, np.pi, rows + 1), np.linspace(0, 2 * np.pi, columns + 1))

    @property
    def edges(self) -> tuple[np.ndarray, ...]:
        return (self.polar, self.azimuth) if self.radial is None else (self.radial, self.polar, self.azimuth)

    @property
    def named_edges(self) -> dict[str, np.ndarray]:
        return {name: edges for name, edges in vars(self).items() if edges is not None}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(edges) - 1 for edges in self.edges)

    @property
    def centres(self) -> tuple[np.ndarray, ...]:
        return tuple((edges[1:] + edges[:-1]) / 2 for edges in self.edges)

    @property
    def solid_angles(self) -> np.ndarray:
        return np.outer(-np.diff(np.cos(self.polar)), np.diff(self.azimuth))

    def matches(self, other: "Grid") -> bool:
        return self.shape == other.shape and all(map(np.allclose, self.edges, other.edges))

    def divided(self, parts: int) -> "Grid":
        """Each cell into so many along each side."""
        return Grid(**{name: _resampled(edges, (len(edges) - 1) * parts) for name, edges in self.named_edges.items()})

    def cells_at(self, *coordinates: np.ndarray) -> tuple[np.ndarray, ...]:
        """Along each axis."""
        return tuple(np.searchsorted(edges[1:-1], own) for edges, own in zip(self.edges, coordinates, strict=True))

    def table(self) -> np.ndarray:
        """What the kernels read."""
        angles = [self.shape[-2:], self.polar / np.pi, self.azimuth / (2 * np.pi)]
        return np.concatenate([*angles, *([] if self.radial is None else [self.shape[:1], self.radial]), np.ones(4)])


def _resampled(edges: np.ndarray, cells: int) -> np.ndarray:
    return np.interp(np.linspace(0, 1, cells + 1), np.linspace(0, 1, len(edges)), edges)


def in_cells(values: np.ndarray, parts: int) -> np.ndarray:
    """Adds up those of each cell, which has so many along each side."""
    split = [count for length in values.shape for count in (length // parts, parts)]
    return values.reshape(split).sum(tuple(range(1, len(split), 2)))


def smoothly(density: np.ndarray, measures: np.ndarray, parts: int) -> np.ndarray:
    """A density on a grid's cells, on those of grid.divided(parts). It has slopes, and the same mean in each cell."""
    from scipy.ndimage import zoom

    wrapped = np.pad(np.sqrt(np.maximum(density, 0)), [(0, 0)] * (density.ndim - 1) + [(1, 1)], "wrap")
    sloped = zoom(wrapped, parts, order=1, mode="nearest", grid_mode=True)[..., parts:-parts] ** 2
    means = in_cells(sloped * measures, parts) / in_cells(measures, parts)
    return sloped * np.kron(density / np.maximum(means, 1e-300), np.ones([parts] * density.ndim))


def equal_shares(edges: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The places below which these shares of the weight lie. Each weight is spread evenly between two edges."""
    below = np.append(0, np.cumsum(weights))
    return np.interp(shares, below / below[-1], edges)


def places_with(grid: Grid, weights: np.ndarray, count: int, seed: int = 0) -> np.ndarray:
    """Directions that follow the weights of the cells, more evenly than random ones would."""
    first = np.random.default_rng(seed).random(2)
    down, round_about = (np.arange(count) + first[0]) / count, (np.arange(count) * GOLDEN_TURN + first[1]) % 1
    heights = -equal_shares(-np.cos(grid.polar), weights.sum(1), down)
    rows, azimuth = np.searchsorted(grid.polar[1:-1], np.arccos(heights)), np.zeros(count)
    for row in np.unique(rows):
        azimuth[rows == row] = equal_shares(grid.azimuth, weights[row] + 1e-300, round_about[rows == row])
    return on_sphere(heights, azimuth)
