"""Models of all the variables, which show what a cheaper or a linear model gives up."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core._util.seeds import Stream, spawned
from varsel_core.costs.prices import Costs
from varsel_core.costs.pricing import priced
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.evaluation.left_out import left_out_loss
from varsel_core.evaluation.run import WHOLE
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Plan, Results, Task, listed
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.newton import Fit, newton
from varsel_core.selectors.bends import with_bends
from varsel_core.selectors.candidates import LinearModels, fitted
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.tuning import average

EVERYTHING = "everything"
# With fewer rows than this for each term, least squares would be an unfairly poor reference.
_ROWS_PER_TERM = 10

Predictor = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class ReferenceModel:
    """Errors of one model of all the variables, by measure."""

    name: str
    cv: dict[str, float]
    by_fold: dict[str, Floats]
    train: dict[str, float]
    holdout: dict[str, float] | None

    @property
    def title(self) -> str:
        return REFERENCE_MODELS[self.name][0]

    @classmethod
    def of(cls, name: str, split: Split, results: Results) -> "ReferenceModel | None":
        """From the results of ``plan``; None until all are in."""
        if len(results) <= len(split.folds):
            return None
        train, holdout = results[WHOLE]
        folds = range(len(split.folds))
        weights = np.array([split.sample.weights[split.folds.split(k)[1]].sum() for k in folds])
        by_fold: dict[str, Floats] = {m: np.array([results[k][m] for k in folds]) for m in train}
        cv = {m: float(average(by_fold[m][:, None], weights).mean[0]) for m in train}
        return cls(name, cv, by_fold, train, holdout)


def plan(name: str, split: Split, seed: int) -> Plan:
    folds = [Task(fold, _fold, (name, seed, fold)) for fold in range(len(split.folds))]
    return listed([Task(WHOLE, _whole, (name, seed)), *folds])


def _whole(split: Split, name: str, seed: int) -> tuple[dict[str, float], dict[str, float] | None]:
    errors = _learn(name, split.sample, spawned(seed, Stream.SEARCH))
    return errors(split.sample), None if split.holdout is None else errors(split.holdout)


def _fold(split: Split, name: str, seed: int, fold: int) -> dict[str, float]:
    train, test = map(split.sample.take, split.folds.split(fold))
    return _learn(name, train, spawned(seed, Stream.FOLD_SEARCH, fold))(test)


def _learn(
    name: str, train: Sample, seed: np.random.SeedSequence
) -> Callable[[Sample], dict[str, float]]:
    problem = Problem.of(with_bends(train), priced(Costs(), train.schema.names), None, seed)
    if problem.p and not problem.degenerate:
        predict = REFERENCE_MODELS[name][1](problem)
    else:
        predict = LinearModels.of(problem, np.zeros((1, problem.p))).predict

    def errors(rows: Sample) -> dict[str, float]:
        Z = problem.scaling.standardised(rows.values, problem.kept)
        predicted = predict(Z).reshape(len(rows), 1, -1)
        if not rows.family.by_class:
            predicted = predicted[:, :, 0]
        return {
            key: float(metric.score(rows.y, predicted, rows.weights)[0])
            for key, metric in rows.family.metrics.items()
        }

    return errors


def _linear(problem: Problem) -> Predictor:
    """The unpenalised fit if rows are plenty; else ridge, tuned by leave-one-out error."""
    if problem.n >= _ROWS_PER_TERM * problem.p * problem.family.outputs:
        return fitted(problem, [np.arange(problem.p)])[0].predict
    # Ridge lives in the span of the rows, which for wide data is far smaller than the terms.
    wide = problem.p > problem.n
    values, vectors = np.linalg.eigh(problem.Z @ problem.Z.T if wide else problem.Z.T @ problem.Z)
    real = values > SINGULAR * values[-1]
    values, vectors = values[real], vectors[:, real]
    basis = problem.Z.T @ vectors / np.sqrt(values) if wide else vectors
    scores = problem.Z @ basis
    tried: dict[float, tuple[float, Fit]] = {}

    def best_of(ridges: Floats) -> float:
        start = None
        for ridge in ridges:
            fit = newton(scores, problem.y, problem.weights, problem.family, ridge, start)
            start = np.append(fit.intercept, fit.coef)
            tried[ridge] = left_out_loss(problem, scores, fit, ridge), fit
        return min(tried, key=lambda ridge: tried[ridge][0])

    ridge = best_of(values.mean() * np.logspace(3, -4, 8))
    for step in (0.5, 0.25, 0.125):  # in powers of ten, either side of the best so far
        ridge = best_of(ridge * 10.0 ** np.array([step, -step]))
    fit = tried[ridge][1]
    return LinearModels.of(problem, (basis @ fit.coef)[None], [fit.intercept]).predict


def _forest(problem: Problem) -> Predictor:
    from sklearn.ensemble import RandomForestRegressor

    # On a 0/1 response a regression forest estimates the probability.
    forest = RandomForestRegressor(
        200,
        min_samples_leaf=5,
        max_features=1 / 3,
        max_samples=20_000 if problem.n > 20_000 else None,
        random_state=int(problem.seed.generate_state(1)[0]),
    )
    Z, target, weights = _known_rows(problem)
    if problem.family.by_class:
        target = target[:, None] == np.arange(len(problem.family.classes))
    return forest.fit(Z, target, sample_weight=weights).predict


def _boosting(problem: Problem) -> Predictor:
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

    settings = {
        "learning_rate": 0.05,
        "max_iter": 100 if problem.n <= 10_000 else 500,  # larger data stop early by themselves
        "max_depth": 3,
        "min_samples_leaf": int(np.clip(problem.n // 10, 1, 20)),
        "random_state": int(problem.seed.generate_state(1)[0]),
    }
    data = _known_rows(problem)
    family = problem.family
    if not family.has_strata:
        if family.boosting_loss is None:
            raise InputError(f"Boosting has no loss for a {family.label} response.")
        return HistGradientBoostingRegressor(family.boosting_loss, **settings).fit(*data).predict
    if np.ptp(data[1]) == 0:  # as when all the events come after the horizon
        return fitted(problem, [np.arange(0)])[0].predict
    classifier = HistGradientBoostingClassifier(**settings).fit(*data)

    def predict(Z: Floats) -> Floats:
        chances = np.zeros((len(Z), max(len(family.classes), 2)))
        chances[:, classifier.classes_.astype(int)] = classifier.predict_proba(Z)
        return chances if family.by_class else chances[:, 1]

    return predict


def _known_rows(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Terms, outcomes and weights, for a learner that knows nothing of censoring or exposure."""
    sample = problem.sample
    outcomes, known = sample.family.outcomes(sample.y)
    exposures = sample.family.exposures(sample.y)
    weights = problem.weights * known * exposures / exposures.mean()
    rows = known > 0 if known.any() and not known.all() else slice(None)
    return problem.Z[rows], (outcomes / exposures)[rows], weights[rows]


REFERENCE_MODELS: dict[str, tuple[str, Callable[[Problem], Predictor]]] = {
    EVERYTHING: ("Measuring everything", _linear),
    "forest": ("Random forest on everything", _forest),
    "boosting": ("Boosting on everything", _boosting),
}
