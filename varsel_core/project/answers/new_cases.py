"""How the model does on new cases, beside what cross-validation promised."""

import numpy as np
import pandas as pd

from varsel_core.errors import counted
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.decisions.evidence import has_predictions
from varsel_core.evaluation.decisions.outcomes import Figure, Outcomes
from varsel_core.evaluation.decisions.performance import Figures, Performance
from varsel_core.plots.decisions import CROSS_VALIDATED
from varsel_core.project.answers.deciding import INTERVAL, Reply, figures_of, miscalibration
from varsel_core.project.answers.measures import MEASURES, exact_percent, written
from varsel_core.project.new_cases import Trial
from varsel_core.project.study import Study

NEW = "New data"
_FEWEST_ROWS = 30
_FEWEST_EVENTS = 10
# Each kind of response is judged by the first of these that it has: its name, and which way is up.
_MAIN = {"auc": ("AUC", 1), "accuracy": ("accuracy", 1), "rmse": ("typical miss", -1)}


def side_by_side(choice: Choice, trial: Trial) -> dict[str, Performance]:
    """A stable model has kept no predictions of its own rows, so it has only the new ones."""
    if not has_predictions(choice.contest.runs):
        return {NEW: trial.scored}
    return {CROSS_VALIDATED: choice.cross_validated, NEW: trial.scored}


def figures_side_by_side(study: Study, choice: Choice, trial: Trial) -> dict[str, Figures]:
    return {name: figures_of(study, choice, p) for name, p in side_by_side(choice, trial).items()}


def on_new_data(study: Study, choice: Choice, trial: Trial) -> Reply:
    both = figures_side_by_side(study, choice, trial)
    new = both[NEW]
    name = trial.table.name
    main = next(measure for measure in _MAIN if measure in new)
    label, up = _MAIN[main]
    text = f"Its {label} there is {written(main, new[main], INTERVAL)}"
    if before := both.get(CROSS_VALIDATED):
        text += f", against {MEASURES[main].write(before[main].value)} in cross-validation"
    faults = miscalibration(new) if "auc" in new else _bias(new)
    if _too_few(trial.scored.rows) or np.isnan(new[main].value):
        heading = f"{name} has too few cases, or too few of one outcome, to judge the model."
    elif before is None:
        heading = f"On {name} its {label} is {MEASURES[main].write(new[main].value)}."
    elif _clearly_below(*(new[main], before[main])[::up]):
        heading = f"On {name} it does worse than cross-validation promised."
    elif faults:
        heading = f"On {name} its {'risks' if 'auc' in new else 'predictions'} need correcting."
    else:
        heading = f"On {name} it is not clearly worse than in cross-validation."
    footnote = f"From {counted(len(trial.frame), 'new case')}, with nothing refitted"
    if "cutoff" in new:
        footnote += f", at the cut-off of {exact_percent(new['cutoff'].value)}"
    return Reply(heading, " ".join([f"{text}.", *faults]), f"{footnote}.")


def _bias(figures: Figures) -> list[str]:
    bias = figures.get("bias")
    if bias is None or not (bias.low > 0 or bias.high < 0):
        return []
    amount = MEASURES["bias"].write(abs(bias.value))
    return [f"On average it predicts {amount} too {'high' if bias.value > 0 else 'low'}."]


def _too_few(rows: Outcomes) -> bool:
    if not rows.family.predicts_risk:
        return len(rows) < _FEWEST_ROWS
    return bool(np.bincount(rows.observed.astype(int), rows.weights > 0, 2).min() < _FEWEST_EVENTS)


def _clearly_below(one: Figure, other: Figure) -> bool:
    """By the interval for a difference of independent figures (Zou and Donner 2008)."""
    return bool(other.value - one.value > np.hypot(one.high - one.value, other.value - other.low))


def figures_by_group(study: Study, choice: Choice, trial: Trial, by: str) -> dict[str, Figures]:
    groups = trial.apart(by).items()
    return {g: figures_of(study, choice, p) for g, p in groups if isinstance(p, Performance)}


def group_table(study: Study, choice: Choice, trial: Trial, by: str) -> pd.DataFrame:
    """A row for each group of the new cases."""
    lines = []
    for group, scored in trial.apart(by).items():
        if isinstance(scored, str):
            lines.append({"Group": f"{by} = {group}", "Remark": scored})
            continue
        figures = figures_of(study, choice, scored)
        line = {"Group": f"{by} = {group}", "Cases": f"{len(scored.rows):,}"}
        line |= {
            m.label: written(name, figures[name]) for name, m in MEASURES.items() if name in figures
        }
        lines.append(line | ({"Remark": "Too few to judge."} if _too_few(scored.rows) else {}))
    return pd.DataFrame(lines).fillna("")
