"""Lists of models, as sparse matrices of models x terms, and their fits."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.selectors.bayes.space import Space
from varsel_core.selectors.candidates import LinearModels, supports_of
from varsel_core.selectors.problem import Problem


@dataclass(frozen=True, eq=False)
class Fits:
    """For each model its log posterior (up to a constant), fit and standardised coefficients."""

    log_posterior: Floats
    explained: Floats
    coef: sparse.csr_array


def from_sizes(terms: Ints, sizes: Ints, width: int) -> sparse.csr_array:
    """Models whose terms are listed end to end."""
    starts = np.append(0, np.cumsum(sizes))
    parts = np.ones(len(terms), dtype=bool), terms.astype(np.int32), starts.astype(np.int32)
    models = sparse.csr_array(parts, shape=(len(sizes), width))
    models.sort_indices()
    return models


def from_sets(sets: Iterable[Ints], width: int) -> sparse.csr_array:
    listed = list(sets)
    return from_sizes(np.concatenate(listed), np.array([len(terms) for terms in listed]), width)


def terms_of(models: sparse.csr_array, row: int) -> Ints:
    return models.indices[models.indptr[row] : models.indptr[row + 1]]


def sizes_of(models: sparse.csr_array) -> Ints:
    return np.diff(models.indptr)


def fingerprints(models: sparse.csr_array) -> Ints:
    """A 64-bit number for each model; two different models all but never share one."""
    codes = np.random.default_rng(0).integers(2**64, size=models.shape[1], dtype=np.uint64)
    sums = np.append(np.uint64(0), np.cumsum(codes[models.indices]))
    return np.diff(sums[models.indptr])


def distinct(models: sparse.csr_array) -> tuple[sparse.csr_array, Ints]:
    """The different models in order of first appearance, and how often each appears."""
    _, first, counts = np.unique(fingerprints(models), return_index=True, return_counts=True)
    order = np.argsort(first)
    return models[first[order]], counts[order]


def every_model(space: Space) -> sparse.csr_array:
    """All sets of the free terms, each with the fixed ones."""
    free, width = len(space.free), len(space.diagonal)
    codes = np.arange(2**free, dtype="<u4").view(np.uint8).reshape(-1, 4)
    chosen = np.ones((len(codes), free + len(space.fixed)), dtype=bool)
    chosen[:, :free] = np.unpackbits(codes, axis=1, count=free, bitorder="little")
    return from_table(chosen, np.append(space.free, space.fixed), width)


def from_table(chosen: np.ndarray, terms: Ints, width: int) -> sparse.csr_array:
    """From a table of models x ``terms``."""
    listed = np.broadcast_to(terms.astype(np.int32), chosen.shape)[chosen]
    return from_sizes(listed, chosen.sum(axis=1), width)


def fit(space: Space, models: sparse.csr_array) -> Fits:
    """Posterior means given each model. An impossible model has a log posterior of -inf."""
    return _fit(space, models, np.empty(0), np.empty(0))


def draw(space: Space, models: sparse.csr_array, rng: np.random.Generator) -> tuple[Fits, Floats]:
    """One posterior draw given each model, and of the noise variance over n if that is unknown."""
    gammas = rng.standard_gamma(space.power, models.shape[0]) if space.power else np.empty(0)
    fits = _fit(space, models, rng.standard_normal(models.nnz), gammas)
    if not space.power:
        return fits, gammas
    misfit = np.maximum(space.total - space.shrink * fits.explained, 0)
    return fits, space.unit**2 * misfit / (2 * gammas)


def _fit(space: Space, models: sparse.csr_array, normals: Floats, gammas: Floats) -> Fits:
    from varsel_core.selectors.bayes.factors import fit_all

    is_fixed = np.zeros(models.shape[1], dtype=bool)
    is_fixed[space.fixed] = True
    starts, terms = (np.asarray(part, dtype=np.int32) for part in (models.indptr, models.indices))
    largest = int(sizes_of(models).max(initial=0))
    logs, explained, coef = fit_all(space, is_fixed, starts, terms, normals, gammas, largest)
    return Fits(logs, explained, sparse.csr_array((coef, terms, starts), shape=models.shape))


def supports_in(problem: Problem, models: sparse.csr_array) -> sparse.csr_array:
    """Models x variables, true where a model pays for a variable."""
    return supports_of(problem, LinearModels(models, np.empty(0), problem.family))


def prices_of(problem: Problem, models: sparse.csr_array) -> Floats:
    return problem.pricing.totals(supports_in(problem, models))
