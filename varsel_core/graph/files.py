"""Graphs as files: edge lists, adjacency matrices and GAL neighbour lists."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core._util.names import match_names, simplified
from varsel_core.data.reading import checked_options, decode, read_bytes
from varsel_core.data.reading.binary import read_binary
from varsel_core.data.reading.cells import is_missing, parse_number, text_of
from varsel_core.data.reading.delimited import read_delimited
from varsel_core.data.reading.formats import detect_format
from varsel_core.data.reading.grid import Cells, Grid
from varsel_core.data.reading.source import Source
from varsel_core.data.reading.steps import chosen_rows
from varsel_core.data.schema import level_name
from varsel_core.data.table import ReadOptions, doubts
from varsel_core.errors import InputError, counted, listing
from varsel_core.graph.adjacency import Graph
from varsel_core.graph.gal import from_gal, is_gal
from varsel_core.limits import check_limit

_GUESS = ReadOptions()
_THING = (
    "(var|variable|node|vertex|name|id|column|feature|predictor|term|item|end|state|region|gene"
    "|county|country|area|site)"
)
_FROM = re.compile(f"{_THING}?(from|source|origin|first|one|focal){_THING}?|{_THING}[1ai]?")
_TO = re.compile(f"{_THING}?(to|target|destination|second|other|neighbou?r){_THING}?|{_THING}[2bj]")
_WEIGHT = re.compile("(edge)?(weights?|wt|w|strength|value)")


def read_graph(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Graph:
    r"""Read an edge list, an adjacency matrix or a GAL file.

    An edge list has two columns of names and may have a third of weights. A matrix has the names
    along its top, and 0 or nothing where there is no edge.

    Parameters
    ----------
    source : path, bytes or open file
        Never a web address.
    name, encoding, sheet, header, separator, decimal : optional
        As for ``read_table``.
    **options
        The choices of ``read_table`` about rows, such as ``first_row`` and ``skip_rows``.

    Returns
    -------
    Graph

    Raises
    ------
    InputError
        Naming any self-loop, repeated edge, bad weight or asymmetry.

    Examples
    --------
    >>> import varsel_core as vs
    >>> vs.read_graph(b"from,to,weight\ntc,ldl,1\nldl,hdl,2\n")
    Graph([('tc', 'ldl', 1.0), ('ldl', 'hdl', 2.0)])
    """
    asked = checked_options(encoding, separator, decimal, header, sheet, **options)
    graph, notes = read_graph_with_notes(source, name, asked=asked)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return graph


def read_graph_with_notes(
    source: Source, name: str | None, columns: Sequence[str] = (), asked: ReadOptions = _GUESS
) -> tuple[Graph, list[str]]:
    """Also say what was left out. The data's ``columns`` tell a first edge from headings."""
    data, name = read_bytes(source, name)
    kind, notes = detect_format(data, name), []
    text = decode(data, asked.encoding)[0] if kind == "text" else ""
    if is_gal(text, name):
        graph = from_gal(text, name)
    else:
        cells = _Cells.of(_grid(data, kind, name, asked), name)
        graph = _from_matrix(cells) or _from_edge_list(cells, columns, asked.header)
        notes = cells.notes
    if not graph.edges:
        raise InputError(f"'{name}' holds no edges. Give a row of two names for each.")
    return graph, notes


def edge_list(graph: Graph) -> pd.DataFrame:
    """The table that ``read_graph`` reads back as this graph."""
    return pd.DataFrame(list(graph.edges), columns=["from", "to", "weight"])


def _grid(data: bytes, kind: str, name: str, asked: ReadOptions) -> Grid:
    """The cells as they were typed. A finished table would merge names that differ in case."""
    if kind != "text":
        return read_binary(data, kind, name, asked)
    lone_edge = asked.header is None and len(data) < 4096 and len(data.strip().splitlines()) == 1
    return read_delimited(data, name, replace(asked, header=0) if lone_edge else asked)


@dataclass(frozen=True)
class _Cells:
    """Every row as text, any headings included."""

    text: Any
    decimal: str
    name: str
    notes: list[str]

    @classmethod
    def of(cls, grid: Grid, name: str) -> "_Cells":
        decimal = grid.options.decimal or "."
        draft = chosen_rows(grid, name)
        text = np.column_stack([_as_text(column.cells, decimal) for column in draft.columns])
        names = [text_of(column.name) for column in draft.columns]
        if any(names):
            text = np.vstack([np.array(names, dtype=object), text])
        notes = doubts(draft.notes)
        return cls(text[:, (text != "").any(axis=0)], decimal, name, notes)

    def numbers(self, cells: Any) -> Floats:
        """NaN for a cell that is empty, and infinity for one that is not a number."""
        codes, distinct = pd.factorize(cells.ravel())
        return np.array([self._number(cell) for cell in distinct])[codes].reshape(cells.shape)

    def _number(self, cell: str) -> float:
        if parsed := parse_number(cell, self.decimal):
            return float(parsed[0])
        truth = {"true": 1.0, "false": 0.0}
        return np.nan if is_missing(cell) else truth.get(cell.casefold(), np.inf)


def _as_text(column: Cells, decimal: str) -> Any:
    if isinstance(column, np.ndarray):
        codes, values = pd.factorize(column)
        spelled = [level_name(value).replace(".", decimal) for value in values.tolist()]
    else:
        codes, values = pd.factorize(column.to_numpy(zero_copy_only=False))
        spelled = [text_of(value) for value in values]
    return np.array([*spelled, ""], dtype=object)[codes]


def _from_edge_list(cells: _Cells, columns: Sequence[str], header: int | None) -> Graph:
    text = cells.text
    if text.shape[1] > 2 and not text[0, 0]:  # the unnamed row numbers of R and pandas
        text = text[:, 1:]
    if text.shape[1] < 2:
        raise InputError(f"'{cells.name}' has one column. An edge list has two names on each row.")
    places = _columns_by_heading(text[0])
    # A first row that is not plainly headings is kept as an edge. If that is wrong, its names are
    # refused as unknown; the opposite mistake would lose an edge in silence.
    headed = places is not None or (text.shape[1] > 2 and np.isinf(cells.numbers(text[0, 2:3])[0]))
    if places is not None and text.shape[1] == 2 and not columns:
        # 'var1,var2' heads a list of states, but is an edge in a list that goes on to var3.
        stem = re.compile(re.escape(text[0, 0][:-1]) + r"\d+")
        headed = not (text[0, 0][-1] == "1" and any(map(stem.fullmatch, text[1:].ravel())))
    if columns and not all(cell.isdecimal() for cell in text[0, :2]):
        known = len(match_names(text[0, :2], columns))
        headed = known < 2 if headed else known == 0 and bool(match_names(text[1:, 0], columns))
    if headed if header is None else header > 0:
        headings, text = text[0], text[1:]
        if places is not None:
            text = text[:, _with_weight(cells, places, headings, text)]
    if text.shape[1] > 3:
        raise InputError(
            f"'{cells.name}' has {text.shape[1]:,} columns. Head those of an edge list 'from', "
            "'to' and 'weight'; a matrix needs the same names along its top and down its side."
        )
    if lone := ["".join(row[:2]) or row[-1] for row in text if not all(row[:2])]:
        raise InputError(
            f"In '{cells.name}', the row of {listing(lone)} lacks a name. An edge needs two."
        )
    if text.shape[1] == 2 or not any(text[:, 2]):
        return Graph(text[:, :2].tolist())
    weights = cells.numbers(text[:, 2])
    # What is no number goes on as it was typed, to be refused in those words.
    text[:, 2] = np.where(np.isfinite(weights), weights.astype(object), text[:, 2])
    return Graph(text.tolist())


def _columns_by_heading(top: Sequence[str]) -> list[int] | None:
    words = [simplified(cell).replace("-", "") for cell in top]
    to = next((k for k, word in enumerate(words) if _TO.fullmatch(word)), None)
    starts = [k for k, word in enumerate(words) if k != to and _FROM.fullmatch(word)]
    # Beside 'source' and 'target', a column 'id' names the edge and not an end of it.
    starts.sort(key=lambda k: re.fullmatch(_THING, words[k]) is not None)
    return None if to is None or not starts else [starts[0], to]


def _with_weight(cells: _Cells, places: list[int], headings: Any, body: Any) -> list[int]:
    others = [k for k in range(len(headings)) if k not in places]
    weight = [k for k in others if _WEIGHT.fullmatch(simplified(headings[k]))][:1]
    if not weight and len(others) == 1 and np.isfinite(cells.numbers(body[:, others[0]])).any():
        raise InputError(
            f"It is not clear whether '{headings[others[0]]}' in '{cells.name}' holds the weights. "
            "Head it 'weight', or delete it."
        )
    if unused := [headings[k] for k in others if k not in weight]:
        cells.notes.append(f"Left out of '{cells.name}': {listing(unused)}.")
    return places + weight


def _from_matrix(cells: _Cells) -> Graph | None:
    """None if the cells are not laid out as a matrix."""
    text = cells.text
    height, width = text.shape
    if min(height, width) < 2:
        return None
    values = cells.numbers(text)
    numeric = ~np.isinf(values)
    if height == width and numeric.all() and (values.diagonal() == 0).all():
        return _matrix_edges(cells, [str(k + 1) for k in range(width)], text)
    top, side = text[0, 1:].tolist(), text[1:, 0].tolist()
    rows = match_names(top, side)
    if height == width > 2 and len(rows) == width - 1 and numeric[1:, 1:].mean() > 0.5:
        place = {name: k for k, name in enumerate(side, 1)}
        return _matrix_edges(cells, top, text[[place[rows[name]] for name in top], 1:])
    # Two or three columns of numbers may also be a list of edges between numbered nodes.
    plainly = width > 3 or not (
        np.nan_to_num(values[1:].diagonal()).any() or _columns_by_heading(text[0])
    )
    if height == width + 1 and numeric[1:].all() and not numeric[0].any() and plainly:
        return _matrix_edges(cells, text[0].tolist(), text[1:])
    if width > 3 and numeric[1:, 1:].all() and not _columns_by_heading(text[0]) and rows:
        odd = [name for name in top if name not in rows]
        odd += [name for name in side if name not in set(rows.values())]
        raise InputError(
            f"The matrix in '{cells.name}' needs each name once along its top and once down its "
            f"side. Check {listing(odd) or 'for repeated names'}."
        )
    return None


def _matrix_edges(cells: _Cells, names: list[str], text: Any) -> Graph:
    values = cells.numbers(text)
    for row, column in np.argwhere(np.isinf(values))[:1]:
        raise InputError(
            f"In '{cells.name}', the cell of '{names[row]}' and '{names[column]}' is "
            f"'{text[row, column]}'. Write a weight, or 0 for no edge."
        )
    below = np.tri(len(names), k=-1, dtype=bool)
    if np.isnan(values[below]).all() or np.isnan(values[below.T]).all():  # only half is filled in
        values = np.where(np.isnan(values), values.T, values)
    values = np.nan_to_num(values)
    uneven = np.argwhere(np.triu(~np.isclose(values, values.T, rtol=1e-9, atol=0)))
    if len(uneven):
        row, column = uneven[0]
        raise InputError(
            f"The matrix in '{cells.name}' is not symmetric for {counted(len(uneven), 'pair')}: "
            f"'{names[row]}' to '{names[column]}' is {values[row, column]:g}, but the reverse is "
            f"{values[column, row]:g}. An edge has no direction, so make them the same."
        )
    ends = np.argwhere(np.triu(values))
    check_limit("edges", len(ends), f"'{cells.name}'")
    return Graph([(names[row], names[column], values[row, column]) for row, column in ends])
