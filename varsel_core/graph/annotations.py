"""Tables that say where each variable was measured, or which group it is in."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from varsel_core._util.names import match_names, simplified
from varsel_core.data.roles import as_numbers
from varsel_core.data.schema import level_name
from varsel_core.data.table import Table
from varsel_core.errors import InputError, listing
from varsel_core.graph.generators import Places

_EAST, _NORTH = ("lon", "long", "lng", "longitude"), ("lat", "latitude")


def places_in(table: Table, columns: Sequence[str]) -> Places:
    """From a column of names, then one to three of coordinates or a latitude and a longitude."""
    spelled = {simplified(heading): heading for heading in table.frame.columns[1:]}
    globe = [spelled[word] for words in (_EAST, _NORTH) for word in words if word in spelled]
    axes = globe if len(globe) == 2 else list(table.frame.columns[1:])
    if not 1 <= len(axes) <= 3:
        raise InputError(
            "Coordinates need a column of names and then one to three of numbers, but "
            f"'{table.name}' has {listing(table.frame.columns)}."
        )
    names = _variables(table, columns)
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"'{table.name}' places {listing(twice)} twice. Keep one row for each.")
    points = np.column_stack([as_numbers(table, axis) for axis in axes])
    wrong = ~np.isfinite(points).all(axis=1)
    if len(globe) == 2:
        wrong |= np.abs(points[:, 1]) > 90
    if wrong.any():
        raise InputError(
            f"The coordinates of {listing(np.array(names)[wrong])} are missing or impossible. "
            "Correct those rows or delete them."
        )
    return Places(tuple(names), points, len(globe) == 2)


def groups_in(table: Table, columns: Sequence[str]) -> list[list[str]]:
    """From a column of names and one of groups. A variable may have several rows, or no group."""
    if table.frame.shape[1] != 2:
        raise InputError(
            f"Groups need two columns, the variable and its group, but '{table.name}' has "
            f"{listing(table.frame.columns)}."
        )
    groups = defaultdict(list)
    for name, group in zip(_variables(table, columns), table.frame.iloc[:, 1], strict=True):
        if not pd.isna(group):
            groups[group].append(name)
    return list(groups.values())


def _variables(table: Table, columns: Sequence[str]) -> list[str]:
    given = [level_name(cell) for cell in table.frame.iloc[:, 0].tolist()]
    found = match_names(given, columns)
    if unknown := [name for name in dict.fromkeys(given) if name not in found]:
        raise InputError(
            f"The first column of '{table.name}' holds {listing(unknown)}, which the data lack. "
            f"Use the names of the columns ({listing(columns)})."
        )
    if match_names(table.frame.columns[:1], [name for name in columns if name not in given]):
        raise InputError(
            f"'{table.name}' seems to start with '{table.frame.columns[0]}' itself. Put a row of "
            "headings above it, the first being 'variable'."
        )
    return [found[name] for name in given]
