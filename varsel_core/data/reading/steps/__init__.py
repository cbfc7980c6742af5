"""Make the finished table from a grid, whatever format it came in.

Each step has one job, changes the `draft.Draft` in place and says what it did. A new kind of file
should need a new step, or a change to one, and nothing else.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from varsel_core._util.frozen import FrozenMap
from varsel_core.data.reading.grid import Grid
from varsel_core.data.reading.layout import no_rows
from varsel_core.data.reading.steps.blanks import fill_merged_cells, read_blanks
from varsel_core.data.reading.steps.carrying import carry_values_down
from varsel_core.data.reading.steps.draft import Draft
from varsel_core.data.reading.steps.frame import frame_of
from varsel_core.data.reading.steps.naming import name_columns
from varsel_core.data.reading.steps.review import review_columns
from varsel_core.data.reading.steps.rows import drop_dashes, skip_rows
from varsel_core.data.reading.steps.summaries import drop_summaries
from varsel_core.data.reading.steps.transposing import transpose
from varsel_core.data.reading.steps.values import read_values
from varsel_core.data.table import Table

# These leave every cell as it was typed.
ARRANGING = (fill_merged_cells, skip_rows, transpose)
INTERPRETING = (
    name_columns,
    drop_dashes,
    drop_summaries,
    read_values,
    carry_values_down,
    read_blanks,
    review_columns,
)


def chosen_rows(grid: Grid, name: str) -> Draft:
    """The cells as they were typed, in the rows that the person wants."""
    if not grid.columns or not len(grid.origin.cases):
        raise no_rows(name)
    return _run(ARRANGING, Draft(grid, name))


def _run(steps: Iterable[Callable[[Draft], None]], draft: Draft) -> Draft:
    for step in steps:
        step(draft)
        draft.tell_changes()
    return draft


def assemble(grid: Grid, name: str) -> Table:
    draft = _run(INTERPRETING, chosen_rows(grid, name))
    columns = draft.columns
    origin = replace(grid.origin, cases=draft.file_rows, skipped=tuple(sorted(draft.skipped)))
    return Table(
        frame_of(columns),
        draft.notes,
        name,
        draft.used_options(),
        grid.sheets,
        labels=FrozenMap((c.name, c.label) for c in columns if c.label not in ("", c.name)),
        units=FrozenMap((c.name, c.unit) for c in columns if c.unit),
        codes=FrozenMap((c.name, FrozenMap(c.codes)) for c in columns if c.codes),
        origin=origin,
    )
