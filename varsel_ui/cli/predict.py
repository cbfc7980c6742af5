"""``varsel predict``: use a saved project's chosen model, or its staged plan, on new rows."""

import argparse
import sys

from varsel_ui.cli import reading


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="F.varsel", help="a project file")
    parser.add_argument("data", metavar="NEWDATA", help="a table that has the chosen variables")
    hint = "with a staged plan: estimate blank values, and do not ask for them to be measured"
    parser.add_argument("--fill", action="store_true", help=hint)
    reading.declare(parser)
    parser.set_defaults(command=predict)


def predict(options: argparse.Namespace) -> None:
    from varsel_core.data.writing import to_csv
    from varsel_core.errors import InputError, counted
    from varsel_core.project.answers import recommendation
    from varsel_core.project.export.prediction import predict_table, read_cases
    from varsel_core.project.export.staged_cases import follow_table, progress
    from varsel_core.project.storage.archive import open_project
    from varsel_ui.cli import output

    snapshot = open_project(options.project)
    if options.fill and not snapshot.study.decision.staged:
        raise InputError("--fill is for a project that has a staged plan, and this one has none.")
    table = read_cases(snapshot.study, options.data, **reading.choices(options))
    snapshot = output.completed(snapshot)
    study = snapshot.study
    output.remark(*table.notes)
    if study.decision.staged:
        result = follow_table(study, snapshot.plan, table, options.fill)
        output.remark(progress(result))
    else:
        result = predict_table(study, recommendation.chosen(study, snapshot.curve), table)
    if failed := int(result.prediction.isna().sum()):
        output.remark(f"{counted(failed, 'row')} could not be predicted; see the column 'remark'.")
    # A byte-order mark helps Excel, but trips the programs that read a pipe.
    sys.stdout.buffer.write(to_csv(result).removeprefix("\ufeff".encode()))
