"""CmdStan's CSV output: settings in comments, one chain a file."""

import math
import re
from collections.abc import Sequence

from varsel_core._util.arrays import Floats
from varsel_core.diagnostics.chains import Run, stack_runs
from varsel_core.diagnostics.formats.cells import (
    Choices,
    TextFile,
    is_comment,
    is_sampler_statistic,
    note_divergences,
    numbers,
    reading_notes,
)
from varsel_core.errors import InputError, counted, listing

_MARK = re.compile(
    r'^[" \t]*#\s*(stan_version_major|Adaptation terminated'
    r"|method\s*=\s*(variational|optimi[sz]e|pathfinder|laplace|generate_quantities))",
    re.MULTILINE,
)
_SETTING = re.compile(r'[" \t]*#\s*(\w+)\s*=\s*(\w+)')


def is_stan(text: str) -> bool:
    """Whether Stan wrote this. Without its comments, a file is read as a plain table."""
    return bool(_MARK.search(text))


def read_stan(files: Sequence[TextFile], choices: Choices, notes: list[str]) -> dict[str, Floats]:
    """Read one chain from each file, without saved warm-up or the sampler's own statistics."""
    runs, warm_ups, divergent = [], [], 0
    for file in files:
        rows, warm_up = _sampling_rows(file, notes)
        table = choices.parse("\n".join(rows) + "\n", file.name, "separator", "decimal", header=1)
        notes.extend(reading_notes(table))
        draws = {}
        for name in table.frame.columns:
            values = numbers(table, name)
            if values is None:
                notes.append(f"Left out '{name}', which holds text.")
                continue
            if name == "divergent__":
                divergent += int((values == 1).sum())
            if not is_sampler_statistic(name):
                draws[name] = values
        runs.append(Run(f"'{file.name}'", draws))
        warm_ups.append(warm_up)
    if len(set(warm_ups)) > 1:
        counts = "; ".join(f"{count:,}" for count in warm_ups)
        notes.append(f"Dropped saved warm-up draws from the chains in turn: {counts}.")
    elif warm_ups[0]:
        notes.append(f"Dropped {counted(warm_ups[0], 'warm-up draw')} from each chain.")
    if own := list(filter(is_sampler_statistic, table.frame.columns)):
        notes.append(f"Left out the sampler's own statistics: {listing(own)}.")
    note_divergences(divergent, notes)
    return stack_runs(runs, notes)


def _sampling_rows(file: TextFile, notes: list[str]) -> tuple[list[str], int]:
    """The header and the rows after warm-up, and how many warm-up rows there were."""
    settings: dict[str, str] = {}
    rows: list[str] = []
    adapted = None
    for line in file.text.split("\n"):
        if not is_comment(line):
            if not line.strip(' \t,;"') or line.startswith("sep="):
                continue
            if rows or "lp__" in line.lower():
                rows.append(line)
            else:
                notes.append(f"Ignored text above the column names of '{file.name}'.")
        elif "Adaptation terminated" in line:
            adapted = max(len(rows) - 1, 0)
        elif setting := _SETTING.match(line):
            settings.setdefault(setting[1], setting[2].lower())
    if not settings.get("method", "sample").startswith("sampl"):
        raise InputError(
            f"'{file.name}' comes from Stan's '{settings['method']}' method, which makes no Markov "
            "chain. Run Stan with method=sample."
        )
    if not rows:
        raise InputError(
            f"'{file.name}' has Stan's comments but no row of names with lp__. Give the file as "
            "Stan wrote it, or remove the comments and any warm-up rows."
        )
    if rows.count(rows[0]) > 1:
        raise InputError(f"'{file.name}' holds chains joined together. Give one file for each.")
    thin = max(_count(settings, "thin"), 1)
    warm_up = _declared_warm_up(settings, thin) if adapted is None else adapted
    expected = math.ceil(_count(settings, "num_samples") / thin)
    # Stan ends every row with a line break, so a last row without one may stop mid-number.
    if file.text.endswith(rows[-1]):
        rows.pop()
        notes.append(f"'{file.name}' stops in the middle of a row, which was left out.")
    kept = rows[1 + warm_up :]
    if not kept:
        raise InputError(f"'{file.name}' has no draws after warm-up. Let the sampler finish.")
    if len(kept) < expected:
        notes.append(f"'{file.name}' is unfinished: {len(kept):,} of {expected:,} draws.")
    if thin > 1:
        notes.append(f"Stan saved one draw in {thin:,}; all counts here are of saved draws.")
    _check_rows(rows[0], kept, file.name)
    return [rows[0], *kept], warm_up


def _declared_warm_up(settings: dict[str, str], thin: int) -> int:
    """Without adaptation no comment marks the end of warm-up, so it is worked out."""
    saved = settings.get("save_warmup") in ("1", "true")
    if not saved or settings.get("algorithm") == "fixed_param":
        return 0
    return math.ceil((_count(settings, "num_warmup") or _count(settings, "warmup")) / thin)


def _count(settings: dict[str, str], key: str) -> int:
    text = settings.get(key, "0")
    if not text.isdecimal() or len(text) > 15:
        raise InputError(f"Stan's setting {key} is '{text}', not a count. Export the file again.")
    return int(text)


def _check_rows(header: str, rows: list[str], name: str) -> None:
    if '"' in header or not any(mark in header for mark in ",;"):
        return
    separator = ";" if ";" in header else ","
    for number, row in enumerate(rows, 1):
        if '"' not in row and row.count(separator) != header.count(separator):
            raise InputError(
                f"Draw {number:,} of '{name}' does not have one value for each column, so the "
                "file is damaged. Copy or export it again."
            )
