"""The flags of ``varsel run`` that turn a model into a decision, and ``varsel validate``."""

import argparse
import json
from collections.abc import Callable
from typing import TYPE_CHECKING

from varsel_core.errors import InputError
from varsel_ui.cli import reading

if TYPE_CHECKING:
    from varsel_core.project.study import Study


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError as error:
        raise argparse.ArgumentTypeError(
            f"give numbers with a comma between them, not '{text}'"
        ) from error


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("decisions").add_argument
    _declare_limits(add)
    hint = "choose the cheapest overall; for a number or a class, give one cost"
    add("--mistakes", type=_numbers, metavar="FALSE_ALARM,MISS", help=hint)
    hint = "choose the cheapest panel that reaches both, as in 0.9,0.8"
    add("--targets", type=_numbers, metavar="SENSITIVITY,SPECIFICITY", help=hint)
    add("--prevalence", type=float, metavar="P", help="the true share of events")
    add("--staged", action="store_true", help="also find a plan of up to three stages")
    add("--repeat-fees", action="store_true", help="a shared fee is due again at each stage")
    add("--points", action="store_true", help="also make a points card of the chosen model")
    add("--card", metavar="F.html", help="make that card, and write it as a page to print")


def _declare_limits(add: Callable[..., object]) -> None:
    add("--cutoff", type=float, metavar="C", help="a risk of this or more is a yes, as in 0.2")
    add("--tolerance", type=float, metavar="T", help="how far off a predicted number may be")


def decided(study: "Study", options: argparse.Namespace) -> "Study":
    from varsel_core.project.decision import BY_MISTAKES, BY_TARGETS

    if options.mistakes and options.targets:
        raise InputError("Choose by --mistakes or by --targets, but not by both.")
    if options.repeat_fees and not options.staged:
        raise InputError("--repeat-fees needs --staged, since a single panel has one visit.")
    names = "cutoff", "tolerance", "mistakes", "targets", "prevalence", "staged", "repeat_fees"
    aim = BY_MISTAKES if options.mistakes else BY_TARGETS if options.targets else None
    given = {name: getattr(options, name) for name in names}
    return study.with_decision(aim=aim, points=bool(options.points or options.card), **given)


def declare_validate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("project", metavar="F.varsel", help="a project file")
    add("data", metavar="NEWDATA", help="a table that has the chosen variables and the outcomes")
    _declare_limits(add)
    add("--by", metavar="COL", help="also score each group of this column")
    add("--json", action="store_true", help="print the result as JSON")
    add("--save", metavar="F.varsel", help="write a project file that holds the new cases too")
    add("--report", metavar="F.html", help="write a report")
    reading.declare(parser)
    parser.set_defaults(command=validate)


def validate(options: argparse.Namespace) -> None:
    from dataclasses import replace

    from varsel_core.project.answers import recommendation
    from varsel_core.project.export import decisions
    from varsel_core.project.export.prediction import read_cases
    from varsel_core.project.export.report import report
    from varsel_core.project.new_cases import Trial
    from varsel_core.project.storage.archive import open_project, project_bytes
    from varsel_ui.cli import output

    snapshot = open_project(options.project)
    table = read_cases(snapshot.study, options.data, **reading.choices(options))
    given = {name: getattr(options, name) for name in ("cutoff", "tolerance")}
    given = {name: value for name, value in given.items() if value is not None}
    study = snapshot.study.but(new_cases=table).with_decision(by=options.by, **given)
    output.check(study, *filter(None, [options.save, options.report]))
    snapshot = output.completed(replace(snapshot, study=study))
    choice = recommendation.chosen(study, snapshot.curve)
    trial = Trial.of(study, choice, table)
    if options.by is not None:
        trial.apart(options.by)  # refuses a column that cannot be used
    output.remark(*table.notes, *trial.notes)
    if study.decision.staged:  # which is what `varsel predict` uses
        output.remark("These figures are for the chosen model, and not for the staged plan.")
    if options.save:
        output.write(options.save, project_bytes(snapshot))
    if options.report:
        output.write(options.report, report(snapshot).encode())
    if options.json:
        print(json.dumps(decisions.trial_as_json(study, choice, trial)))
    else:
        print(decisions.on_new_cases(study, choice, trial).as_text())
