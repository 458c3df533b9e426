"""The two fullest one-body states of a gas that is not uniform, from its density matrix between the orbitals."""

from collections.abc import Sequence

import numpy as np

from pimc_gpu.layout import ORBITALS
from pimc_gpu.results.curves import histograms_of
from pimc_gpu.results.estimate import Estimate, is_spread, ratio_estimator
from pimc_gpu.state.chain import Chain, families_of

_FOLDS = 16


def _occupations(chain: Chain) -> np.ndarray:
    """For each replica: its sums for the two states, and that of its closed steps.

    The largest eigenvalue of a noisy matrix is too large. So each family measures the states that the others have
    found. That errs downwards, and only in the second order of the noise.
    """
    counts, folds = histograms_of([chain])["orbitals"], chain.families % _FOLDS
    matrices, found = counts[:, :-1].reshape(-1, ORBITALS, ORBITALS), np.zeros((len(counts), 3))
    for fold in np.unique(folds):
        others = matrices[folds != fold].sum(0)
        states = np.linalg.eigh(others + others.T)[1][:, [-1, -2]]
        found[folds == fold, :2] = (states * (matrices[folds == fold] @ states)).sum(1)
    found[:, 2] = counts[:, -1]
    return found


def estimate_fractions(chains: Sequence[Chain]) -> dict[str, Estimate]:
    if not chains[0].point.has_orbitals:
        return {}
    (first, second, closed), families = np.concatenate(list(map(_occupations, chains))).T, families_of(chains)
    if not is_spread(closed, families):
        return {}
    fraction = ratio_estimator(closed, families)
    return {"condensate_fraction": fraction(first), "second_state_fraction": fraction(second)}
