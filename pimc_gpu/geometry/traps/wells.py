"""The wells of a trap: the directions in which its floor is low. A shell's floor includes its zero-point energy."""

import numpy as np

from pimc_gpu.geometry.surfaces import wells
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.settings.directions import direction


def well_table(point: StatePoint) -> np.ndarray:
    trap, (polar, azimuth) = point.field.trap, wells.SURVEY.centres
    assert trap
    energy = point.field.on_grid(trap.shell_radius * trap.stretch[2], polar, azimuth)
    if trap.is_hollow and np.ptp(trap.frequencies):
        energy = energy + np.linalg.norm(direction(polar, azimuth) * trap.radial_frequencies, axis=-1) / 2
    return wells.as_table(wells.flooded(energy, point.temperature))
