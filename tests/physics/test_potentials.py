"""Interacting particles against exact diagonalisation and classical averages."""

import numpy as np
import pytest

from pimc_gpu import InputError, System
from pimc_gpu.physics.pairs.central import interpolated
from tests import reference
from tests.support import assert_agrees, assert_alike, long_except, sample

long = pytest.mark.long
PAIR = {"particles": 2, "radius": 2, "beta": 4, "potential": "coulomb"}
GAUSSIAN = {"particles": 3, "radius": 2, "beta": 4, "potential": "gaussian", "strength": 0.5, "range": 1}
NAMES = ("energy", "kinetic_energy", "potential_energy", "superfluid_fraction")


@long
@pytest.mark.parametrize(
    ("system", "values", "bias"),
    [
        (PAIR | {"statistics": "distinguishable"}, (0.7899239, 0.4355621, 0.3543618, 0.1704791), 0.01),
        (PAIR, (0.7683649, 0.3974626, 0.3709023, 0.2118275), 0.01),
        (GAUSSIAN, (0.6449335, 0.4765781, 0.1683555, 0.280062), 0.005),
        ({"particles": 6, "radius": 3, "beta": 10, "gravity": 0.05}, (-0.1377957, None, -0.4417862, None), 0.005),
    ],
)
def test_diagonalised_cases_with_the_primitive_action(system, values, bias):
    result = sample(System(**system, slices=100, action="primitive"), 9000)
    for name, value in zip(NAMES, values, strict=True):
        if value is not None:
            assert_agrees(result.observables[name], value, most_error=0.005 / 3, bias=bias)


def test_coulomb_pressure_and_jellium_energy():
    result = sample(System(**PAIR, charge=1.5, slices=8), 50)
    kinetic, potential = result.kinetic_energy.mean, result.potential_energy.mean
    assert result.pressure.mean * 16 * np.pi == pytest.approx(kinetic + potential / 2, rel=1e-5)
    assert result.jellium_energy.mean == pytest.approx(result.energy.mean - 4 * 1.5**2 / 4)


def test_superfluid_fraction_under_gravity_is_taken_about_the_z_axis():
    """One particle, diagonalised in spherical harmonics."""
    radius, beta, gravity = 1.5, 2.0, 0.8
    total = momentum = arm = 0
    for m in range(-12, 13):
        level = np.arange(abs(m), 25)
        coupling = np.sqrt((level[1:] ** 2 - m**2) / (4 * level[1:] ** 2 - 1))
        height = np.diag(coupling, 1) + np.diag(coupling, -1)
        energies, states = np.linalg.eigh(np.diag(level * (level + 1) / (2 * radius**2)) + gravity * radius * height)
        weights = np.exp(-beta * energies)
        total, momentum = total + weights.sum(), momentum + m**2 * weights.sum()
        arm += weights @ (1 - ((height @ states) ** 2).sum(0))
    result = sample(System(particles=1, radius=radius, beta=beta, gravity=gravity, slices=40), 3000)
    assert_agrees(result.superfluid_fraction, 1 - beta * momentum / (radius**2 * arm), most_error=0.003, bias=0.005)
    assert result.latitude_density.mean[0] > 10 * result.latitude_density.mean[-1]


HOT = {
    "coulomb": {},
    "gaussian": {"strength": 2, "range": 300},
    "soft-core": {"strength": 1.5, "range": 400},
    "dipolar": {"strength": 4e7, "range": 400},
}


def classical_pair(system):
    """<V> and P A, by quadrature over the heights of both particles and the longitude between them."""
    if system.potential == "dipolar":
        z, weights = np.polynomial.legendre.leggauss(96)
        z1, z2, phi = np.meshgrid(z, z, np.pi * (np.arange(128) + 0.5) / 128, indexing="ij")
        weights = np.multiply.outer(weights, weights)[..., None]
        squared = 2 - 2 * (z1 * z2 + np.sqrt((1 - z1**2) * (1 - z2**2)) * np.cos(phi))
    else:
        squared, weights = 4 * (np.arange(2_000_000) + 0.5) / 2e6, 1

    def averages(radius):
        d, strength, reach = radius * np.sqrt(squared), system.strength, system.range
        energy = {
            "coulomb": lambda: system.charge**2 / d,
            "gaussian": lambda: strength * np.exp(-(d**2) / (2 * reach**2)),
            "soft-core": lambda: strength * (d < reach),
            "dipolar": lambda: strength * (1 - 3 * (z1 - z2) ** 2 / squared) / d**3 + (reach / d) ** 12,
        }[system.potential]()
        boltzmann = weights * np.exp(-energy)
        return np.log(boltzmann.sum()), (boltzmann * energy).sum() / boltzmann.sum()

    return averages(400)[1], 2 + reference.derivative(lambda h: averages(400 * (1 + h))[0], 1e-3) / 2


@pytest.mark.parametrize("action", [None, pytest.param("primitive", marks=long)])
@pytest.mark.parametrize("potential", long_except(HOT, ("gaussian", "soft-core")))
def test_hot_pairs_are_classical(potential, action):
    parameters = HOT[potential] or {"charge": 20}
    system = System(particles=2, radius=400, beta=1, slices=4, potential=potential, action=action, **parameters)
    result, (energy, pressure_area) = sample(system, 8000), classical_pair(system)
    assert_agrees(result.potential_energy, energy, most_error=0.003)
    # A step has a quantum correction of first order in the thermal wavelength over its radius, which is 1 / 400.
    assert_agrees(result.kinetic_energy, 2, most_error=0.006, bias=1e-4 * (potential == "soft-core"))
    assert_agrees(
        result.pressure.scaled(4 * np.pi * 400**2), pressure_area, most_error=0.05 if potential == "soft-core" else 0.01
    )


@pytest.mark.parametrize(
    "parameters",
    [
        {"potential": "coulomb"},
        {"potential": "gaussian", "strength": 3, "range": 0.6},
        {"potential": "dipolar", "strength": 0.2, "range": 0.6, "gravity": 0.2},
        {"potential": "table", "table": lambda d: np.cos(3 * d) / (1 + d)},
        {"potential": "table", "table": lambda d: np.cos(3 * d) / (1 + d), "action": "primitive"},
        {"potential": "soft-core", "strength": 6, "range": 0.6},
        {"potential": "soft-core", "strength": -1, "range": 0.6},
        {"potential": "contact", "scattering_length": 0.3},
    ],
)
@pytest.mark.long
def test_thermodynamic_and_virial_energies_agree(parameters):
    result = sample(System(particles=4, radius=1.5, beta=2, slices=16, **parameters), 2500)
    assert_alike(result.energy, result.thermodynamic_energy, most_error=0.02)


@pytest.mark.parametrize("strength", [3, -1.5])
def test_soft_core_energy_and_pressure_match_a_transfer_matrix(strength):
    """For two slices the weight of two particles is a sum over Legendre products; here by importance sampling."""
    random, t, tau = np.random.default_rng(1), 0.05, 0.1
    first = reference.unit(random.normal(size=(2, 1_500_000, 3)))
    second = reference.unit(first + 0.25 * random.normal(size=first.shape))
    cosine = (first * second).sum(-1)
    grid = np.linspace(-1, 1, 20001)
    # The density of `second` about `first`: a Gaussian of width 0.25, integrated along each ray.
    ray = np.linspace(0, 3, 601)[:, None]
    drawn = (ray**2 * np.exp(-(ray**2 + 1 - 2 * ray * grid) / (2 * 0.25**2))).sum(0)
    squared = [((beads[0] - beads[1]) ** 2).sum(-1) for beads in (first, second)]

    def log_partition(beta=1.0, radius=1.0):
        links = np.interp(cosine, grid, reference.heat_kernel(grid, t * beta / radius**2) ** 2 / drawn).prod(0)
        inside = sum(1.0 * (s * radius**2 < 0.8**2) for s in squared)
        return np.log((links * np.exp(-tau * beta * strength * inside)).mean())

    energy = -reference.derivative(lambda h: log_partition(beta=1 + h)) / 0.2
    pressure_area = reference.derivative(lambda h: log_partition(radius=1 + h), 0.02) / 0.4
    system = System(
        particles=2,
        radius=1,
        beta=0.2,
        slices=2,
        statistics="distinguishable",
        potential="soft-core",
        strength=strength,
        range=0.8,
        action="primitive",
    )
    result = sample(system, 20000)
    assert_agrees(result.energy, energy, most_error=0.02, bias=0.002)
    assert_agrees(result.pressure.scaled(4 * np.pi), pressure_area, most_error=0.02, bias=0.002)
    assert "thermodynamic_energy" not in result.observables


@pytest.mark.parametrize("action", ["pair", pytest.param("primitive", marks=long)])
def test_a_table_or_a_function_of_the_gaussian_gives_the_built_in_results(action):
    def gaussian(d):
        return 0.5 * np.exp(-(d**2) / 2)

    common, d = {"particles": 3, "radius": 2, "beta": 4, "slices": 16, "action": action}, np.linspace(0, 4, 41)
    built_in = sample(System(**GAUSSIAN, slices=16, action=action), 1500)
    for seed, table in enumerate([(d, gaussian(d)), gaussian], start=2):
        tabulated = sample(System(**common, potential="table", table=table), 1500, seed=seed)
        for name in (*NAMES, "pressure"):
            assert_alike(tabulated.observables[name], built_in.observables[name], most_error=0.005)


def test_splines_are_accurate_do_not_overshoot_and_are_constant_below_the_first_distance():
    d, fine = np.linspace(0.2, 4, 39), np.linspace(0, 4, 1001)
    smooth = interpolated(System(potential="table", table=(d, np.exp(-(d**2) / 2))).table)(fine)
    assert smooth == pytest.approx(np.exp(-(np.maximum(fine, 0.2) ** 2) / 2), abs=2e-5)
    wall = interpolated(System(potential="table", table=(d, 1e6 * (d < 1))).table)(fine)
    assert -1e-6 <= wall.min() <= wall.max() <= 1e6 + 1e-6


@pytest.mark.parametrize(
    "parameters",
    [
        {"strength": 1},
        {"charge": 1},
        {"potential": "coulomb", "range": 1},
        {"potential": "gaussian", "table": abs},
        {"coupling": 1},
    ],
)
def test_unused_parameters_are_refused(parameters):
    with pytest.raises(InputError, match="does not use"):
        System(particles=2, radius=1, beta=1, **parameters)
