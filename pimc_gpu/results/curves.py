"""Structure from the replicas' histograms."""

from collections.abc import Sequence

import numpy as np

from pimc_gpu.layout import COLUMN, LATITUDE_BINS, LEGENDRE_ORDERS, REPORTS
from pimc_gpu.physics.areas import pair_shares
from pimc_gpu.results.estimate import Curve, Estimate, is_spread, ratio, ratio_estimator
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.state.chain import Chain, families_of


def histogram(axis: str, edges: np.ndarray, mean: np.ndarray, error: np.ndarray) -> Curve:
    return Curve(axis, (edges[1:] + edges[:-1]) / 2, mean, error, edges)


def pair_bins(point: StatePoint, bins: int) -> dict[str, tuple[str, np.ndarray, np.ndarray]]:
    """For each form of g(r): its histogram, its edges, and the share of uniform pairs within each edge."""
    steps = np.linspace(0, 1, bins + 1)
    if not point.surface.is_sphere:
        within = np.append(0, np.cumsum(pair_shares(point.surface, 2, bins)))
        return {"pair_correlation": ("chord", 2 * point.radius * steps, within)}
    return {
        "pair_correlation": ("chord", 2 * point.radius * steps, steps**2),
        "geodesic_pair_correlation": ("geodesic", np.pi * point.radius * steps, np.sin(np.pi / 2 * steps) ** 2),
    }


def near_edges(point: StatePoint, bins: int) -> np.ndarray:
    """Chords."""
    return np.linspace(0, point.near_reach, bins + 1)


def latitude_edges() -> np.ndarray:
    """In degrees. The bands have equal areas."""
    return np.degrees(np.arcsin(np.linspace(-1, 1, LATITUDE_BINS + 1)))


def histograms_of(chains: Sequence[Chain]) -> dict[str, np.ndarray]:
    """Each is [replica, bin]. Merged chains may differ in their modes, which are then left out."""
    parts = []
    for chain in chains:
        lengths = chain.histogram_lengths
        columns = np.split(chain.arrays["histograms"], np.cumsum(list(lengths.values()))[:-1], axis=1)
        parts.append(dict(zip(lengths, columns, strict=True)))
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([own[name] for own in parts]) for name in parts[0] if name != "modes"}


def estimate_reports(chains: Sequence[Chain]) -> dict[str, Estimate]:
    """The means that kernels/estimators/all.h names, as far as these chains have measured them."""
    if not REPORTS:
        return {}
    counts, families, found = histograms_of(chains), families_of(chains), {}
    for name in REPORTS:
        total, weight = counts[name].T
        if is_spread(weight, families):
            found[name] = ratio_estimator(weight, families)(total)
    return found


def estimate_curves(point: StatePoint, chains: Sequence[Chain]) -> dict[str, Curve]:
    n, counts, families = point.particles, histograms_of(chains), families_of(chains)
    weights = [chain.arrays["sums"][:, COLUMN["weight"]] for chain in chains]
    slices = np.concatenate([w * chain.tuning.histogram_slices for w, chain in zip(weights, chains, strict=True)])

    def average(
        name: str, per: np.ndarray, scale: np.ndarray | float, event: np.ndarray | float = 1
    ) -> list[np.ndarray]:
        """An empty bin is not known to be zero, so each error includes one `event`."""
        mean, error = ratio(counts[name], per, families)
        return [scale * mean, scale * np.hypot(error, event / per.sum())]

    curves = {}
    pair_weight = max(1, *((n - 1) / (2 * chain.tuning.partners) * chain.strands for chain in chains))
    for name, (source, edges, within) in pair_bins(point, chains[0].bins).items():
        shares = np.maximum(np.diff(within), 1e-12)
        curves[name] = histogram("r", edges, *average(source, slices, 2 / (n**2 * shares), pair_weight))
    if point.has_spins:
        _, edges, within = pair_bins(point, chains[0].bins)["pair_correlation"]
        counts["like"], (down, up) = counts["chord"] - counts["unlike"], point.spin_counts
        for kind, pairs in (("like", (down**2 + up**2) / 2), ("unlike", down * up)):
            curves[f"{kind}_pair_correlation"] = histogram(
                "r", edges, *average(kind, slices, 1 / (pairs * np.diff(within)))
            )
    if is_spread(centres := counts["near_centres"][:, 0], families):
        edges = near_edges(point, chains[0].bins)
        counts["near"] = counts["near"][:, :-1]  # The last bin is for all that are farther.
        shares = pair_shares(point.surface, point.near_reach / point.radius, chains[0].bins)
        near = average("near", centres, 1 / (n * shares), 2)
        curves["near_pair_correlation"] = histogram("r", edges, *near)
    if point.identical and not (point.reweighted or point.fixed_phase or point.nodeless):
        length = np.arange(1, n + 1)
        curves["cycles"] = Curve("length", length, *average("cycles", np.concatenate(weights), 1 / n, length))
    if not point.surface.is_sphere:
        return curves
    mean, error = average("legendre", slices, 2 / n, 0)
    curves["structure_factor"] = Curve("l", np.arange(1, LEGENDRE_ORDERS + 1), 1 + mean, error)
    density = average("latitude", slices, LATITUDE_BINS / point.surface.area)
    curves["latitude_density"] = histogram("latitude", latitude_edges(), *density)
    closed = np.concatenate([chain.arrays["sums"][:, COLUMN["closed"]] for chain in chains])
    if point.has_condensate and is_spread(closed, families):
        _, edges, within = pair_bins(point, chains[0].bins)["geodesic_pair_correlation"]
        # A head stays for about two steps, and each counts 1 / gap_bias.
        step = 2 * np.sqrt(1 + 4 * within[1:] * max(chain.tuning.gap_scale for chain in chains))
        curves["one_body_density_matrix"] = histogram("r", edges, *average("gap", closed, 1 / np.diff(within), step))
        counts["levels"] = np.column_stack([counts["gap"].sum(1), counts["gap_legendre"]])
        curves["occupations"] = Curve("l", np.arange(LEGENDRE_ORDERS + 1), *average("levels", closed, n, 0))
    return curves
