"""``varsel predict``: use a saved project's chosen model on new rows."""

import argparse
import sys

from varsel_ui.cli import reading


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="F.varsel", help="a project file")
    parser.add_argument("data", metavar="NEWDATA", help="a table that has the chosen variables")
    reading.declare(parser)
    parser.set_defaults(command=predict)


def predict(options: argparse.Namespace) -> None:
    from varsel_core.data.writing import to_csv
    from varsel_core.errors import counted
    from varsel_core.project.answers import recommendation
    from varsel_core.project.export.prediction import predict_table, read_cases
    from varsel_core.project.storage.archive import open_project
    from varsel_ui.cli import output

    snapshot = open_project(options.project)
    table = read_cases(snapshot.study, options.data, **reading.choices(options))
    snapshot = output.completed(snapshot)
    result = predict_table(
        snapshot.study, recommendation.chosen(snapshot.study, snapshot.curve), table
    )
    output.remark(*table.notes)
    if failed := int(result.prediction.isna().sum()):
        output.remark(f"{counted(failed, 'row')} could not be predicted; see the column 'remark'.")
    # A byte-order mark helps Excel, but trips the programs that read a pipe.
    sys.stdout.buffer.write(to_csv(result).removeprefix("\ufeff".encode()))
