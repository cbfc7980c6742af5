"""``varsel run``: the flags, and the study that they describe."""

import argparse
import math
import shlex
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from varsel_core.errors import InputError, listing
from varsel_core.evaluation.rules import DEFAULT_RULE, RULES
from varsel_core.notes import Note
from varsel_ui.cli import deciding, question, reading

if TYPE_CHECKING:
    from varsel_core.project.dataset import Dataset
    from varsel_core.project.study import Study

_ROLE_FLAGS = {
    "ignore": ("ignored", "leave this column out"),
    "category": ("category", "treat this column's values as categories"),
    "number": ("number", "use this column as a number, even if it looks like an id"),
    "weight": ("weight", "the column that says how much each row counts"),
    "group": ("fold group", "rows that agree in this column stay in one fold"),
    "holdout-column": ("hold-out", "the column that marks hold-out rows"),
}


def declare(parser: argparse.ArgumentParser) -> None:
    many: dict[str, Any] = {"action": "append", "default": []}
    add = parser.add_argument
    add("data", metavar="DATA", help="the table")
    add("--response", required=True, metavar="COL", help="the column to predict")
    add("--selector", metavar="NAME", help="repeat for several (default: a few that suit)", **many)
    add("--set", metavar="NAME.SETTING=VALUE", help="change a selector's setting", **many)
    add("--costs", metavar="FILE", help="a price list (default: 1 for each variable)")
    add("--price-name", metavar="NAME=COL", help="a name in the price list, and its column", **many)
    add("--graph", metavar="FILE", help="an edge list, adjacency matrix or GAL file")
    add("--budget", type=float, metavar="B", help="the most that a model may cost")
    add("--bend", action="store_true", help="let numbers bend where the data call for it")
    add("--refit", action="store_true", help="refit each model without shrinkage")
    add(
        "--rule",
        choices=list(RULES),
        default=DEFAULT_RULE,
        help="1se is thrifty, min most accurate",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add("--save", metavar="F.varsel", help="write a project file")
    add("--report", metavar="F.html", help="write a report")
    add("--scheduler", metavar="ADDRESS", default=argparse.SUPPRESS, help="use a Dask cluster")

    question.declare(parser)
    deciding.declare(parser)

    add = parser.add_argument_group("report").add_argument
    add("--title", default="", metavar="TEXT", help="the report's title")
    add("--author", default="", metavar="TEXT", help="who the report is from")
    add("--outcome", default="", metavar="TEXT", help="what is predicted, such as 'relapse'")

    add = parser.add_argument_group("columns").add_argument
    add(
        "--gaps",
        choices=["fill", "mean", "drop"],
        help="fill missing predictors by regression (the default) or the mean, or drop the rows",
    )
    add("--impute", action="store_const", const="mean", dest="gaps", help="short for --gaps mean")
    add(
        "--reference-level",
        choices=["commonest", "first"],
        default="commonest",
        help="the level that the search sets a category's others against",
    )
    for flag, (_, hint) in _ROLE_FLAGS.items():
        add(f"--{flag}", metavar="COL", help=hint, **many)

    add = parser.add_argument_group("validation").add_argument
    add("--folds", type=int, metavar="K", help="default: 10, repeated for small data")
    add("--ungrouped", action="store_true", help="do not keep copies or repeating ids together")
    add(
        "--scheme",
        choices=["auto", "stratified", "time"],
        default="auto",
        help="how rows are split",
    )
    add("--holdout", type=float, default=0.0, metavar="SHARE", help="share of rows to set aside")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")

    reading.declare(parser, "costs", "graph")
    parser.set_defaults(command=run)


def run(options: argparse.Namespace) -> None:
    from varsel_core.project.export.report import report
    from varsel_core.project.snapshot import Snapshot
    from varsel_core.project.storage.archive import project_bytes
    from varsel_ui.cli import output

    study, notes = study_of(options)
    output.check(study, *filter(None, [options.save, options.report, options.card]))
    snapshot = output.completed(Snapshot(study), notes)
    if options.save:
        output.write(options.save, project_bytes(snapshot))
    if options.report:
        output.write(options.report, report(snapshot).encode())
    print((output.as_json if options.json else output.as_text)(snapshot))
    if options.card:
        output.write_card(options.card, snapshot)


def study_of(options: argparse.Namespace) -> tuple["Study", list[str]]:
    """The study that the flags describe, and notes on how the files were read."""
    from varsel_core._util.seeds import root_seed
    from varsel_core.data.reading import checked_options
    from varsel_core.graph.adjacency import fitted_to
    from varsel_core.graph.files import read_graph_with_notes
    from varsel_core.project.study import Study, Validation

    data = _dataset(options)
    study = Study(
        data,
        validation=Validation(
            options.folds, options.scheme, options.holdout, root_seed(options.seed)
        ),
        selectors=tuple(dict.fromkeys(options.selector)) or None,
        refit=options.refit,
        budget=None if options.budget == math.inf else options.budget,
        rule=options.rule,
    )
    notes = [*data.table.notes, *data.hindsight_note(), *data.rows.losses]
    notes += [
        g.reason for name, g in data.guesses.items() if g.reason and data.roles[name] == g.role
    ]
    if data.aside is not None:
        notes.append(f"Rows where '{options.holdout_column[0]}' is '{data.aside}' are held out.")
    if options.costs:
        study, unmatched = _priced(study, options)
        notes += unmatched
    if options.graph:
        asked = checked_options(**reading.choices_for("graph", options.read_graph))
        graph, remarks = read_graph_with_notes(options.graph, None, list(data.roles), asked)
        graph, more = fitted_to(graph, data.predictors, list(data.roles))
        study, notes = study.but(graph=graph), [*notes, *remarks, *more]
    for assignment in options.set:
        study = study.with_setting(*_setting(assignment))
    study = deciding.decided(study, options)
    study = study.with_cover(title=options.title, author=options.author, outcome=options.outcome)
    return study, list(dict.fromkeys([*notes, *_unused(study)]))


def _priced(study: "Study", options: argparse.Namespace) -> tuple["Study", list[str]]:
    """A refusal says which cell is at fault, or offers the flags that would confirm near names."""
    from varsel_core.costs.price_list import names_to_confirm, read_price_table

    table = read_price_table(options.costs, **reading.choices_for("costs", options.read_costs))
    usage = "--price-name takes NAME=COL, such as Bilirubin=bili"
    spelled = dict(reading.pair(entry, usage) for entry in options.price_name)
    try:
        priced, notes = study.with_price_list(table, spelled)
        if priced.unpriced:
            faults = [note for note in notes if Note.of(note).kind == "bad-price"]
            raise InputError(
                f"'{options.costs}' has no price for {listing(priced.unpriced)}. "
                + (" ".join(faults[:3]) or "Add each to it, or leave it out with --ignore.")
            )
    except InputError as error:
        near = names_to_confirm(table, study.data.table, study.data.predictors, spelled)
        if not near:
            raise
        flags = " ".join(f"--price-name {shlex.quote(f'{name}={c}')}" for name, c in near.items())
        raise InputError(f"{error} If these names are the same, add {flags}") from error
    return priced, notes


def _unused(study: "Study") -> list[str]:
    """Notes on flags that none of the selectors to be run will read."""
    from varsel_core.project import computations

    names = computations.ticked(study)
    notes = [
        f"--set has no effect on '{name}', which is not run. Add --selector {name}."
        for name in study.settings
        if name not in names
    ]
    if study.graph.edges and not any(
        hasattr(computations.selector_of(study, n), "graph") for n in names
    ):
        notes.append("None of these selectors uses the graph; flexible_dantzig, for one, does.")
    return notes


def _dataset(options: argparse.Namespace) -> "Dataset":
    from varsel_core.data.reading import read_table
    from varsel_core.data.roles import Role
    from varsel_core.project.dataset import Dataset

    table = read_table(options.data, **reading.choices(options))
    roles = {
        column: Role(role)
        for flag, (role, _) in _ROLE_FLAGS.items()
        for column in getattr(options, flag.replace("-", "_"))
    }
    data = question.asked(Dataset.of(table).with_response(options.response), roles, options)
    # Groups that are kept whole would break the order of time, unless they were asked for.
    if options.ungrouped or (options.scheme == "time" and not options.group):
        guessed = [name for name in data.guessed_group if name not in options.group]
        data = replace(data.with_roles(dict.fromkeys(guessed, Role.IGNORED)), together=False)
    return replace(
        data.with_gap_rule(options.gaps or "fill"),
        reference_level=options.reference_level,
        bend=options.bend,
    )


def _setting(assignment: str) -> tuple[str, str, Any]:
    from varsel_core.selectors.registry import selector
    from varsel_core.selectors.settings import settings_of

    target, equals, text = assignment.partition("=")
    owner, dot, name = target.partition(".")
    if not (equals and dot):
        raise InputError(
            f"--set takes NAME.SETTING=VALUE, such as clars.max_branches=50, not '{assignment}'."
        )
    settings = {key: s for key, s in settings_of(selector(owner)).items() if s.on_form}
    if name not in settings:
        known = f"Its settings are {listing(settings, 20)}." if settings else "It has none."
        raise InputError(f"'{owner}' has no setting '{name}'. {known}")
    return owner, name, settings[name].parse(name, text)
