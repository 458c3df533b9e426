"""The table of curves and maps: what the kernels count for each, how that is normalised, and how it is drawn."""

import dataclasses
import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pimc_gpu.estimates import Curve, Map
from pimc_gpu.layout import HISTOGRAM_STARTS, LATITUDE_BINS, LEGENDRE_ORDERS, MOST_IN_A_SMALL_GAS, ORBITALS
from pimc_gpu.observables.bins import (
    PairBins,
    chord_bins,
    density_map,
    geodesic_bins,
    latitude_edges,
    near_bins,
    radial_edges,
)
from pimc_gpu.observables.counts import Counts, histogram
from pimc_gpu.observables.scalars import Condition, always, with_kernels
from pimc_gpu.physics.state_point import StatePoint

_ABSENT = -(2**30)  # A kernel that counted there would fail, and not spoil another histogram.


@dataclasses.dataclass(frozen=True)
class CurveKind:
    name: str
    across: str = ""
    up: str = ""
    """The labels of its figure, if it has a plain one."""
    unit: str = ""
    """As that of an Observable."""
    exists: Condition = always
    histograms: Callable[[StatePoint, int], dict[str, int]] = lambda point, bins: {}
    """Their lengths. Each begins where the field NAME_start of the Task says."""
    normalise: Callable[[Counts], Curve | Map | None] = lambda counts: None
    """Without this, it is worked out from others."""
    tends_to_one: bool = False
    """But for the particle itself."""
    is_drawn_from_zero: bool = False


def _has_harmonics(point: StatePoint) -> bool:
    return point.space.has_harmonics


def _has_gaps(point: StatePoint) -> bool:
    return point.has_condensate and point.space.has_harmonics


def _of_pairs(counts: Counts, name: str, bins_of: Callable[[StatePoint, int], PairBins]) -> Curve:
    edges, shares = bins_of(counts.point, counts.bins)
    scale = 2 / (counts.point.particles**2 * np.maximum(shares, 1e-12))
    return histogram("r", edges, *counts.average(counts.histograms[name], counts.slices, scale, counts.pair_weight))


def _of_spins(counts: Counts, are_like: bool) -> Curve:
    (edges, shares), (down, up) = chord_bins(counts.point, counts.bins), counts.point.spin_counts
    unlike = counts.histograms["unlike"]
    sums, pairs = (counts.histograms["chord"] - unlike, (down**2 + up**2) / 2) if are_like else (unlike, down * up)
    return histogram("r", edges, *counts.average(sums, counts.slices, 1 / (pairs * shares)))


def _of_near_pairs(counts: Counts) -> Curve | None:
    """The last bin is for all that are farther."""
    if not counts.has(centres := counts.histograms["near_centres"][:, 0]):
        return None
    edges, shares = near_bins(counts.point, counts.bins)
    scale = 1 / (counts.point.particles * shares)
    return histogram("r", edges, *counts.average(counts.histograms["near"][:, :-1], centres, scale, 2))


def _cycles(counts: Counts) -> Curve:
    n = counts.point.particles
    lengths = np.arange(1, n + 1)
    return Curve("length", lengths, *counts.average(counts.histograms["cycles"], counts.weights, 1 / n, lengths))


def _structure_factor(counts: Counts) -> Curve:
    mean, error = counts.average(counts.histograms["legendre"], counts.slices, 2 / counts.point.particles, 0)
    return Curve("l", np.arange(1, LEGENDRE_ORDERS + 1), 1 + mean, error)


def _latitude_density(counts: Counts) -> Curve:
    density = counts.average(counts.histograms["latitude"], counts.slices, LATITUDE_BINS / counts.point.measure)
    return histogram("latitude", latitude_edges(), *density)


def _density_matrix(counts: Counts) -> Curve | None:
    if not counts.has(counts.closed):
        return None
    edges, shares = geodesic_bins(counts.point, counts.bins)
    # A head stays for about two steps, and each counts 1 / gap_bias.
    step = 2 * np.sqrt(1 + 4 * np.cumsum(shares) * counts.gap_scale)
    return histogram("r", edges, *counts.average(counts.histograms["gap"], counts.closed, 1 / shares, step))


def _occupations(counts: Counts) -> Curve | None:
    if not counts.has(counts.closed):
        return None
    sums = np.column_stack([counts.histograms["gap"].sum(1), counts.histograms["gap_legendre"]])
    return Curve("l", np.arange(LEGENDRE_ORDERS + 1), *counts.average(sums, counts.closed, counts.point.particles, 0))


def _density_map(counts: Counts) -> Map | None:
    point, grid = counts.point, counts.map_grid
    if not counts.has(beads := counts.histograms["map"].sum(1)):
        return None
    sums, shares = counts.histograms["map"].reshape(-1, *grid.shape), point.space.cell_shares(grid)
    if point.is_axisymmetric:
        sums, shares = sums.sum(-1, keepdims=True), shares.sum(-1, keepdims=True)
    scale = np.broadcast_to(point.particles / (point.space.whole_measure * shares), grid.shape)
    return density_map(point, grid, *counts.average(sums, beads, scale))


def _radial_density(counts: Counts) -> Curve | None:
    point, grid = counts.point, counts.map_grid
    if not counts.has(beads := counts.histograms["map"].sum(1)):
        return None
    edges, sums = radial_edges(point, grid), counts.histograms["map"].reshape(len(beads), grid.shape[0], -1).sum(2)
    return histogram("r", edges, *counts.average(sums, beads, point.particles / np.diff(point.space.ball(edges))))


_CHORD, _GEODESIC, _DEGREE = "chord distance $r$", "geodesic distance $r$", r"$\ell$"
_OVER_INDEPENDENT = "$g(r)$ over that of independent particles"
_ROWS = [
    CurveKind(
        "pair_correlation",
        _CHORD,
        "$g(r)$",
        histograms=lambda point, bins: {"chord": bins},
        normalise=partial(_of_pairs, name="chord", bins_of=chord_bins),
        tends_to_one=True,
    ),
    CurveKind(
        "geodesic_pair_correlation",
        _GEODESIC,
        "$g(r)$",
        exists=_has_harmonics,
        histograms=lambda point, bins: {"geodesic": bins},
        normalise=partial(_of_pairs, name="geodesic", bins_of=geodesic_bins),
        tends_to_one=True,
    ),
    CurveKind(
        "like_pair_correlation",
        _CHORD,
        "$g(r)$ of like spins",
        exists=lambda point: point.has_spins,
        normalise=partial(_of_spins, are_like=True),
    ),
    CurveKind(
        "unlike_pair_correlation",
        _CHORD,
        "$g(r)$ of unlike spins",
        exists=lambda point: point.has_spins,
        histograms=lambda point, bins: {"unlike": bins} if point.has_spins else {},
        normalise=partial(_of_spins, are_like=False),
    ),
    CurveKind(
        "near_pair_correlation",
        _CHORD,
        "$g(r)$",
        exists=lambda point: point.particles > MOST_IN_A_SMALL_GAS,
        histograms=lambda point, bins: {"near": bins + 1, "near_centres": 1},
        normalise=_of_near_pairs,
        tends_to_one=True,
    ),
    CurveKind(
        "cycles",
        "cycle length",
        "share of the particles",
        exists=lambda point: point.identical and not (point.reweighted or point.fixed_phase or point.nodeless),
        histograms=lambda point, bins: {"cycles": point.particles},
        normalise=_cycles,
        is_drawn_from_zero=True,
    ),
    CurveKind(
        "structure_factor",
        _DEGREE,
        r"$S(\ell)$",
        exists=_has_harmonics,
        histograms=lambda point, bins: {"legendre": LEGENDRE_ORDERS},
        normalise=_structure_factor,
    ),
    CurveKind(
        "latitude_density",
        "latitude (degrees)",
        "particles per area",
        "1/m^D",
        exists=_has_harmonics,
        histograms=lambda point, bins: {"latitude": LATITUDE_BINS},
        normalise=_latitude_density,
        is_drawn_from_zero=True,
    ),
    CurveKind(
        "one_body_density_matrix",
        _GEODESIC,
        r"one-body density matrix $n(r) / \sigma$",
        exists=_has_gaps,
        histograms=lambda point, bins: {"gap": bins},
        normalise=_density_matrix,
        is_drawn_from_zero=True,
    ),
    CurveKind(
        "occupations",
        _DEGREE,
        r"bosons in one state, $N_\ell$",
        exists=_has_gaps,
        histograms=lambda point, bins: {"gap_legendre": LEGENDRE_ORDERS},
        normalise=_occupations,
    ),
    CurveKind(
        "density_map",
        unit="1/m^D",
        exists=lambda point: not point.is_uniform,
        histograms=lambda point, bins: (
            {} if point.is_uniform else {"map": math.prod(point.space.even_map(point).shape)}
        ),
        normalise=_density_map,
    ),
    CurveKind(
        "radial_density",
        "mean radius $r$",
        "particles per volume",
        "1/m^D",
        exists=lambda point: point.field.trap is not None,
        normalise=_radial_density,
        is_drawn_from_zero=True,
    ),
    # From results/maps.py
    CurveKind("normalised_pair_correlation", _CHORD, _OVER_INDEPENDENT, tends_to_one=True),
    CurveKind("normalised_near_pair_correlation", _CHORD, _OVER_INDEPENDENT, tends_to_one=True),
    # From results/modes.py
    CurveKind("density_correlation"),
    CurveKind("static_response", unit="1/K"),
    CurveKind("mode_energies", unit="K"),
    CurveKind("single_mode_misfit"),
]
CURVES = {row.name: row for row in _ROWS}


def histogram_lengths(point: StatePoint, bins: int, modes: int = 0) -> dict[str, int]:
    """The parts of a replica's row of histograms, in order."""
    lengths = {name: length for row in _ROWS for name, length in row.histograms(point, bins).items()}
    if point.has_orbitals:
        lengths["orbitals"] = ORBITALS**2 + 1
    if modes:
        lengths["modes"] = modes * (point.slices // 2 + 1) + 1
    return lengths | dict.fromkeys(with_kernels(point), 2)


def histogram_fields(point: StatePoint, lengths: dict[str, int]) -> dict[str, int]:
    """Those of the Task that say where the parts are."""
    (*starts, length), reports = itertools.accumulate(lengths.values(), initial=0), with_kernels(point)
    named = {f"{name}_start": start for name, start in zip(lengths, starts, strict=True) if name not in reports}
    whole = {"reports_start": length - 2 * len(reports), "histogram_length": length}
    return dict.fromkeys(HISTOGRAM_STARTS, _ABSENT) | named | whole
