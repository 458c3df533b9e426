"""A field may split the gas into clouds. Only leaps and relocations carry particles between those."""

from collections.abc import Sequence

import numpy as np

from pimc_gpu.cautions import Caution, Kind
from pimc_gpu.estimates import Map
from pimc_gpu.layout import COLUMN
from pimc_gpu.observables.bins import grid_of
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.state.chain import Chain

_EDGE = 0.01  # of the highest density, where a cloud ends
_SMALLEST = 0.01  # share of the gas in a cloud that counts
_LOWEST_BARRIER = 4  # over the temperature
_FEWEST_LEAPS = 3  # of each particle. Each leaves about 1/e of the start's error.


def count_clouds(density: np.ndarray, areas: np.ndarray) -> int:
    """Both are on the cells of the map. Clouds are told apart by their directions."""
    from scipy import ndimage

    layers = (-1, *density.shape[-2:])
    smooth = ndimage.gaussian_filter(density.reshape(layers).max(0), 0.7, mode=["reflect", "wrap"])
    labels, _ = ndimage.label(smooth > _EDGE * smooth.max(), np.ones((3, 3)))
    for row in labels:  # The first and the last azimuth are neighbours.
        if row[0] and row[-1]:
            labels[labels == row[-1]] = row[0]
    gas = np.bincount(labels.ravel(), (density * areas).reshape(layers).sum(0).ravel())
    return int((gas[1:] > _SMALLEST * gas.sum()).sum())


def _leaps_per_sweep(chain: Chain) -> float:
    """Accepted ones and relocations, for each particle."""
    accepted = chain.arrays["sums"][:, [COLUMN["leap_accepted"], COLUMN["relocation_accepted"]]].sum(1)
    return float(accepted.mean()) / (chain.measured * chain.point.particles)


def cloud_cautions(point: StatePoint, chains: Sequence[Chain], density: Map) -> list[Caution]:
    if point.field.size(point.length_unit) < _LOWEST_BARRIER * point.temperature:
        return []
    clouds = count_clouds(density.mean, point.space.cell_shares(grid_of(density)))
    rate = min(map(_leaps_per_sweep, chains))
    # An early error has faded from the mean once most of the run is past it.
    sweeps = min(chain.sweep - 0.9 * chain.measured for chain in chains)
    if clouds < 2 or rate * sweeps >= _FEWEST_LEAPS:
        return []
    advice = f"use --warmup {float(f'{1.5 * _FEWEST_LEAPS / rate:.2g}'):.0f}" if rate else "none crossed in this run"
    text = (
        "The gas lies in separate clouds, and too few particles have crossed between them. Unless the "
        f"wells are alike, the clouds' shares and all averages may still depend on the start; {advice}."
    )
    return [Caution(Kind.SEPARATE_CLOUDS, text)]
