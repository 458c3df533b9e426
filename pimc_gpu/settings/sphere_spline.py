"""Smooth functions of a direction, for kernels/core/sphere_spline.h.

They are cubic B-splines on an even grid, whose rows run from pole to pole. One column stands for all azimuths.
"""

import numpy as np

_POWERS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
"""From four coefficients to the cubic between the middle two."""


def grid_angles(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """The polar angles of so many intervals, and the azimuths."""
    return np.linspace(0, np.pi, rows + 1), 2 * np.pi * np.arange(columns) / columns


def _weights(angles: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Which four of `count` coefficients round a circle matter at each angle, and how much."""
    interval, place = np.divmod(angles * count / (2 * np.pi), 1)
    return (interval.astype(int)[:, None] + np.arange(-1, 3)) % count, np.vander(place, 4, increasing=True) @ _POWERS


class SphereSpline:
    def __init__(self, values: np.ndarray) -> None:
        """Through values [rows + 1, columns]. A meridian goes on through the poles, so both axes are periodic."""
        beyond = np.roll(values[-2:0:-1], values.shape[1] // 2, axis=1)
        spectrum = np.fft.fft2(np.concatenate([values, beyond]))
        response = [(2 + np.cos(2 * np.pi * np.fft.fftfreq(count))) / 3 for count in spectrum.shape]
        self._coefficients = np.fft.ifft2(spectrum / np.outer(*response)).real

    def on_grid(self, polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        values = self._coefficients
        for angles in (polar, azimuth):
            places, weights = _weights(angles, len(values))
            values = np.einsum("an,anc->ca", weights, values[places])
        return values

    def rows(self) -> np.ndarray:
        """[interval of the polar angle, column, power]. The columns overlap, so that no look-up wraps round."""
        intervals, columns = len(self._coefficients) // 2, self._coefficients.shape[1]
        padded = self._coefficients[:, np.arange(-1, columns + 2) % columns] if columns > 1 else self._coefficients
        return np.einsum("pn,inc->icp", _POWERS, padded[np.arange(intervals)[:, None] + np.arange(-1, 3)])


def spline_table(*grids: np.ndarray) -> np.ndarray:
    """What the kernels read, for functions on one grid."""
    rows, columns = grids[0].shape
    return np.concatenate([[rows - 1, columns, 0, 0], *(SphereSpline(values).rows().ravel() for values in grids)])
