"""The ``varsel`` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from varsel_core.errors import InputError
from varsel_ui.cli import deciding, predict, run, serve


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        # An abbreviation that works today would break as soon as a similar flag is added.
        super().__init__(allow_abbrev=False, **options)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 2 for input that the user can mend, and 1 for any other failure."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show is no fault
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = _Parser(prog="varsel", description="Without a command, start the dashboard.")
    serve.declare(parser)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    run.declare(commands.add_parser("run", help="find what to measure, from the terminal"))
    predict.declare(commands.add_parser("predict", help="predict new rows with a saved project"))
    hint = "score a saved project on new rows whose outcomes are known"
    deciding.declare_validate(commands.add_parser("validate", help=hint))
    try:
        options = parser.parse_args(arguments)
        if options.scheduler:
            os.environ["VARSEL_SCHEDULER"] = options.scheduler
        options.command(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has had enough, as `head` does; nothing more may be sent
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as failure:  # noqa: BLE001 - reported in one line, and logged if it is ours
        from varsel_core.jobs.plans import explained

        print("varsel:", " ".join(explained(failure).split()), file=sys.stderr)
        return 2 if isinstance(failure, InputError) else 1
    return 0
