"""A Python script that repeats the analysis through the public interface.

Users' text gets into the script through ``repr`` alone, and never into a comment.
"""

import io
from dataclasses import fields
from importlib.metadata import version
from pprint import pformat
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from varsel_core.data.groups import repeating_id
from varsel_core.data.roles import Role, as_numbers
from varsel_core.data.schema import is_number_column
from varsel_core.data.writing import to_parquet
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.graph.adjacency import among
from varsel_core.project import computations
from varsel_core.project.answers import recommendation
from varsel_core.project.computations import stability
from varsel_core.project.dataset import Dataset
from varsel_core.project.export import decision_script
from varsel_core.project.study import Study, Validation

DATA_FILE = "data.parquet"
_ONLY_A_REFIT = """Refits the variables of a stable model from varsel {}. Run it beside {}.

It does not repeat the resampling that chose them; ``vs.stability`` does that. They are fitted
without a penalty, derived terms or a tree, so if the app's model has any of those, it differs.
No error is shown, since this fit's would ignore how the variables were chosen.
"""


def script(study: Study, curve: Curve) -> str:
    """The script reads ``DATA_FILE``: the table as the study holds it."""
    choice, names = recommendation.chosen(study, curve), [run.label for run in curve.runs]
    purpose = "Repeats an analysis of varsel {}. Run it beside {}."
    ending = [_choice(study, curve, choice)]
    if choice.selector == stability.OWNER:
        purpose, names = _ONLY_A_REFIT, ["best_subset"]
        study = study.with_costs(required=choice.variables)
    elif study.decision.staged:
        ending.append(_plan(study, curve.measure))
    sections = [
        f'"""{purpose.format(version("varsel"), DATA_FILE)}"""',
        "import pandas as pd\n\nimport varsel_core as vs",
        _data(study.data),
        _prices(study),
        _comparison(study, names, curve.measure),
        *ending,
    ]
    return "\n\n".join(sections) + "\n"


def bundle(study: Study, curve: Curve) -> bytes:
    """A zip of the script and its data."""
    sink = io.BytesIO()
    with ZipFile(sink, "w", ZIP_DEFLATED) as archive:
        archive.writestr("analysis.py", script(study, curve))
        archive.writestr(DATA_FILE, to_parquet(_frame(study.data)))
        if (cases := decision_script.cases(study, recommendation.chosen(study, curve))) is not None:
            archive.writestr(decision_script.CASES_FILE, to_parquet(cases))
    return sink.getvalue()


def _frame(data: Dataset) -> pd.DataFrame:
    """Text that the study uses as numbers is converted, or the script would see categories."""
    numbers = data.columns(Role.NUMBER, Role.WEIGHT)
    if not data.rows.sample.family.is_class:
        numbers += filter(None, [data.response, data.exposure])
    frame = data.table.frame.copy(deep=False)
    for name in numbers:
        if not is_number_column(frame[name]):
            frame[name] = as_numbers(data.table, name)
    return frame


def _literal(value: Any, indent: int = 0) -> str:
    text = pformat(value, width=96 - indent, compact=True, sort_dicts=False)
    return text.replace("\n", "\n" + " " * indent)


def _assign(name: str, value: Any) -> str:
    return f"{name} = {_literal(value, len(name) + 3)}"


def _call(function: str, *given: str, **named: str) -> str:
    arguments = [*given, *(f"{name}={value}" for name, value in named.items())]
    if len(line := f"{function}({', '.join(arguments)})") <= 80 and "\n" not in line:
        return line
    return (
        f"{function}(\n" + "".join(f"    {a},\n".replace("\n ", "\n     ") for a in arguments) + ")"
    )


def _data(data: Dataset) -> str:
    assert data.response is not None
    special = data.indispensable
    complete = ["response", *map(repr, special), *([] if data.impute else ["*predictors"])]
    lines = [
        _assign("response", data.response),
        _assign("predictors", data.predictors),
        f"frame = pd.read_parquet({DATA_FILE!r}).dropna(subset=[{', '.join(complete)}])",
        "X = frame[predictors]",
    ]
    if categories := data.columns(Role.CATEGORY):
        lines.insert(2, _assign("categories", categories))
        lines[-1] += '.astype(dict.fromkeys(categories, "category"))'
    return "\n".join([*lines, f"y = {_outcome(data)}"])


def _outcome(data: Dataset) -> str:
    response = data.rows.sample.response
    family = response.family
    if family.is_timed:
        return f"frame[[response, {data.status!r}]]"
    if family.by_class and (family.is_ordered or list(family.classes) != sorted(family.classes)):
        classes = _literal(data.cells(response.name, family.labels), 8)
        return f"frame[response].astype(pd.CategoricalDtype({classes}, ordered=True))"
    if response.event is None:
        return "frame[response]"
    events = data.cells(response.name, response.events)
    if len(events) > 1:
        return f"frame[response].isin({events!r})"
    return f"frame[response] == {events[0]!r}"


def _question(data: Dataset) -> dict[str, str]:
    """The arguments of ``compare`` that say what kind of response it is."""
    family = data.rows.sample.family
    named = {"family": repr(family.name)}
    if family.is_timed:
        named["event"] = repr(data.cells(data.event_column, data.rows.sample.response.events))
        named["horizon"] = repr(family.horizon)
    if data.exposure is not None:
        named["exposure"] = f"frame[{data.exposure!r}]"
    return named


def _prices(study: Study) -> str:
    costs = study.costs_in_force
    parts = {
        "prices": dict(costs.prices),
        "shared": {label: (fee, list(names)) for label, (fee, names) in costs.shared.items()},
        "exclusive": [list(partners) for partners in costs.exclusive],
        "required": list(costs.required),
        "escalation": costs.escalation,
    }
    named = {name: _literal(value, len(name) + 1) for name, value in parts.items() if value}
    text = f"costs = {_call('vs.Costs', **named)}"
    if study.graph.edges:
        edges = list(among(study.graph, study.data.predictors).edges)
        text += f"\ngraph = {_call('vs.Graph', _literal(edges, 1))}"
    return text


def _selector(study: Study, name: str) -> str:
    chosen = computations.selector_of(study, name)
    named = {
        field.name: repr(value)
        for field in fields(chosen)
        if field.name not in ("costs", "graph")
        and (value := getattr(chosen, field.name)) != field.default
    }
    if study.graph.edges and hasattr(chosen, "graph"):
        named["graph"] = "graph"
    return f"vs.selector({', '.join([repr(name), *(f'{k}={v}' for k, v in named.items())])})"


def _comparison(study: Study, names: list[str], measure: str | None) -> str:
    selectors = "".join(f"    {_selector(study, name)},\n" for name in names)
    call = _call("vs.compare", "X", "y", "selectors", **_arguments(study, measure))
    return f"selectors = [\n{selectors}]\ncurve = {call}"


def _plan(study: Study, measure: str | None) -> str:
    named = decision_script.demands(study) | _arguments(study, measure)
    return f"plan = {_call('vs.staged', 'X', 'y', **named)}\n{decision_script.SHOW_PLAN}"


def _arguments(study: Study, measure: str | None) -> dict[str, str]:
    """Those that ``compare`` and ``staged`` share."""
    data, validation = study.data, study.validation
    named = {"costs": "costs", **_question(data)}
    for argument, name in (
        ("folds", "folds"),
        ("scheme", "scheme"),
        ("holdout", "holdout"),
        ("random_state", "seed"),
    ):
        if getattr(validation, name) != getattr(Validation(), name):
            named[argument] = repr(getattr(validation, name))
    for column in data.columns(Role.WEIGHT):
        named["sample_weight"] = f"frame[{column!r}]"
    if groups := _groups(data):
        named["groups"] = groups
    for marker in data.columns(Role.HOLDOUT):
        named["holdout"] = f"frame[{marker!r}] == {data.cells(marker, [str(data.aside)])[0]!r}"
    if data.derived:
        named["derived"] = _literal([(term.kind, *term.columns) for term in data.derived], 8)
    if data.bend:
        named["bend"] = "True"
    if data.rows.sample.has_gaps or not data.impute:
        named["gaps"] = repr(data.gap_rule)
    if data.reference_level != "commonest" and data.rows.sample.schema.levels:
        named["reference_level"] = repr(data.reference_level)
    if measure:
        named["measure"] = repr(measure)
    return named


def _groups(data: Dataset) -> str:
    """The argument of ``compare``, unless its default would do."""
    for column in data.columns(Role.GROUP):
        if column in data.guessed_group and data.gaps[column]:  # each such row is its own group
            own = 'frame.index.to_series().map("row {}".format)'
            return f'frame[{column!r}].astype("str").fillna({own})'
        return f"frame[{column!r}]"
    if not data.together:
        return "None"
    return "" if repeating_id(data.frame[data.rows.used][data.predictors]) is None else '"copies"'


def _choice(study: Study, curve: Curve, choice: Choice) -> str:
    stakes = decision_script.stakes(study, choice)
    lines = [f"model = curve.choose(budget={study.budget!r}, rule={study.rule!r}{stakes})"]
    shown = {"Measure": "variables", "Cost": "cost", "Error": "error", "Intercept": "intercept"}
    if choice.selector == stability.OWNER:
        lines = [
            'print("A plain refit of the stable variables; the resampling is not repeated.")',
            "model = curve.at(0)  # holds just the variables that are required above",
        ]
        del shown["Error"]
    elif recommendation.is_picked(study, choice):
        row = curve.table.index[curve.table.selector == choice.selector][choice.candidate]
        lines = [f"model = curve.at({row}{stakes})  # the row of curve.table that was picked"]
    lines += [f'print("{label}:", model.{name})' for label, name in shown.items()]
    lines.append("print(model.coef.to_string())")
    if "Error" in shown:
        lines += ['print("95% interval:", model.interval)', 'print(*model.cautions, sep="\\n")']
        lines += decision_script.scoring(study, choice)
        lines += decision_script.card(study, choice)
    return "\n".join(lines)
