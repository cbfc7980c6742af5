"""The computations that a study's graph calls for, and their answer in words."""

from functools import cache

import numpy as np

from varsel_core.evaluation import graph_worth
from varsel_core.evaluation.graph_worth import NONE, OWN, RANDOM, Worth
from varsel_core.evaluation.paired import clearly_better
from varsel_core.evaluation.split import Split
from varsel_core.graph.generators import Correlations
from varsel_core.jobs.plans import Task, listed
from varsel_core.project.computations import Computation, basis, selector_of, split_of
from varsel_core.project.study import Study

# A difference that fails a paired t test at this level is put down to the luck of the folds.
LEVEL = 0.05


def worth_computation(study: Study, name: str) -> Computation[Worth]:
    chosen, split = selector_of(study, name), split_of(study)
    # The page makes this computation on every run, and a large random graph is slow to draw.
    variants = cache(
        lambda: graph_worth.variants_of(chosen, study.data.predictors, study.validation.seed)
    )
    return Computation(
        f"graph worth of {name}",
        "Comparing graphs",
        ("graph worth", basis(study, chosen)),
        split,
        lambda results: graph_worth.plan(variants(), split)(results),
        lambda results: Worth.of(variants(), split, results),
    )


def verdict(worth: Worth, metric: str, budget: float | None) -> str:
    """Whether the graph helps, in a sentence."""
    own, plain, drawn = (worth.best(label, metric, budget) for label in (OWN, NONE, RANDOM))
    gain, base = plain.cv_error - own.cv_error, plain.cv_error
    # Rounding error has a standard error too, and must not pass for a clear difference.
    noise = 1e-9 * worth.runs[OWN].cv[metric].mean[0]
    if abs(gain) <= max(noise, 5e-4 * base):
        return "Your graph makes no difference to the lowest error."
    change = (
        f"{abs(gain) / max(base, noise):.1%} {'lower' if gain > 0 else 'higher'} than with no graph"
    )
    if clearly_better(plain, own, LEVEL):
        return f"Your graph does harm: the error is {change}."
    if not clearly_better(own, plain, LEVEL):
        return f"No clear difference: the error is {change}, which could be chance."
    if drawn.cv_error - own.cv_error <= noise or not clearly_better(own, drawn, LEVEL):
        return f"The error is {change}, but not clearly lower than with a random graph."
    return f"Your graph helps: the error is {change}, and clearly lower than with a random one."


def correlation_computation(study: Study, negative: bool) -> Computation[Correlations]:
    """Among the predictors that are numbers. Neither the response nor a hold-out row is used."""
    return Computation(
        "correlations",
        "Correlations",
        (study.data, study.validation, negative, "correlations"),
        split_of(study),
        listed([Task("pairs", _correlations, (negative,))]),
        lambda results: results.get("pairs"),
    )


def _correlations(split: Split, negative: bool) -> Correlations:
    schema = split.sample.schema
    numbers = np.setdiff1d(np.arange(len(schema.names)), list(schema.levels))
    names = [schema.names[index] for index in numbers]
    return Correlations.of(names, split.sample.values[:, numbers], negative)
