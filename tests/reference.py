"""Slow, plain NumPy versions of the actions and estimators. Derivatives are finite differences of the action.

A path is [slice, particle, 3] with M + 1 slices, the last of which repeats the first under the permutation.
"""

import itertools

import numpy as np
from numpy.polynomial.legendre import legval
from scipy import sparse
from scipy.linalg import eigvals_banded
from scipy.sparse.linalg import eigsh
from scipy.special import ive


def closed(beads, seam):
    path = np.concatenate([beads, beads[:1, seam]])
    return unit(path)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def heat_kernel(cosine, t):
    level = np.arange(int(np.sqrt(45 / t)) + 3)
    return legval(cosine, (2 * level + 1) * np.exp(-level * (level + 1) * t))


def link_action(path, t):
    return -np.log(heat_kernel((path[:-1] * path[1:]).sum(-1), t)).sum()


def potential_energy(path, system, radius):
    """Averaged over the slices."""
    i, j = np.triu_indices(path.shape[1], 1)
    apart = radius * (path[:-1, i] - path[:-1, j])
    d, strength, reach = np.linalg.norm(apart, axis=-1), system.strength, system.range
    pair = {
        "none": lambda: 0 * d,
        "coulomb": lambda: 1 / d,
        "gaussian": lambda: strength * np.exp(-(d**2) / (2 * reach**2)),
        "soft-core": lambda: strength * (d < reach),
        "dipolar": lambda: strength * (1 - 3 * (apart[..., 2] / d) ** 2) / d**3 + (reach / d) ** 12,
    }[system.potential]()
    return (pair.sum() + (system.gravity or 0) * radius * path[:-1, :, 2].sum()) / (len(path) - 1)


def derivative(function, step=1e-4):
    return (function(step) - function(-step)) / (2 * step)


def virial_flow(path, span):
    """The field u, and the sum of its divergences."""
    flow, divergence, slices = np.zeros_like(path), 0, len(path) - 1
    for first in range(0, slices, span):
        last = min(first + span, slices)
        for k in range(first + 1, last):
            centre = unit((last - k) * path[first] + (k - first) * path[last])
            cosine = (path[k] * centre).sum(-1, keepdims=True)
            flow[k], divergence = cosine * path[k] - centre, divergence + 2 * cosine.sum()
    return flow, divergence


def squared_angular_momentum(path, t, axis):
    """The second derivative of the weight when every link is twisted about an axis."""
    slices = len(path) - 1

    def action(angle):
        later = path[1:]
        turned = (
            later * np.cos(angle)
            + np.cross(axis, later) * np.sin(angle)
            + (1 - np.cos(angle)) * np.multiply.outer(later @ axis, axis)
        )
        return -np.log(heat_kernel((path[:-1] * turned).sum(-1), t)).sum()

    step = 1e-3
    return ((action(step) + action(-step) - 2 * action(0)) / step**2 - derivative(action) ** 2) / slices**2


def trial_matrix(beads, reference, t, nudge=0):
    """A nudge in ln t changes its logarithm to first order, as in the kernels."""
    matrix = heat_kernel(beads @ reference.T, t)
    if nudge:
        matrix *= np.exp(nudge * derivative(lambda h: np.log(heat_kernel(beads @ reference.T, t * (1 + h))), 1e-2))
    return matrix / matrix.sum(1, keepdims=True)


def trial_matrices(path, t):
    slices = len(path) - 1
    return np.array([trial_matrix(path[k], path[0], min(k, slices - k) * t) for k in range(1, slices)])


def node_distance(beads, reference, t, nudge=0):
    def log_determinant(shift):
        length = np.linalg.norm(shift, axis=-1, keepdims=True)
        moved = beads * np.cos(length) + shift * np.sinc(length / np.pi)
        return np.linalg.slogdet(trial_matrix(moved, reference, t, nudge))[1]

    gradient = np.zeros_like(beads)
    for i, axis in itertools.product(range(len(beads)), np.eye(3)):
        shift = np.zeros_like(beads)
        shift[i] = axis - (axis @ beads[i]) * beads[i]
        gradient[i] += axis * derivative(lambda h, shift=shift: log_determinant(h * shift), 1e-5)
    size = np.linalg.norm(gradient)
    step = 1e-3 * gradient / size / max(size, 1)
    curvature = (2 * log_determinant(0 * step) - log_determinant(step) - log_determinant(-step)) / (step**2).sum()
    return max(curvature, 1e-3 * size**2) ** -0.5


def node_distances(path, t, nudge=0):
    slices = len(path) - 1
    closest = min(np.arccos(a @ b) for a, b in itertools.combinations(path[0], 2)) / np.sqrt(2)
    inner = [node_distance(path[k], path[0], min(k, slices - k) * t, nudge) for k in range(1, slices)]
    return np.array([closest, *inner, closest])


def nodal_weights(distances, t):
    return -np.expm1(-distances[:-1] * distances[1:] / t)


def braid_factor(chi, y, nu):
    m = np.arange(-120, 121)
    return (ive(abs(m - nu), y) * np.exp(1j * m * chi)).sum() * np.exp(y - y * np.cos(chi))


def braid_weight(path, t, nu):
    half = np.arccos(path[..., 2]) / 2
    u, v = np.cos(half), np.sin(half) * np.exp(1j * np.arctan2(path[..., 1], path[..., 0]))
    overlap, weight = u[1:] * u[:-1] + v[1:].conj() * v[:-1], 1
    for i, j in itertools.combinations(range(path.shape[1]), 2):
        z, r = u[:, i] * v[:, j] - v[:, i] * u[:, j], np.linalg.norm(path[:, i] - path[:, j], axis=-1)
        angles = np.angle(z[1:] * z[:-1].conj() * overlap[:, i] * overlap[:, j])
        weight *= np.prod([braid_factor(chi, y, nu) for chi, y in zip(angles, r[1:] * r[:-1] / (4 * t), strict=True)])
    return weight.real


def chart_steps(path):
    theta, phi = np.arcsin(path[..., 2]), np.arctan2(path[..., 1], path[..., 0])
    steps = [
        (np.diff(a, axis=0) + period / 2) % period - period / 2 for a, period in ((theta, np.pi), (phi, 2 * np.pi))
    ]
    return theta, *steps


def coordinate_action(path, t):
    theta, d_theta, d_phi = chart_steps(path)
    return (d_theta**2 + np.cos(theta[:-1]) ** 2 * d_phi**2).sum() / (4 * t)


def chart_area(path, seam):
    theta, d_theta, d_phi = chart_steps(np.concatenate([path, path[1:2, seam]]))
    return (np.cos(theta[1:-1]) * (d_theta[:-1] * d_phi[1:] - d_phi[:-1] * d_theta[1:])).sum() / 2


def lowest_level(radius, potential, wall):
    """Of two particles, by finite volumes in the angle between them."""
    first = 2 * np.arcsin(wall / radius / 2)
    edges = np.linspace(first, np.pi, 4001)
    angles, masses, bonds = (edges[1:] + edges[:-1]) / 2, -np.diff(np.cos(edges)), np.sin(edges) / (edges[1] - first)
    own = bonds[1:] + bonds[:-1] + bonds[0] * (angles == angles[0])
    energies = masses * potential(2 * radius * np.sin(angles / 2))
    hamiltonian = sparse.diags([-bonds[1:-1], own + radius**2 * energies, -bonds[1:-1]], [-1, 0, 1], format="csc")
    return eigsh(hamiltonian, 1, sparse.diags(masses, format="csc"), sigma=-20)[0][0] / radius**2


def pair_levels(wall, most_momentum, potential=np.zeros_like, cells=240, identical=True):
    """The energies of two particles on the unit sphere, and how many states have each. `wall` is a chord.

    With the angle gamma between them, they are a top with the moments 2 sin^2(gamma/2), 2 cos^2(gamma/2) and 2. Finite
    volumes in gamma are solved for each angular momentum. Bosons have an even momentum about their bisector.
    """
    first = 2 * np.arcsin(wall / 2)
    inner = max(first, 1e-3)
    edges = np.unique(
        np.r_[np.geomspace(inner, inner + 0.3, cells // 6), np.linspace(inner + 0.3, np.pi, cells)].round(12)
    )
    angles = (edges[1:] + edges[:-1]) / 2
    edges[0] = first
    masses, mercator = -np.diff(np.cos(edges)), np.log(np.tan(angles / 2))
    bonds = np.sin(edges[1:-1]) / np.diff(angles)
    own = np.r_[1 / (mercator[0] - np.log(np.tan(first / 2))) if wall else 0, bonds] + np.r_[bonds, 0]
    own = own / masses + potential(2 * np.sin(angles / 2))
    hopping = -bonds / np.sqrt(masses[1:] * masses[:-1])
    levels, counts = [], []
    for total, parity in itertools.product(range(most_momentum + 1), range(2 - identical)):
        k = np.arange(-total, total + 1)
        raising = np.diag(np.sqrt(total * (total + 1) - k[:-1] * (k[:-1] + 1)), -1)
        squares = (
            np.diag(k**2),
            (raising + raising.T) @ (raising + raising.T) / 4,
            -((raising - raising.T) @ (raising - raising.T)) / 4,
        )
        for sign in (1, -1):  # Sums and differences of k and -k do not mix.
            chosen = [m for m in range(parity, total + 1, 2) if m or sign == 1]
            if not chosen:
                continue
            basis = unit(np.array([(k == m) + sign * (k == -m) for m in chosen], float))
            top = sum(
                np.multiply.outer(1 / (4 * moment), basis @ square @ basis.T)
                for moment, square in zip(
                    (np.sin(angles / 2) ** 2, np.cos(angles / 2) ** 2, angles**0), squares, strict=True
                )
            )
            size = len(chosen)
            bands = np.zeros((size + 1, len(angles) * size))
            bands[0] = (np.einsum("nii->ni", top) + own[:, None]).ravel()
            bands[1] = np.pad(np.diagonal(top, -1, 1, 2), ((0, 0), (0, 1))).ravel()
            bands[size, :-size] += np.repeat(hopping, size)
            found = eigvals_banded(bands, lower=True)
            levels.append(found), counts.append(np.full(len(found), 2 * total + 1))
    return np.concatenate(levels), np.concatenate(counts)


def mean_energy(levels, counts, beta):
    weights = counts * np.exp(-beta * (levels - levels.min()))
    return weights @ levels / weights.sum()
