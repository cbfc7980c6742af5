"""Fitting boosted trees with scikit-learn, and reading them out of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import config_context

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.threads import one_thread
from varsel_core.selectors.boosting.ensembles import BoostedModels, Ensemble
from varsel_core.selectors.boosting.links import LINKS, link_name
from varsel_core.selectors.problem import Problem

_MOST_BINS = 255
# No leaf of a first tree moves the log odds, or the log of a count, by more than this.
_LONGEST_STEP = 4.0


@dataclass(frozen=True)
class Growth:
    """How trees are grown. A round adds one tree to each output."""

    rounds: int
    rate: float
    leaves: int


@dataclass(frozen=True, eq=False)
class Grown:
    """An ensemble, with the training loss that each node saves and the trees in each round."""

    ensemble: Ensemble
    gains: Floats
    trees_per_round: int

    def trees(self, first: int, last: int) -> slice:
        """The trees of the rounds from ``first`` up to ``last``."""
        return slice(first * self.trees_per_round, last * self.trees_per_round)

    def gains_by_term(self, rounds: int, width: int) -> Floats:
        ensemble = self.ensemble
        later = ensemble.roots[rounds * self.trees_per_round :]
        splits = np.flatnonzero(ensemble.feature[: later[0] if len(later) else None] >= 0)
        terms = ensemble.terms[ensemble.feature[splits]]
        return np.bincount(terms, self.gains[splits], width).astype(float)


class Learner:
    """Boosts any columns and rows of one problem.

    The columns are binned here, once, and the library sees only the bins. That spares it the work
    at each fit, and keeps every threshold away from the data, where rounding would decide the side.

    Attributes
    ----------
    observed : ndarray
        Rows x outputs, with one output for each class if there are several. A numeric response is
        standardised, so that its unit plays no part.
    bins : ndarray
        Rows x columns of ``Z``: how many of that column's edges lie below the value.
    """

    def __init__(self, problem: Problem, min_leaf: int | None = None) -> None:
        self.problem = problem
        self.min_leaf = int(min_leaf or np.clip(problem.n // 10, 1, 10))
        family = problem.sample.family  # it has all the classes, though these rows may not
        self._link_name = link_name(family)
        self.link = LINKS[self._link_name]
        # A count with an exposure becomes a rate with a weight.
        y, self.weights = family.kernel_data(problem.sample.y, problem.weights)
        self._center = 0.0
        self._spread = 1.0
        if family.quadratic:
            self._center = problem.y_mean
            self._spread = problem.spread or 1.0
        self.y = (y - self._center) / self._spread
        self.observed = self.y[:, None]
        if family.by_class:
            self.observed = (self.observed == np.arange(len(family.classes))).astype(float)
        self._edges = [_edges(column) for column in problem.Z.T]
        self.bins = np.empty(problem.Z.shape, dtype=np.uint8, order="F")
        for term, edges in enumerate(self._edges):
            self.bins[:, term] = np.searchsorted(edges, problem.Z[:, term])

    def models(self, ensembles: list[Ensemble]) -> BoostedModels:
        """These ensembles as models of the response in its own unit."""
        scaled = tuple(ensemble.scaled(self._spread, self._center) for ensemble in ensembles)
        return BoostedModels(scaled, self._link_name, self.problem.p)

    def grow(self, terms: Ints, rows: Ints, growth: Growth) -> Grown:
        """Of columns that split equally well, the first in ``terms`` is used."""
        mean = np.average(self.observed[rows], axis=0, weights=self.weights[rows])
        start = self.link.score(mean)
        if not len(terms) or np.ptp(self.y[rows]) == 0:
            return Grown(Ensemble.constant(start), np.zeros(0), 1)
        return self._read(self.library_model(terms, rows, growth), terms, start)

    def library_model(self, terms: Ints, rows: Ints, growth: Growth) -> Any:
        """scikit-learn's own model, fitted to these columns of ``bins``."""
        from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

        is_class = self.problem.family.is_class
        model = (HistGradientBoostingClassifier if is_class else HistGradientBoostingRegressor)(
            loss=self.link.loss,
            learning_rate=growth.rate,
            max_iter=growth.rounds,
            max_leaf_nodes=growth.leaves,
            min_samples_leaf=self.min_leaf,
            l2_regularization=self._ridge(rows, growth.rate),
            categorical_features=None,
            early_stopping=False,
            random_state=0,  # it draws only the rows from which a long table's bins are found
        )
        weights = self.weights[rows] if np.ptp(self.weights) else None
        # More threads would mostly wait for each other at every node.
        with one_thread(), config_context(skip_parameter_validation=True):
            return model.fit(self.bins[np.ix_(rows, terms)].astype(float), self.y[rows], weights)

    def _ridge(self, rows: Ints, rate: float) -> float:
        """The penalty on leaves. Without it, Newton steps for a rare outcome overshoot for good."""
        if self.problem.family.quadratic:
            return 1.0
        observed = self.observed[rows]
        mean = np.average(observed, axis=0, weights=self.weights[rows])
        excess = rate * np.abs(observed - mean) / _LONGEST_STEP - self.link.variance(mean)
        return max(float((self.weights[rows] @ np.maximum(excess, 0)).max()), 1.0)

    def _read(self, model: Any, terms: Ints, start: Floats) -> Grown:
        """The one place that uses the library's private parts. Its nodes are in pre-order."""
        trees = [tree.nodes for trees in model._predictors for tree in trees]
        nodes = np.concatenate(trees)
        sizes = [len(tree) for tree in trees]
        roots = np.cumsum([0, *sizes[:-1]])
        splits = np.flatnonzero(nodes["is_leaf"] == 0)
        asked = terms[nodes["feature_idx"][splits]]
        last_bins = nodes["num_threshold"][splits].astype(int)

        used = np.unique(asked)
        feature = np.full(len(nodes), -1, dtype=np.int32)
        feature[splits] = np.searchsorted(used, asked)
        value = nodes["value"].copy()
        value[splits] = [self._edges[term][at] for term, at in zip(asked, last_bins, strict=True)]
        right = np.zeros(len(nodes), dtype=np.int32)
        right[splits] = (nodes["right"] + np.repeat(roots, sizes))[splits]

        # Classes that these rows lack get no trees, and of two classes only the second does.
        per_round = model.n_trees_per_iteration_
        outputs = np.zeros(1, dtype=int)
        if len(start) > 1:
            present = model.classes_.astype(int)
            outputs = present[-per_round:]
            start[present] = 0
        start[outputs] = model._baseline_prediction[0]
        ensemble = Ensemble(
            start,
            used.astype(np.int32),
            roots.astype(np.int32),
            np.resize(outputs, len(trees)).astype(np.int32),
            feature,
            value,
            right,
        )
        return Grown(ensemble, nodes["gain"], per_round)


def _edges(column: Floats) -> Floats:
    """Thresholds midway between neighbouring values: all of them, or those at even quantiles."""
    ordered = np.sort(column)
    gaps = np.diff(ordered)
    # Standardised values this close differ by rounding alone, as a filled gap and the mean do.
    cuts = np.flatnonzero(gaps > 1e-13)
    if len(cuts) >= _MOST_BINS:
        quantiles = np.arange(1, _MOST_BINS) * len(column) // _MOST_BINS
        cuts = np.unique(cuts[np.searchsorted(cuts[:-1], quantiles)])
    # A little past midway, so that a new value exactly there goes left however it is rounded.
    return ordered[cuts] + 0.500001 * gaps[cuts]
