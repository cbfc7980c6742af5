"""Draws in ordinary tables: with a chain column, a column for each chain, or a file for each."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.table import Table
from varsel_core.diagnostics.chains import Run, stack_runs
from varsel_core.diagnostics.formats.cells import (
    is_sampler_statistic,
    note_divergences,
    numbers,
    reading_notes,
)
from varsel_core.errors import InputError, counted, listing

_CHAIN = ("chain", "chains", "chainid", "chainno", "chainnumber", "chainindex")
_ITERATION = ("iteration", "iterations", "iter", "draw")
_APPROXIMATION = ("logg", "logq", "lpapprox")  # of variational, laplace and pathfinder
_WARM_UP = ("warmup", "iswarmup", "burnin")
_PARAMETER = ("parameter", "variable", "quantity")
_CHAIN_COLUMN = re.compile(r"(.*?)[\W_]*chain[\W_]*(\d+|[a-z]\b)[\W_]*(.*)", re.IGNORECASE)
# What R, pandas and our own reader call columns that were given no names.
_UNNAMED = re.compile(r"(?:column |V)?(\d+)")
_ONE_QUANTITY = "value"


def read_tables(tables: Sequence[Table], notes: list[str]) -> dict[str, Floats]:
    """Work out the layout of each table and gather the chains of all."""
    runs = []
    for table in tables:
        notes.extend(reading_notes(table))
        runs += _runs(table, len(tables) == 1, notes)
    return stack_runs(runs, notes)


def _runs(table: Table, alone: bool, notes: list[str]) -> list[Run]:
    if signs := [name for name in _find(table, _APPROXIMATION) if name.endswith("__")]:
        raise InputError(
            f"'{table.name}' has the column '{signs[0]}', so it comes from one of Stan's "
            "approximate methods, which make no Markov chain. Run Stan with method=sample."
        )
    chain, iteration, warm_up = (_find(table, names) for names in (_CHAIN, _ITERATION, _WARM_UP))
    long = _find(table, _PARAMETER) if _find(table, ("value",)) else []
    whole: dict[str, Ints] = {"": np.arange(len(table.frame))}
    groups = _chain_rows(table, chain[0]) if chain else whole
    columns = _quantities(table, [*chain, *iteration, *warm_up, *long], groups, notes)
    if warm_up:
        groups = _after_warm_up(table, warm_up[0], groups, notes)
    order = numbers(table, iteration[0]) if iteration else None

    runs = []
    for label, rows in groups.items():
        where = f"chain '{label}' of '{table.name}'" if chain else f"'{table.name}'"
        if long:
            values = numbers(table, _find(table, ("value",))[0])
            if values is None:
                raise InputError(f"The values in '{table.name}' are text. Export them as numbers.")
            parts = _split(table, long[0], rows)
            draws = {name: values[_in_order(part, order, where)] for name, part in parts.items()}
        else:
            rows = _in_order(rows, order, where)
            draws = {name: values[rows] for name, values in columns.items()}
        runs.append(Run(where, draws))
    return runs if chain or long else _columns_as_chains(runs[0], alone, notes)


def _find(table: Table, names: Sequence[str]) -> list[str]:
    """Columns with one of these names, whatever the case or punctuation, best match first."""
    plain = {column: re.sub(r"[\s._-]", "", column.lower()) for column in table.frame.columns}
    found = [column for name in names for column in plain if plain[column] == name]
    # R's posterior marks its own columns with a dot, so that a model may have a `draw` too.
    marked = [column for column in found if column.startswith(".") or column.endswith("__")]
    return marked or found


def _split(table: Table, column: str, rows: Ints) -> dict[str, Ints]:
    """Group rows by their label in a column, in order of first appearance."""
    labels = table.frame[column].iloc[rows]
    if labels.isna().any():
        raise InputError(
            f"Column '{column}' of '{table.name}' is empty in row "
            f"{rows[labels.isna().argmax()] + 1:,} of the draws. Fill it in, or remove the row."
        )
    codes, levels = pd.factorize(labels.astype(str).str.strip())
    parts = np.split(rows[codes.argsort(kind="stable")], np.bincount(codes).cumsum()[:-1])
    return dict(zip(levels, parts, strict=False))


def _chain_rows(table: Table, column: str) -> dict[str, Ints]:
    groups = _split(table, column, np.arange(len(table.frame)))
    if not groups or 2 * len(groups) > len(table.frame):
        raise InputError(
            f"Column '{column}' of '{table.name}' should say which chain each row belongs to, but "
            "hardly any of its values repeat. Add more draws, or rename it if it holds draws."
        )
    if table.frame[column].dtype.kind in "iuf":
        return {label: groups[label] for label in sorted(groups, key=float)}
    return groups


def _quantities(
    table: Table, reserved: list[str], groups: dict[str, Ints], notes: list[str]
) -> dict[str, Floats]:
    columns, left_out = {}, []
    for name in table.frame.columns.difference(reserved, sort=False):
        values = numbers(table, name)
        if values is not None and name in ("divergent__", "diverging"):
            note_divergences(int((values == 1).sum()), notes)
        if values is None or is_sampler_statistic(name) or _counts_rows(values, groups):
            left_out.append(name)
        else:
            columns[name] = values
    if not columns:
        raise InputError(
            f"'{table.name}' has no column of draws. Give a table of numbers with one row for "
            "each draw, or the files that Stan, JAGS, BUGS or ArviZ wrote."
        )
    if left_out:
        notes.append(f"Left out {listing(left_out)}: labels, row numbers or sampler statistics.")
    return columns


def _counts_rows(values: Floats, groups: dict[str, Ints]) -> bool:
    """Whether a column climbs in equal whole steps within every chain."""
    if not (np.abs(values) < 2**53).all() or (values != np.round(values)).any():
        return False
    steps = np.concatenate([np.diff(values[rows]) for rows in groups.values()])
    return len(steps) >= 4 and bool(steps.min() == steps.max() > 0)


def _after_warm_up(
    table: Table, column: str, groups: dict[str, Ints], notes: list[str]
) -> dict[str, Ints]:
    flags = numbers(table, column)
    if flags is None or not np.isin(flags, (0, 1)).all():
        raise InputError(
            f"Column '{column}' of '{table.name}' should mark warm-up rows with 1 or TRUE and the "
            "rest with 0 or FALSE. Correct or rename it."
        )
    notes.append(f"Dropped {counted(int(flags.sum()), 'warm-up row')} from '{table.name}'.")
    return {label: rows[flags[rows] == 0] for label, rows in groups.items()}


def _in_order(rows: Ints, iterations: Floats | None, where: str) -> Ints:
    """Put rows back in the order drawn: a table may have been sorted by something else."""
    if iterations is None:
        return rows
    steps = iterations[rows]
    if (steps != np.round(steps)).any() or len(np.unique(steps)) < len(steps):
        raise InputError(
            f"The iteration numbers in {where} repeat, are missing or are not whole. Number each "
            "chain's draws once, and if there are several chains add a column named 'chain'."
        )
    return rows[steps.argsort()]


def _columns_as_chains(run: Run, alone: bool, notes: list[str]) -> list[Run]:
    """Split a table whose columns are chains; leave one whose columns are quantities."""
    named = [match for name in run.draws if (match := _CHAIN_COLUMN.fullmatch(name))]
    chains: dict[str, dict[str, Floats]] = {}
    for match in named:
        quantity = f"{match[1]} {match[3]}".strip() or _ONE_QUANTITY
        chains.setdefault(match[2], {})[quantity] = run.draws[match[0]]
    if sum(map(len, chains.values())) == len(run.draws):
        notes.append(f"Each column of {run.label} was read as the chain that its name gives.")
    elif len(chains) > 1:
        odd = [name for name in run.draws if not _CHAIN_COLUMN.fullmatch(name)] or list(run.draws)
        raise InputError(
            f"Some columns of {run.label} name a chain, but it is unclear where {listing(odd)} "
            "belong. Name every column like 'mu chain 1', or remove the others."
        )
    elif alone and all(_UNNAMED.fullmatch(name) for name in run.draws):
        _check_bare_columns(run)
        chains = {name: {_ONE_QUANTITY: draws} for name, draws in run.draws.items()}
        notes.append(
            f"The columns of {run.label} have no names, so each was read as a chain of one "
            "quantity. If they are different quantities, add a row of names."
        )
    else:
        if alone and len(run.draws) > 1:
            notes.append(
                f"{run.label} was read as one chain, with a quantity in each column. If the "
                "columns are chains of one quantity, name them 'chain 1', 'chain 2' and so on."
            )
        return [run]
    return [
        Run(f"chain '{label}' of {run.label}", {name: _unpadded(x) for name, x in draws.items()})
        for label, draws in chains.items()
    ]


def _check_bare_columns(run: Run) -> None:
    first = next(iter(run.draws.values()))
    if len(run.draws) > len(first):
        raise InputError(
            f"{run.label} has more unnamed columns than rows, so its rows may be the chains. "
            "Save it with one row for each draw."
        )
    if len(run.draws) == 2 and len(first) > 4 and np.mean(first[1:] > first[:-1]) > 0.9:
        raise InputError(
            f"{run.label} looks like a CODA chain file. Add its index, such as CODAindex.txt."
        )


def _unpadded(draws: Floats) -> Floats:
    """Blank cells at the foot of a column are where a shorter chain ends."""
    filled = np.flatnonzero(~np.isnan(draws))
    return draws[: filled[-1] + 1] if len(filled) else draws
