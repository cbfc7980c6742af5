"""Finding terms that would trouble any solver, and saying so by name."""

import numpy as np
from scipy.special import betainc

from varsel_core._util.arrays import Bools, Ints
from varsel_core.errors import listing
from varsel_core.notes import Note, Severity
from varsel_core.numerics import cholesky
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.selectors.problem import Problem

_MOST_TERMS_CHECKED = 600


def duplicates(problem: Problem) -> dict[int, int]:
    """Map each term that repeats another, up to units, to its cheapest copy."""
    # Copies have the same projection on any direction, so sorting brings them together.
    probe = np.cos(np.arange(problem.n) ** 1.5)
    keys = np.abs(probe @ problem.Z) / np.sqrt(problem.n)
    order = np.argsort(keys)
    close = np.diff(keys[order]) < 1e-7
    if not close.any():
        return {}
    cost = np.where(problem.required, -1, problem.cost_with_each(problem.pricing.required))
    starts = np.flatnonzero(close & ~np.concatenate([[False], close[:-1]]))
    ends = np.flatnonzero(close & ~np.concatenate([close[1:], [False]])) + 2
    found = {}
    for start, end in zip(starts, ends, strict=True):
        rest = order[start:end]
        rest = rest[np.lexsort((rest, cost[rest]))]
        while len(rest) > 1:
            best, rest = rest[0], rest[1:]
            correlation = problem.rooted[:, best] @ problem.rooted[:, rest] / problem.n
            same = 1 - correlation**2 < SINGULAR
            found.update(dict.fromkeys(rest[same].tolist(), int(best)))
            rest = rest[~same]
    return found


def unique_terms(problem: Problem) -> Bools:
    """Mask of the terms that are not a dearer copy of another."""
    mask = np.ones(problem.p, dtype=bool)
    mask[list(duplicates(problem))] = False
    return mask


def remarks(problem: Problem) -> tuple[list[str], list[str]]:
    """Notes on constant, repeated and dependent terms, and warnings of leakage or noise."""
    notes = list(problem.sample.notes)
    design = problem.scaling.design
    if (constant := (problem.scaling.scale == 0) & ~design.is_spare).any():
        text = (
            f"Left out, being the same in every row: {listing(np.array(design.names)[constant])}."
        )
        variables = design.sources(problem.sample.schema)[constant].used()
        notes.append(Note(text, "constant", columns=problem.pricing.names(variables)))
    if copies := duplicates(problem):
        pairs = [f"'{problem.names[a]}' repeats '{problem.names[b]}'" for a, b in copies.items()]
        more = f" and {len(pairs) - 4:,} more" if len(pairs) > 4 else ""
        text = f"{'; '.join(pairs[:4])}{more}. The cheaper copy is preferred."
        notes.append(Note(text, "duplicate", columns=_variables(problem, list(copies))))
    if problem.p < min(problem.n - 1, _MOST_TERMS_CHECKED):
        notes += _dependencies(problem, np.setdiff1d(np.arange(problem.p), list(copies)))
    if problem.degenerate:  # it varies only in rows that are held out or have no weight
        text = "The response is the same in every row used, so nothing can predict it."
        if problem.family.is_timed:
            text = "There are no events in the rows used, so nothing can predict them."
        return notes, [Note(text, "constant-response", Severity.SERIOUS)]
    return notes, _leakage(problem) + _chance(problem)


def _variables(problem: Problem, terms: Ints | list[int]) -> tuple[str, ...]:
    return problem.pricing.names(problem.sources[terms].used())


def _dependencies(problem: Problem, terms: Ints) -> list[str]:
    positions, factor = cholesky.independent(problem.gram_block(terms))
    notes: list[str] = []
    for term in np.delete(terms, positions)[:3]:
        mix = cholesky.solve(factor, problem.gram[term, terms[positions]])
        parts = [problem.names[part] for part in terms[positions][np.abs(mix) > 1e-6]]
        text = f"'{problem.names[term]}' can be computed exactly from {listing(parts)}."
        notes.append(Note(text, "dependent", columns=_variables(problem, [term])))
    return notes


def _leakage(problem: Problem) -> list[str]:
    variance = problem.spread**2
    culprits: Ints = np.flatnonzero(problem.covariances**2 > variance * (1 - SINGULAR))
    if not culprits.size and 0 < problem.p < min(problem.n - 2, _MOST_TERMS_CHECKED):
        terms, factor = cholesky.independent(problem.gram)
        scores = problem.scores[terms].reshape(len(terms), -1).T
        coef = np.array([cholesky.solve(factor, np.ascontiguousarray(one)) for one in scores])
        if np.sum(coef * scores) > variance * (1 - SINGULAR):
            culprits = terms[(coef**2).sum(axis=0) > 1e-10 * variance]
    if not culprits.size:
        return []
    text = (
        f"The response can be computed exactly from {listing(problem.names[j] for j in culprits)}. "
        "That is usually a leak: a column that is only known once the response is. If so, leave "
        "it out."
    )
    return [Note(text, "leak", Severity.SERIOUS, _variables(problem, culprits))]


def _chance(problem: Problem) -> list[str]:
    """Among very many columns one fits all the rows by luck, and so it fits every fold too."""
    if problem.p <= problem.n:
        return []
    strongest = min(float((problem.covariances**2).max()) / problem.spread**2, 1.0)
    outputs = problem.family.outputs
    p_value = betainc(outputs * (problem.n - 2) / 2, outputs / 2, 1 - strongest)
    if problem.p * p_value < 0.05:
        return []
    text = (
        f"No single term is more closely related to the response than the best of {problem.p:,} "
        f"random columns could be, with {problem.n:,} rows. A modest gain over measuring nothing "
        "may be luck, even when cross-validated."
    )
    return [Note(text, "chance", Severity.DOUBT)]
