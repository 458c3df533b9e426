"""Edges along each coordinate of a trap, which are close where densities have their peaks and their flanks."""

from typing import NamedTuple

import numpy as np

from pimc_gpu.physics.grid import Grid


class Need(NamedTuple):
    """For cells along one coordinate."""

    edges: np.ndarray
    weights: np.ndarray

    def times(self, factor: float) -> "Need":
        return Need(self.edges, factor * self.weights)


def everywhere(grid: Grid) -> list[Need]:
    return [Need(edges[[0, -1]], np.ones(1)) for edges in grid.edges]


def needs_of(grid: Grid, measures: np.ndarray, density: np.ndarray) -> list[Need]:
    """Along each coordinate. Their weights add up to about 1."""
    found = []
    for axis, edges in enumerate(grid.edges):
        others = tuple({0, 1, 2} - {axis})
        profile = np.maximum((density * measures).sum(others) / measures.sum(others), 0)
        amplitude = np.sqrt(profile / profile.max())
        peak, steps = amplitude * np.diff(edges), abs(np.diff(amplitude))
        flanks = (np.append(steps, 0) + np.append(0, steps)) / 2
        found.append(Need(edges, 0.7 * peak / peak.sum() + 0.3 * flanks / max(flanks.sum(), 1)))
    return found


def spaced(wishes: list[tuple[float, list[Need]]], counts: tuple[int, ...]) -> Grid:
    """Each wish has its share of the cells, and a Need for each coordinate."""
    found = []
    for axis, count in enumerate(counts):
        needs = [own[axis].times(share) for share, own in wishes]
        edges = np.unique(np.concatenate([need.edges for need in needs]))
        below = np.sum([np.interp(edges, need.edges, np.append(0, np.cumsum(need.weights))) for need in needs], axis=0)
        found.append(np.interp(np.linspace(0, 1, count + 1), below / below[-1], edges))
    return Grid(found[1], found[2], found[0])
