"""The lines of an exported script that repeat what was said on the Decide page."""

from dataclasses import asdict

import pandas as pd

from varsel_core.errors import InputError
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.decisions.stakes import Stakes
from varsel_core.project.answers.deciding import cutoff_of
from varsel_core.project.new_cases import Trial
from varsel_core.project.study import Study

CASES_FILE = "new-cases.parquet"
SHOW_PLAN = """print(plan.table.to_string())
print("Mean cost:", plan.cost, "at most", plan.worst_cost)
print("Error:", plan.error)
print(*plan.cautions, sep="\\n")"""
_GROUP_COLUMN = "group of "  # before the name, which may also be that of a variable


def stakes(study: Study, choice: Choice) -> str:
    """The further arguments of ``Curve.choose`` or ``Curve.at``, each after a comma."""
    given = study.decision.stakes if choice.aim else Stakes(prevalence=choice.prevalence)
    return "".join(f", {name}={v!r}" for name, v in asdict(given).items() if v is not None)


def scoring(study: Study, choice: Choice) -> list[str]:
    limits = {"cutoff": cutoff_of(study, choice), "tolerance": study.decision.tolerance}
    given = "".join(f"{name}={v!r}, " for name, v in limits.items() if v is not None)
    given += "intervals=True"
    lines = [f"print(model.performance({given}))"]
    if (trial := _trial_of(study, choice)) is None:
        return lines
    response = choice.run.path.response
    y = f"cases[{[response.name, response.status] if response.status else response.name!r}]"
    if response.family.has_event:
        y += f".isin({list(response.events)!r})"
    for argument, column in (("sample_weight", trial.weight), ("groups", trial.group)):
        given += f", {argument}=cases[{column!r}]" * (column is not None)
    validation = f"print(model.validate(cases, {y}, {given}))"
    lines += ["", f"new = cases = pd.read_parquet({CASES_FILE!r})", validation]
    if study.decision.by in trial.groupings:
        column = _GROUP_COLUMN + str(study.decision.by)
        lines.append(f"for group, cases in new.groupby({column!r}, dropna=False):")
        lines += [f"    print({study.decision.by!r}, group)", f"    {validation}"]
    return lines


def demands(study: Study) -> dict[str, str]:
    """The arguments that ``staged`` has and ``compare`` lacks."""
    decision = study.decision
    given = {
        "mistakes": decision.mistakes,
        "cutoff": None if decision.mistakes else decision.cutoff,
        "budget": study.budget,
        "prevalence": decision.prevalence,
        "repeat_fees": decision.repeat_fees or None,
    }
    return {name: repr(value) for name, value in given.items() if value is not None}


def card(study: Study, choice: Choice) -> list[str]:
    if not (study.decision.points and choice.variables):
        return []
    return [f"print(model.points({part}).to_string())" for part in ("", '"risk"', '"loss"')]


def cases(study: Study, choice: Choice) -> pd.DataFrame | None:
    """What ``CASES_FILE`` holds: the new cases that can be scored, coded as the study's own are."""
    if (trial := _trial_of(study, choice)) is None:
        return None
    frame = trial.frame
    if (by := study.decision.by) is not None and by in trial.groupings:
        frame = frame.assign(**{_GROUP_COLUMN + by: trial.table.frame[by]})
    return frame.reset_index(drop=True)


def _trial_of(study: Study, choice: Choice) -> Trial | None:
    """None also for new cases that lack what this model needs; the page and the report say so."""
    try:
        return None if study.new_cases is None else Trial.of(study, choice, study.new_cases)
    except InputError:
        return None
