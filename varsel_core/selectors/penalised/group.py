"""The group lasso."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError, listing
from varsel_core.selectors.penalised.base import Penalised, Setup, check_columns
from varsel_core.selectors.penalised.penalty import Penalty
from varsel_core.selectors.penalised.ridge import principal_axes
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting


@dataclass(kw_only=True, eq=False, repr=False)
class GroupLasso(Penalised):
    """Minimises ``mean loss + lambda * sum(sqrt(K_g) * sd(Z_g b_g))`` over groups of K terms.

    The penalty is on what a group adds to the fit, so the coding of a category does not matter
    (Simon and Tibshirani 2012). A category's dummies are always one group.

    Parameters
    ----------
    groups : optional
        Lists of column names, a mapping from group names to such lists, or one label for each
        column. They take the place of the shared fees.
    """

    about = About(
        "group_lasso",
        "Group lasso",
        "Takes or leaves whole groups: the levels of a category, or variables that share a fee.",
        "Yuan and Lin (2006)",
        Question.SHRINK,
        Needs.ANY_LOSS,
    )

    groups: Any = None
    by_fees: bool = setting(
        True,
        "Group by shared fees",
        "Variables that share a fee enter together. To make a group of your own, give it a shared "
        "fee of 0 on the Costs page.",
    )

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        if self.groups is not None:
            _own_labels(self.groups, sample.schema.names)

    def _setup(self, problem: Problem) -> Setup:
        groups = _term_groups(problem, self._labels(problem))
        bases = [_orthonormal(problem, terms) for terms in groups]
        sizes = np.array([len(basis) for basis in bases])
        order = np.concatenate(groups)
        back = sparse.csr_array(sparse.block_diag(bases))[:, np.argsort(order)]
        firsts = np.array([terms[0] for terms in groups])
        penalty = Penalty.of(np.sqrt(sizes) * ~problem.required[firsts], sizes=sizes)
        if len(groups) == problem.p:
            return Setup(problem, penalty)
        kept = problem.kept[np.repeat(firsts, sizes)]
        return Setup(replace(problem, kept=kept, Z=(back @ problem.Z.T).T), penalty, back)

    def _labels(self, problem: Problem) -> Ints:
        """Each variable's group, or -1. One with several shared fees goes with the dearest."""
        pricing = problem.pricing
        if self.groups is not None:
            return _own_labels(self.groups, pricing.columns)
        labels = np.full(len(pricing.columns), -1)
        if self.by_fees:
            for fee in np.argsort(pricing.fees, kind="stable"):
                labels[pricing.members[fee]] = fee
        return labels


def _own_labels(groups: Any, columns: Sequence[str]) -> Ints:
    named = isinstance(groups, Mapping)
    given: list[Any] = list(groups.values() if named else groups) if _is_list(groups) else [None]
    lists = [_is_list(group) for group in given]
    if _is_list(groups) and not named and not any(lists) and len(given) == len(columns):
        return pd.factorize(pd.Series(given))[0]
    if not all(lists):
        raise InputError(
            "groups must be lists of column names, a mapping from group names to such lists, or "
            f"one label for each of the {len(columns):,} columns."
        )
    names = [name for group in given for name in group]
    check_columns(names, columns, "groups")
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"groups holds {listing(repeated)} more than once. Give each one group.")
    label = {name: place for place, group in enumerate(given) for name in group}
    return np.array([label.get(name, -1) for name in columns])


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _term_groups(problem: Problem, labels: Ints) -> list[Ints]:
    """The terms of each group. A derived term joins a group that holds all it is made from."""
    groups: dict[tuple[str, int], list[int]] = {}
    for place, block in enumerate(problem.blocks):
        one, *others = {labels[variable] for variable in problem.term(block[0]).variables}
        shared = one >= 0 and not others and not problem.required[block[0]]
        groups.setdefault(("shared", one) if shared else ("own", place), []).extend(block)
    return [np.array(terms) for terms in groups.values()]


def _orthonormal(problem: Problem, terms: Ints) -> Floats:
    """Mixes x terms: uncorrelated mixes of variance 1 that span the same as these terms."""
    if len(terms) == 1:
        return np.ones((1, 1))
    variances, axes = principal_axes(problem.gram_block(terms))
    return (axes / np.sqrt(variances)).T
