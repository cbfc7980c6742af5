"""The convergence of a set of chains, in sentences and tables."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core._util.wording import number
from varsel_core.diagnostics import classic_diagnostics, convergence_warning, overview
from varsel_core.diagnostics.classic import NOT_AVAILABLE
from varsel_core.diagnostics.equivalence import Verdict, percent
from varsel_core.diagnostics.goal import Goal
from varsel_core.errors import counted
from varsel_core.evaluation import rounds
from varsel_core.jobs.plans import Results, Task, listed
from varsel_core.project.computations import Computation


@dataclass(frozen=True, eq=False)
class Subject:
    """Chains to judge. ``key`` changes whenever they do.

    ``chains`` is everything that can be looked at, and ``judged`` what the overall verdict covers.
    """

    key: Hashable
    chains: Mapping[str, Floats]
    judged: Mapping[str, Floats]
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.chains[next(iter(self.chains))].shape


@dataclass(frozen=True, eq=False)
class Judgement:
    """The columns of the overview, the worst quantity first, and the warning if there is one."""

    columns: dict[str, list[Any]]
    warning: str | None

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)


def judgement_computation(subject: Subject, precision: float) -> Computation[Judgement]:
    return Computation(
        "convergence",
        "Checking the chains",
        ("convergence", subject.key, precision),
        subject.judged,
        listed([Task("all", _judge, (precision,))]),
        lambda results: results.get("all"),
    )


def _judge(chains: Mapping[str, Floats], precision: float) -> Judgement:
    table = overview(chains, precision=precision).reset_index()
    columns = {str(name): table[name].tolist() for name in table}
    return Judgement(columns, convergence_warning(chains, precision=precision))


def points(precision: float) -> str:
    return percent(precision, " percentage point" + ("" if precision == 0.01 else "s"))


def headline(subject: Subject, judgement: Judgement, precision: float) -> tuple[str, str]:
    """The overall answer, and its grounds."""
    table, (chains, length) = judgement.table, subject.shape
    size = f"{counted(chains, 'chain')} of {length:,} draws"
    if judgement.warning is None:
        passed = int((table["verdict"] == Verdict.PASS).sum())
        grounds = (
            f"In {size}, the median and the ends of the 95% interval pass the quantile equivalence "
            f"diagnostic (QED) for {passed:,} of {len(table):,} quantities."
        )
        if passed < len(table):
            grounds += (
                " The others never varied, or go past their usual value too rarely to matter."
            )
        # Not "agree": with more than five chains, single ones may lie further off than this.
        return f"The chains are long enough for a precision of {points(precision)}.", grounds
    short = table[(table["verdict"] == Verdict.KEEP_SAMPLING) & ~table["rare"].astype(bool)]
    if short.empty:
        return "These chains cannot be called converged.", f"{judgement.warning} ({size}.)"
    grounds = f"In {size}, the worst is {short['quantity'].iloc[0]}."
    if short["more_draws"].notna().all():
        grounds += f" Each chain may need roughly {int(short['more_draws'].max()):,} more draws."
    which = f"{len(short):,} of {len(table):,} quantities" if len(table) > 1 else "the quantity"
    return (
        f"Keep sampling: the chains are not yet precise to {points(precision)} on {which}.",
        grounds,
    )


def overview_table(judgement: Judgement) -> pd.DataFrame:
    table = judgement.table
    verdict = table["verdict"].mask(table["rare"].astype(bool), "too rare")
    return pd.DataFrame(
        {
            "Quantity": table["quantity"],
            "Verdict": verdict,
            "Worst quantile (%)": 100 * table["prob"],
            "Precision reached (points)": (100 * table["precision_reached"]).round(2),
            "More draws a chain": table["more_draws"].astype("Int64"),
            "PSRF": table["psrf"],
            "R-hat": table["rhat"],
            "Bulk effective size": table["ess_bulk"].round().astype("Int64"),
            "Tail effective size": table["ess_tail"].round().astype("Int64"),
            "Note": table["note"],
        }
    )


def classic_table(draws: Floats, goal: Goal, share: float) -> pd.DataFrame:
    """Raftery-Lewis plans for the goal's precision, at the ``share`` of draws that it concerns."""
    share = float(f"{np.clip(share, 0.001, 0.999):.3g}")
    table = classic_diagnostics(
        draws, prob=share, precision=min(goal.precision, share / 5, (1 - share) / 5)
    )
    missing = table["status"] == NOT_AVAILABLE
    return pd.DataFrame(
        {
            "Check": table.index,
            "Value": [
                "" if gap else number(value)
                for gap, value in zip(missing, table["value"], strict=True)
            ],
            "Status": table["status"].mask(missing, "none").to_numpy(),
            "Guide": table["guide"].to_numpy(),
            "Meaning": table["meaning"].mask(missing, table["note"]).to_numpy(),
        }
    )


def outcome(extension: rounds.Extension, results: Results, length: int) -> tuple[str, str]:
    """How an extension ended: the kind of message, and the message."""
    goal, draws = extension.goal, f"{length:,} draws a chain"
    if goal is not None:
        what = "Every quantity" if goal.quantity is None else f"The QED of {goal.quantity}"
        if rounds.verdict(results, goal, length):
            return "success", f"{what} passed at {draws}, to within {points(goal.precision)}."
    if length < extension.length:
        return "info", f"Cancelled at {draws}. All pages now use these draws."
    if goal is None:
        return "info", f"Extended to {draws}. All pages now use these draws."
    return "warning", (
        f"Stopped at the limit of {draws} without reaching {points(goal.precision)}. Go on, ask "
        "for less precision, or raise Iterations so that more steps lie between draws."
    )
