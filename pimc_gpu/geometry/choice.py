"""The one place that chooses among the geometries."""

import math
from collections.abc import Sequence

from pimc_gpu.errors import InputError
from pimc_gpu.geometry.ellipsoid import Ellipsoid
from pimc_gpu.geometry.flat import Flat
from pimc_gpu.geometry.sphere import Sphere
from pimc_gpu.geometry.surfaces.surface import Surface
from pimc_gpu.physics.space import Space
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.traps import trap_of

_PROVISIONAL_WALL = 10  # oscillator lengths beyond the shell


def surface_with(semi_axes: Sequence[float]) -> Surface:
    longest = max(semi_axes)
    if min(semi_axes) == longest:
        return Sphere(longest)
    return Ellipsoid(longest, tuple(axis / longest for axis in semi_axes))


def space_of(system: System, particles: int) -> Space:
    """A trap's wall is provisional, until Space.holding has seen the gas."""
    given = system.in_reduced_units
    if trap := trap_of(system):
        stretch = trap.stretch
        radius = trap.shell_radius + _PROVISIONAL_WALL * trap.mean_frequency**-0.5
        return Flat(float(radius * stretch.max()), tuple((stretch / stretch.max()).tolist()))
    if system.semi_axes:
        return surface_with(given("semi_axes"))
    if system.radius is None and system.density is None:
        raise InputError("--radius or --density is required, or for an ellipsoid --semi-axes, or in space --trap")
    radius = given("radius") or math.sqrt(particles / given("density") / (4 * math.pi))
    model = surface_with((1.0, 1.0, system.aspect_ratio or 1.0))
    return type(model)(radius / math.sqrt(model.filling), model.shape)
