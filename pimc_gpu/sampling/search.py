"""The search for each size's crossing of the Nelson-Kosterlitz line.

It goes in rounds, and decides only when every chain has reached its goal. So it takes the same steps on any machine,
and after any interruption.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.geometry.choice import space_of
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.points.slices import state_point
from pimc_gpu.results.crossings import FEWEST_PARTICLES, Height, crossing
from pimc_gpu.results.observables import estimate_observables
from pimc_gpu.settings.options.points import counts
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.units.quantities import Measured
from pimc_gpu.state.chain import Chain
from pimc_gpu.state.job import Job

FIRST_GOAL = 32
MOST_TEMPERATURES = 10
_DEFAULT_ERROR = 0.005  # of a crossing
_BRACKET = 1.08
_NEAR = 0.012  # in ln T
_COLDEST = 0.02  # Theta
_MOST_SIZES = 16


def _at(system: System, temperature: float) -> StatePoint:
    rounded = float(f"{temperature:.5g}")
    return state_point(system.varied("temperature", Measured(rounded, "K") if system.laboratory else rounded))


def first_points(system: System, particles: Any) -> list[StatePoint]:
    """Two for each size, on either side of a guess."""
    if system.temperature is not None or system.beta is not None:
        raise InputError("transition chooses the temperatures itself; leave out --temperature and --beta")
    if (system.statistics, system.method) != ("bose", "covariant"):
        raise InputError("transition needs bosons, and the covariant method")
    if system.trap:
        raise InputError("transition needs a uniform gas on a sphere, and not one in a --trap. Use `pimc-gpu sweep`")
    if particles is None and system.particles is None:
        raise InputError("--particles is required, such as 64,256,1024")
    sizes = sorted(counts("--particles", system.particles if particles is None else particles))
    if sizes[0] < FEWEST_PARTICLES or len(sizes) > _MOST_SIZES:
        raise InputError(f"transition needs at least {FEWEST_PARTICLES} --particles, and at most {_MOST_SIZES} sizes")
    if len(sizes) > 1 and (system.radius or system.semi_axes):
        raise InputError("several sizes must have one density; give --density in place of --radius")
    points = []
    for size in sizes:
        own = system.varied("particles", size)
        radius = space_of(own, int(size)).mean_radius
        density = own.in_reduced_units("density") or size / (4 * math.pi * radius**2)
        _check_is_uniform(trial := _at(own, density))
        guess = _guess(trial)
        points += [_at(own, guess / _BRACKET), _at(own, guess * _BRACKET)]
    return points


def _check_is_uniform(point: StatePoint) -> None:
    if point.field.is_tabulated or not point.space.is_homogeneous:
        raise InputError(
            "transition needs a uniform gas on a sphere: the Nelson-Kosterlitz line holds for one density and one "
            "stiffness, and in a field or on an ellipsoid f_s is no measure of either. Use `pimc-gpu sweep`"
        )


def _guess(point: StatePoint) -> float:
    """A weak gas in the plane has Theta = 2 pi / ln(380 / g). A sphere adds to that, and the ideal gas is the least."""
    coupling = min(point.parameters.get("coupling", 1.5), 3) if point.potential != "none" else 0
    plane = 2 * math.pi / math.log(380 / coupling) if coupling else 0
    ideal = 2 * math.pi / (math.log(point.particles) + 4.6)
    return point.density * max(ideal, plane * (1 + 1.3 / math.log(point.particles) ** 2))


def next_round(job: Job) -> list[StatePoint]:
    """Raises the goals of the chains that are nearest to their crossings, and returns the points to add."""
    sampling, added, wanting = job.sampling, [], []
    by_size = sorted(job.all_chains(), key=lambda chain: chain.point.particles)
    for _, group in itertools.groupby(by_size, lambda chain: chain.point.particles):
        chains = list(group)
        heights = [height for chain in chains if (height := _height(chain))]
        found, has_room = crossing(heights), len(chains) < MOST_TEMPERATURES
        if found is None:
            temperature = _beyond(heights) if heights else 0
            if has_room and temperature > _COLDEST * chains[0].point.density:
                added.append(_at(chains[0].point.system, temperature))
            continue
        nearest = min(chains, key=lambda chain: abs(math.log(chain.point.temperature / found.mean)))
        distance = abs(math.log(nearest.point.temperature / found.mean))
        target = sampling.target_error or (0 if sampling.sweeps or sampling.max_time else _DEFAULT_ERROR * found.mean)
        is_done = found.error <= target and distance < 3 * _NEAR
        if not is_done and has_room and distance > min(3 * _NEAR, max(_NEAR, found.error / found.mean)):
            added.append(_at(nearest.point.system, found.mean))
        elif (
            not is_done and nearest.measured < (sampling.sweeps or math.inf) and found.error > distance * found.mean / 4
        ):
            wanting.append((found.error / found.mean, nearest, (found.error / target) ** 2 if target else 2))
        elif not is_done and has_room and nearest.measured < (sampling.sweeps or math.inf):
            added.append(_at(nearest.point.system, found.mean))  # More sweeps could not make up for the distance.
    worst = max((error for error, _, _ in wanting), default=0)
    for error, chain, growth in wanting:
        if error > 0.8 * worst:
            chain.goal = min(math.ceil(chain.measured * min(2, max(1.2, growth))), sampling.sweeps or 2**62)
    return added


def _height(chain: Chain) -> Height | None:
    if not chain.has_averages:
        return None
    observables = estimate_observables(chain.point, chain.arrays["sums"], chain.precision, chain.families)
    return Height.of(chain.point, observables["superfluid_fraction"])


def _beyond(heights: Sequence[Height]) -> float:
    """The next temperature, while all are on one side. The height falls by about 1.5 for each factor of e."""
    coldest, hottest = (pick(heights, key=lambda height: height.temperature) for pick in (min, max))
    edge = hottest if hottest.mean > 0 else coldest
    step = min(0.6, max(0.08 * (len(heights) - 1), abs(edge.mean) / 1.2))
    return edge.temperature * math.exp(math.copysign(step, edge.mean or -1))
