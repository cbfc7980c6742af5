"""A stability result in plain sentences and small tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined, money, number, with_unit
from varsel_core.costs.pricing import affordable
from varsel_core.data.gaps import repeated_steps
from varsel_core.errors import counted
from varsel_core.evaluation.cautions import baseline_name
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.stability.refits import MOST_SIZES
from varsel_core.evaluation.stability.result import Stability
from varsel_core.project.answers.recommendation import accuracy
from varsel_core.project.computations import split_of
from varsel_core.project.study import Study

# A variable is called firm when this share of the resamples choose it, with one sign.
FIRM = 0.9
_MOST_RUNNERS_UP = 4


def verdict(result: Stability) -> tuple[str, str]:
    """The headline, and the sentences that back it."""
    errors = result.errors
    opening = f"Over {counted(len(result.draws), 'resample')} of {result.title}"
    base = baseline_name(np.flatnonzero(result.setup.whole.pricing.required))
    estimate = (
        f"{result.metric.label} {number(result.oob_error[errors.best])} on rows left out (standard "
        f"error {number(result.oob_se[errors.best], 2)}), against "
        f"{number(errors.by_size.mean[0])} for {base}"
    )
    if errors.sizes[0] in errors.competing:
        return (
            f"No selection predicts clearly better than {base}.",
            f"{opening}, the best size has {estimate}. Whatever is chosen from these data may be "
            "luck.",
        )
    headline, how_often = _firm_choices(result)
    text = (
        f"{opening}, {how_often}\n\nThe average of the resamples' models predicts best with "
        f"{counted(errors.best, 'variable')} in each: {estimate}."
    )
    if len(errors.competing) > 1:
        text += f" Sizes {_spans(errors.competing.tolist())} are about as good."
    return headline, text


def _firm_choices(result: Stability) -> tuple[str, str]:
    """The headline, and how often variables were chosen, to follow "Over 100 resamples, ".

    These are the resamples' own choices. At the best size, if that is large, even useless variables
    would look firm.
    """
    setup = result.setup
    share = result.frequency[setup.optional & setup.real].fillna(0)
    share = share.sort_values(ascending=False, kind="stable")
    firm = share.index[share >= FIRM].tolist()
    headline = "No variable is a firm choice: the list changes with the rows."
    subject = "no variable"
    if firm:
        headline = f"Firm {'choices' if len(firm) > 1 else 'choice'}: {joined(firm)}."
        subject = "each of these" if len(firm) > 1 else "it"
    text = f"{subject} was chosen at least {FIRM:.0%} of the time"
    if setup.recipe.scheme == "subsets":
        text += " that it was on offer"
    text += ", with the same sign." if result.choices.signed else "."
    rest = share[(share > 0) & (share < FIRM)][:_MOST_RUNNERS_UP]
    # A share just under the bar must not be rounded up to it.
    if named := [f"{name} ({min(value, FIRM - 0.01):.0%})" for name, value in rest.items()]:
        text += f" {'Next' if firm else 'Most often'}: {joined(named)}."
    if setup.noise is not None and np.isfinite(chance := result.frequency.iloc[setup.noise]):
        text += f" The planted noise was chosen {chance:.0%} of the time."
    freedom = "chose how many variables to keep"
    if setup.recipe.scheme == "halves":
        freedom = f"made up to {counted(setup.picks, 'pick')}"
    return headline, (
        f"{text} Each resample {freedom}. The icicle plot lists these shares under “own choice”; "
        "its coloured columns fix the number of variables instead."
    )


def stable_model_text(study: Study, choice: Choice) -> str:
    text = (
        f"It measures {joined(choice.variables, 40) or 'nothing'}, for "
        f"{money(choice.cost, study.costs.unit)}. {accuracy(choice)} That is its "
        f"{choice.run.estimate} error as one model."
    )
    if study.budget is not None and not affordable(choice.cost, study.budget):
        text += f" It is over the budget of {money(study.budget, study.costs.unit)}."
    return " ".join([text, *choice.cautions])


def threshold_text(study: Study, result: Stability, threshold: float) -> str:
    choices, setup = result.choices, result.setup
    kept = choices.kept(threshold)
    order = np.argsort(-np.nan_to_num(choices.frequency), kind="stable")
    names = [result.names[variable] for variable in order[kept[order]]]
    text = f"No variable reaches a threshold of {threshold:.0%}."
    if names:
        cost = money(setup.whole.pricing.total(kept), study.costs.unit)
        text = f"A threshold of {threshold:.0%} keeps {joined(names)}, for {cost}."
    if setup.recipe.scheme == "halves" and threshold > 0.5:
        text += (
            f" With {counted(setup.picks, 'pick')} in each half-sample, the expected number of "
            f"useless variables this frequent is at most {number(result.false_picks(threshold), 2)}"
            ", if all useless ones are equally likely to be picked."
        )
    elif setup.recipe.scheme == "halves":
        text += " Raise the threshold above 50% for a bound on false picks."
    if setup.noise is not None and np.isfinite(chance := choices.frequency[setup.noise]):
        text += (
            f" Pure noise is chosen {chance:.0%} of the time. That is an average: a useless "
            "variable of yours can be luckier."
        )
    return text


def precision_text(result: Stability) -> str:
    """The simulation error of the least settled frequency that matters."""
    frequency, chances = result.choices.frequency, result.choices.offered.sum(axis=0)
    # Two imagined choices each way keep a share of 0 or 1 from looking certain.
    share = (np.nan_to_num(frequency) * chances + 2) / (chances + 4)
    margin = 1.96 * np.sqrt(share * (1 - share) / (chances + 4)).max()
    return (
        f"With {counted(len(result.draws), 'resample')}, each frequency is very likely within "
        f"{100 * margin:.0f} percentage points of where endless resampling would put it. Four "
        "times as many would about halve that."
    )


def substitute_table(study: Study, result: Stability) -> pd.DataFrame:
    table, unit = result.stand_ins, study.costs.unit
    return pd.DataFrame(
        {
            "Variable": table.variable,
            with_unit("Its price", unit): table.price,
            "Stand-in": table.stand_in,
            with_unit("Stand-in's price", unit): table.stand_in_price,
            "Stand-in chosen without it": table.takes_over.map("{:.0%}".format),
            "Stand-in chosen with it": table.otherwise.map("{:.0%}".format),
            "At size": table["size"],
            "Correlation": table.correlation.astype(float).round(2),
        }
    )


def selector_text(results: Sequence[Stability]) -> str:
    if len(results) < 2:
        return "Resample other selectors to see them beside this one."
    lowest = min(results, key=lambda result: result.oob_error.min())
    limit = lowest.oob_error.min() + lowest.oob_se[lowest.errors.best]
    close = [one.title for one in results if one is not lowest and one.oob_error.min() <= limit]
    rest = f"Within one standard error of it: {joined(close) or 'none of the others'}."
    return f"Of these, {lowest.title} reaches the lowest error. {rest}"


def selector_table(results: Sequence[Stability]) -> pd.DataFrame:
    label = results[0].metric.label
    return pd.DataFrame(
        {
            "Selector": result.title,
            "Resamples": len(result.draws),
            "Best size": result.errors.best,
            f"{label} at that size": result.oob_error[result.errors.best],
            "Standard error": result.oob_se[result.errors.best],
            f"{label} of its own choices": result.errors.tuned.mean[0],
            "Variables in its own choices": result.choices.support[::3].sum(axis=1).mean(),
        }
        for result in results
    )


def notes(study: Study, result: Stability) -> list[str]:
    split, recipe = split_of(study), result.setup.recipe
    unit = "rows" if split.sample.groups is None else "whole groups of rows"
    how = f"half of the {unit}" if recipe.scheme == "halves" else f"{unit} with replacement"
    lines = [
        f"Each resample draws {how} from {len(split.sample):,} rows. "
        f"{repeated_steps(split.sample.has_gaps)} are repeated in each.",
        "A size is a number of measured variables. A category counts once, and squares, logs and "
        "interactions do not add to it.",
        "A firm choice is one that resamples of these rows keep making. That does not show "
        "that it causes the response, or that it is worth its price.",
        "The best of many sizes looks a little better than it is.",
    ]
    if recipe.scheme != "halves":
        lines.append(
            "For the frequencies and intervals, each resample chooses by the selector's own rule, "
            "or else by its error on the rows left out. Both take weak variables more readily "
            "than the Compare page does."
        )
    if split.holdout is not None:
        lines.append(f"The {len(split.holdout):,} hold-out rows take no part.")
    if any(len(draw.sizes) == MOST_SIZES for draw in result.draws.values()):
        lines.append(f"Only each resample's {MOST_SIZES} smallest sizes are kept.")
    return lines


def cautions(study: Study, result: Stability) -> list[str]:
    in_time = (
        "Resampling ignores the order of the rows, so for a time series the out-of-bag errors are "
        "too low and the choices look firmer than they are. Only the stable model's error is taken "
        "in time order, and it can be far higher."
    )
    return [*result.warnings, *[in_time] * (study.validation.scheme == "time")]


def _spans(sizes: list[int]) -> str:
    """``2, 5 to 8 and 11``."""
    runs = np.split(np.array(sizes), np.flatnonzero(np.diff(sizes) > 1) + 1)
    parts = [[f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run) for run in runs]
    return joined([text for part in parts for text in part], 6)
