"""The flags of ``varsel run`` that say what kind of question the response is.

The Data page shows its guesses, so it can act on them. Here they must be asked for, unless plain.
"""

import argparse
import shlex
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from varsel_core.data.families import FAMILIES
from varsel_core.errors import InputError, listing

if TYPE_CHECKING:
    from varsel_core.data.roles import Role
    from varsel_core.project.dataset import Dataset


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    add("--family", choices=["auto", *FAMILIES], default="auto", help="kind of response")
    add(
        "--event",
        action="append",
        default=[],
        metavar="VALUE",
        help="a value of the response, or of the status, that counts as yes; repeat for several",
    )
    add("--status", metavar="COL", help="the response is a time, and this column says how it ended")
    add("--horizon", type=float, metavar="T", help="predict the risk by this time")
    add("--exposure", metavar="COL", help="the response is a count, made over this much")
    add("--order", metavar="LOW,...,HIGH", help="the response's grades, from the lowest")


def asked(
    guessed: "Dataset", roles: Mapping[str, "Role"], options: argparse.Namespace
) -> "Dataset":
    """The dataset with the question that the flags ask, in place of the one that was guessed."""
    family = _family(options)
    data = guessed.with_family(family).with_exposure(options.exposure)
    if data.kind.is_timed:
        data = _timed(data, options)
    elif options.horizon is not None:
        raise InputError("--horizon is for a time until an event. Add --status COL.")
    elif not data.kind.by_class and (family != "auto" or guessed.status is None):
        # Commands written for the first release keep their predictors, and get a caution. The
        # exception is a status that would give its own time away.
        data = replace(data, hindsight=())
    data = data.with_roles(roles)
    if options.event:
        if data.kind.by_class:
            raise InputError(
                f"--event is for a yes/no response. Leave out it or --family {family}."
            )
        return data.with_events(_levels(data, data.event_column, options.event))
    if data.kind.is_ordered:
        return _graded(data, options)
    _refuse_unsure_event(data, guessed)
    return data


def _family(options: argparse.Namespace) -> str:
    """The family that is named, or that another flag implies."""
    implied = {"status": "cox", "exposure": "poisson", "order": "ordinal"}
    wanted = {f"--{flag}": name for flag, name in implied.items() if getattr(options, flag)}
    if options.family != "auto":
        wanted[f"--family {options.family}"] = options.family
    if len(set(wanted.values())) > 1:
        raise InputError(f"{' and '.join(wanted)} ask different kinds of question. Keep one.")
    return next(iter(wanted.values()), "auto")


def _timed(data: "Dataset", options: argparse.Namespace) -> "Dataset":
    if data.response != options.response:
        raise InputError(
            f"'{options.response}' looks like the status, but the response must be the time: "
            f"--response {shlex.quote(str(data.response))} --status {shlex.quote(options.response)}"
        )
    if not options.status and data.status is None:
        raise InputError("Name the column that says how each time ended, with --status COL.")
    return replace(data.with_status(options.status or data.status), horizon=options.horizon)


def _graded(data: "Dataset", options: argparse.Namespace) -> "Dataset":
    from varsel_core.data.schema import is_number_column

    name = options.response
    if options.order:
        return data.with_order(_levels(data, name, [options.order]))
    if not (data.order or name in data.table.codes or is_number_column(data.table.frame[name])):
        raise InputError(
            f"The order of {listing(data.levels(name))} is not plain. Give it from the lowest, "
            "with --order A,B,C."
        )
    return data


def _levels(data: "Dataset", column: str, given: list[str]) -> list[str]:
    """Commas part the values, except those within a value that the column holds."""
    known = set(data.levels(column))
    levels = []
    for text in given:
        parts = text.split(",")
        while parts:
            whole = (n for n in range(len(parts), 1, -1) if ",".join(parts[:n]).strip() in known)
            length = next(whole, 1)
            levels.append(data.level_meant(column, ",".join(parts[:length]).strip()))
            del parts[:length]
    return levels


def _refuse_unsure_event(data: "Dataset", guessed: "Dataset") -> None:
    column = data.event_column
    if not data.events or len(levels := data.levels(column)) <= 2:
        return
    if data.status is None:
        family = guessed.family if guessed.kind.by_class else "multinomial"
        codes = " To predict its codes, add --family gaussian." * (column in data.table.codes)
        raise InputError(
            f"The response '{column}' holds {listing(levels)}. Add --family {family} to predict "
            f"them all, or name those that count as yes with --event.{codes}"
        )
    if all(level.isdigit() for level in levels):
        raise InputError(
            f"The status '{column}' holds {listing(levels)}. Name those that are the event with "
            "--event; the others count as censored."
        )
