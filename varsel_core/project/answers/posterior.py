"""A Bayesian selector's result in sentences and tables."""

import numpy as np
import pandas as pd

from varsel_core._util.wording import joined, money, number, with_unit
from varsel_core.errors import counted
from varsel_core.plots import posterior as plots
from varsel_core.project.study import Study
from varsel_core.selectors.bayes.models import terms_of
from varsel_core.selectors.bayes.posterior import AVERAGE, HIGHEST, MEAN, MEDIAN, Listing, Posterior
from varsel_core.selectors.path import Path

LIKELY, UNLIKELY = 0.9, 0.1


def chance(probability: float) -> str:
    """A percentage that never rounds to certainty either way."""
    if probability >= 0.995:
        return "over 99%"
    return "under 0.1%" if probability < 0.001 else f"{100 * probability:.2g}%"


def inclusion_sentence(path: Path, claim: str) -> str:
    required = path.variables[0]  # in every model by decree, which is no evidence for them
    inclusion = plots.inclusion(path)["probability"].drop(required)
    likely = inclusion.index[inclusion >= LIKELY].tolist()
    unsure = inclusion.index[(inclusion < LIKELY) & (inclusion > UNLIKELY)].tolist()
    if likely:
        text = f"Very probably {claim} ({LIKELY:.0%} or more): {joined(likely)}."
    else:
        which = "optional" if required else "single"
        text = f"No {which} variable is very probably {claim} ({LIKELY:.0%} or more)."
    if unsure:
        text += f" Undecided: {joined(unsure, 8)}."
    if rest := len(inclusion) - len(likely) - len(unsure):
        text += f" At {UNLIKELY:.0%} or less: {counted(rest, 'variable')}."
    if required:
        text += f" Required, and so not judged: {joined(required, 8)}."
    return text


def mode_sentence(path: Path) -> str:
    """One mode says which variables it selects, but not how sure that is."""
    inclusion = plots.inclusion(path)["probability"]
    return (
        f"The best mode selects {joined(inclusion.index[inclusion >= 0.5].tolist()) or 'nothing'}."
    )


def inclusion_table(study: Study, path: Path) -> pd.DataFrame:
    found = plots.inclusion(path)
    table = {"Variable": found.index, "Probability": found["probability"].to_numpy().round(4)}
    if found["error"].any():
        table["Monte Carlo error"] = found["error"].to_numpy().round(4)
    table[with_unit("Own price", study.costs.unit)] = [study.prices[name] for name in found.index]
    return pd.DataFrame(table)


def top_sentence(study: Study, path: Path) -> str:
    """The most probable model and, if the budget rules it out, the most probable affordable one."""
    details, unit = path.details, study.costs.unit

    def described(row: int) -> str:
        names = joined(path.variables[row]) or "nothing"
        probability = chance(path.found.marks["probability"][row])
        return f"measures {names}, for {money(path.cost[row], unit)} (probability {probability})"

    best, within = path.preferred(), path.preferred(study.budget)
    assert best is not None
    text = f"The most probable model {described(best)}."
    if within is not None and within != best and study.budget is not None:
        found = "" if details.record is None else " found"
        text = (
            f"The most probable model{found} within {money(study.budget, unit)} "
            f"{described(within)}. Without a budget it {described(best)}."
        )
    how = "weighed" if details.record is None else "visited"
    return f"{text} Models {how}: {details.models_seen:,}."


def _names(path: Path, listing: Listing) -> list[str]:
    terms, rows = path.terms, range(len(listing.cost))
    return [", ".join(terms[t] for t in terms_of(listing.models, row)) or "none" for row in rows]


def top_table(study: Study, path: Path) -> pd.DataFrame:
    top = path.details.top
    return pd.DataFrame(
        {
            "Rank": np.arange(1, len(top.cost) + 1),
            "Probability": top.probability,
            with_unit("Cost", study.costs.unit): top.cost,
            "Terms": _names(path, top),
        }
    )


def estimates_sentences(study: Study, path: Path) -> list[str]:
    """What each summary of the posterior costs, and when not to trust the median model."""
    found, unit = path.details.estimates, study.costs.unit
    meanings = {
        HIGHEST: "The most probable model",
        MEDIAN: "The median model, which holds every term that is more probable than not,",
        AVERAGE: "The model average",
        MEAN: "The posterior mean",
    }
    sentences = [
        f"{meanings[name]} needs {counted(own.variables, 'variable')} and costs "
        f"{money(own.cost, unit)}."
        for name, own in found.items()
    ]
    if HIGHEST not in found:
        return sentences
    sentences.append("An average costs as much as all the variables that any of its models uses.")
    if study.costs.exclusive:
        sentences.append("Where it mixes either-or partners, it is not offered as a model.")
    if MEDIAN not in found:
        sentences.append("There is no median model: its terms are exact mixes of each other.")
    elif 2 * len(found[MEDIAN].terms) < len(found[HIGHEST].terms):
        sentences.append(
            "Do not take the median model as the answer here. Variables that can stand in for "
            "each other split their probability, so that few or none of them reach one half."
        )
    return sentences


def estimates_table(path: Path) -> pd.DataFrame:
    """Coefficients and intervals in original units, for the terms that have intervals."""
    table = plots.estimates(path).dropna()
    columns = {"mean": "Coefficient", "low": "95% from", "high": "95% to"}
    original = {label: table[name] / table["scale"] for name, label in columns.items()}
    return pd.DataFrame({"Model": table["model"], "Term": table["term"], **original})


def size_sentence(path: Path) -> str:
    details: Posterior = path.details
    table = plots.criteria(details)
    aic, bic = (int(table["size"][table[name].idxmin()]) for name in ("AIC", "BIC"))
    likeliest = int(details.sizes[np.argmax(details.size_probability)])
    return (
        f"The most probable size is {counted(likeliest, 'term')}. Among the best-fitting models of "
        f"each size, AIC prefers {aic} and BIC prefers {bic}."
    )


def size_table(study: Study, path: Path) -> pd.DataFrame:
    details: Posterior = path.details
    table = plots.criteria(details)
    return pd.DataFrame(
        {
            "Size": table["size"],
            "Probability of the size": details.size_probability.round(4),
            "RSS": [number(rss, 6) for rss in details.rows * details.best.error],
            "RSS per row": details.best.error,
            "AIC": table["AIC"],
            "BIC": table["BIC"],
            with_unit("Cost", study.costs.unit): details.best.cost,
            "Terms": _names(path, details.best),
        }
    )
