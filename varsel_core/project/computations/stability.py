"""The resampling that a study calls for, and its stable model as a run."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from varsel_core.evaluation.run import Run
from varsel_core.evaluation.stability import resample_fit, stable_model
from varsel_core.evaluation.stability.resampling import RESAMPLES, Recipe
from varsel_core.evaluation.stability.result import Reader, Stability
from varsel_core.project import computations
from varsel_core.project.computations import Computation
from varsel_core.project.study import Study
from varsel_core.selectors.registry import SELECTORS
from varsel_core.selectors.settings import Setting, settings_of

OWNER = stable_model.LABEL
# Settings that only one scheme reads.
_ONLY_FOR = {"picks": "halves", "offered": "subsets"}


def is_quick(study: Study) -> bool:
    """Whether a hundred resamples may be started without being asked for."""
    return computations.is_small(study) and study.data.rows.sample.family.quadratic


def settings(study: Study) -> dict[str, Setting]:
    """The settings that apply at present, whose values live in ``study.settings[OWNER]``."""
    suggested = computations.ticked(study) if is_quick(study) or study.selectors else ()
    which = Setting(
        next(iter(suggested), "lasso"),
        "Selector",
        "The selector to repeat, with the settings that it has on the Compare page.",
        str,
        choices={name: cls.about.title for name, cls in SELECTORS.items()},
    )
    scheme = _given(study).get("scheme", Recipe().scheme)
    own = {k: s for k, s in settings_of(Recipe).items() if _ONLY_FOR.get(k, scheme) == scheme}
    return {"selector": which, "resamples": RESAMPLES, **own}


def values(study: Study) -> dict[str, Any]:
    given = _given(study)
    return {name: given.get(name, setting.default) for name, setting in settings(study).items()}


def stability_computation(study: Study, name: str | None = None) -> Computation[Stability]:
    """For the selector in view, or another with the same resamples.

    The number of resamples is not in the key: more are added by a longer plan.
    """
    given = values(study)
    own = {field.name: given[field.name] for field in fields(Recipe) if field.name in given}
    recipe = Recipe(**own, seed=study.validation.seed)
    selector = computations.selector_of(study, name or given["selector"])
    sample = computations.split_of(study).sample
    recipe.check(sample)
    return Computation(
        f"{OWNER} of {selector.about.name}",
        selector.about.title,
        (OWNER, computations.basis(study, selector), recipe),
        sample,
        resample_fit.plan(selector, recipe, given["resamples"]),
        Reader(sample, selector, recipe),
    )


def stable_model_computation(study: Study, result: Stability) -> Computation[Run]:
    """Fits the stable model of ``result`` on all the training rows, and estimates its error."""
    split = computations.split_of(study)
    selector = computations.selector_of(study, result.setup.selector.about.name)
    basis = computations.basis(study, selector), result.setup.recipe, tuple(result.draws)
    return Computation(
        "stable model",
        "Stable model",
        ("stable model", *basis),
        stable_model.Votes.of(result, split, selector),
        stable_model.plan(split),
        lambda results: stable_model.run_of(selector, split, results),
    )


def with_more(study: Study, resamples: int) -> Study:
    RESAMPLES.check("resamples", resamples)
    return study.with_setting(OWNER, "resamples", resamples)


def beside(study: Study) -> tuple[str, ...]:
    """The selectors to show beside the one in view: at first, those ticked for comparison."""
    return tuple(_given(study).get("beside", computations.ticked(study)))


def with_beside(study: Study, names: Sequence[str]) -> Study:
    """A picked model does not depend on these selectors, so it stays."""
    return study.with_setting(OWNER, "beside", tuple(names)).but(pick=study.pick)


def _given(study: Study) -> Any:
    return study.settings.get(OWNER, {})
