"""Gradient boosting (Friedman 2001) that starts from the linear fit, for any family's loss.

scikit-learn's boosting can neither start from a fit nor take our losses. Starting there is what
makes the check cheap and keen: where straight lines are right, the first trees already fail.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.data.sample import Sample
from varsel_core.selectors.bends import by_output, rough_fit, unpriced, with_bends
from varsel_core.selectors.candidates import LinearModels

_RATE = 0.25
_LEAVES = 10
_FEWEST_IN_LEAF = 8
# Added to a leaf's curvature, so that a leaf of one class takes a finite step.
_RIDGE = 1.0
_MOST_COLUMNS = 50
_MOST_ROWS_PER_TREE = 1500


class _Tree(NamedTuple):
    """A scikit-learn tree, and nodes x outputs of what it adds to the linear predictors."""

    splits: Any
    steps: Floats


class Booster:
    """The linear fit of some training rows, and trees for what it leaves. It predicts ``test``."""

    def __init__(self, train: Sample, test: Sample) -> None:
        problem = unpriced(with_bends(train))
        self._problem = problem
        self._fit = rough_fit(problem)
        self._eta = problem.eta(self._fit)
        self._Z_test = problem.scaling.standardised(test.values, problem.kept)
        # Of very many columns, the trees get those most related to the response.
        measured = np.flatnonzero(problem.measured)
        order = np.argsort(-np.abs(problem.covariances[measured]), kind="stable")
        self._columns = measured[order[:_MOST_COLUMNS]]
        self._X = problem.Z[:, self._columns].astype(np.float32)
        self._X_test = self._Z_test[:, self._columns].astype(np.float32)
        self._rng = np.random.RandomState(0)
        self._trees: list[_Tree] = []
        self.keep(0)

    def grow(self, count: int) -> None:
        """Add trees. Each is split on the gradient, and its leaves take a Newton step."""
        from sklearn.tree import DecisionTreeRegressor

        problem = self._problem
        size = min(int(0.7 * problem.n), _MOST_ROWS_PER_TREE)
        for _ in range(count if len(self._columns) else 0):
            eta = self._eta.reshape(problem.n, -1) + self._added
            gradient, curvature = by_output(problem, eta.reshape(self._eta.shape))
            target = gradient / problem.weights[:, None]
            rows = self._rng.permutation(problem.n)[:size]
            splits = DecisionTreeRegressor(
                max_leaf_nodes=_LEAVES, min_samples_leaf=_FEWEST_IN_LEAF, random_state=self._rng
            )
            target /= target.std() or 1.0  # a tree does not split what is tiny in its own units
            splits.fit(self._X[rows], target[rows], problem.weights[rows], check_input=False)
            leaves = splits.tree_.apply(self._X)
            totals = np.zeros((2, splits.tree_.node_count, gradient.shape[1]))
            np.add.at(totals[0], leaves, gradient)
            np.add.at(totals[1], leaves, curvature)
            self._add(_Tree(splits.tree_, -_RATE * totals[0] / (totals[1] + _RIDGE)))

    def keep(self, count: int) -> None:
        """Forget all but the first trees."""
        kept = self._trees[:count]
        self._trees = []
        self._added = np.zeros((self._problem.n, self._problem.family.outputs))
        self._added_test = np.zeros((len(self._X_test), self._problem.family.outputs))
        for tree in kept:
            self._add(tree)

    def _add(self, tree: _Tree) -> None:
        self._trees.append(tree)
        self._added += tree.steps[tree.splits.apply(self._X)]
        self._added_test += tree.steps[tree.splits.apply(self._X_test)]

    def importance(self) -> Floats:
        """For each variable, how much the trees' splits on it gained in training."""
        gains = np.zeros(len(self._columns))
        for tree in self._trees:
            gains += tree.splits.compute_feature_importances(normalize=False)
        return self._problem.sources[self._columns].total(gains)

    def predict(self, shuffled: int | None = None) -> Floats:
        """The test rows, as by one model. The trees may be shown one variable ``shuffled``."""
        problem = self._problem
        added = self._added_test
        if shuffled is not None:
            X = self._X_test.copy()
            own = problem.sources.first[self._columns] == shuffled
            X[:, own] = X[np.random.default_rng(0).permutation(len(X))][:, own]
            added = sum((tree.steps[tree.splits.apply(X)] for tree in self._trees), 0 * added)
        # As further columns with a coefficient of 1, the trees' sums make a linear model, which
        # knows how each family turns that into predictions.
        terms = self._fit.terms
        outputs = added.shape[1]
        coef = np.vstack([self._fit.coef.reshape(len(terms), outputs), np.eye(outputs)])
        widened = replace(problem, Z=np.hstack([problem.Z[:, terms], self._added]))
        model = LinearModels.of(widened, coef.reshape(1, -1), [self._fit.intercept])
        return model.predict(np.hstack([self._Z_test[:, terms], added]))
