"""Read chains from whatever files a sampler wrote."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.data.reading import FILE_TYPES, checked_options, decode, read_bytes
from varsel_core.data.reading.encoding import encoding_note
from varsel_core.data.reading.formats import detect_format
from varsel_core.data.table import Table
from varsel_core.diagnostics.chains import Chains, Run, stack_runs
from varsel_core.diagnostics.formats import coda, netcdf, stan
from varsel_core.diagnostics.formats.cells import Choices, TextFile, is_comment
from varsel_core.diagnostics.formats.tables import read_tables
from varsel_core.diagnostics.validation import repeated_chains
from varsel_core.errors import InputError, listing
from varsel_core.limits import MEGABYTE, check_limit

ChainFile = str | os.PathLike[str] | tuple[str, bytes]

CHAIN_FILE_TYPES = (*FILE_TYPES, "out", "ind", "nc", "nc4", "netcdf", "h5")


def read_chains(
    paths: ChainFile | Iterable[ChainFile],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Chains:
    r"""Read the chains of one sampler run.

    Parameters
    ----------
    paths : path, (name, bytes) pair, or several of them
        CmdStan CSV files; a CODA index with its chain files; ArviZ netCDF; or tables with a
        chain column, a column for each chain or a file for each. A folder stands for the chain
        files in it.
    encoding, sheet, header, separator, decimal : optional
        As for ``read_table``, and the same for every file.

    Returns
    -------
    Chains
        Maps each quantity's name to an array of shape (chains, draws). Its ``notes`` list what
        was guessed or dropped, such as warm-up or the excess of longer chains.

    Raises
    ------
    InputError
        If a file is missing, damaged or too large, or the files do not belong together.

    Examples
    --------
    >>> import varsel_core as vs
    >>> files = [("one.csv", b"mu\n0.2\n0.5\n0.3\n"), ("two.csv", b"mu\n0.1\n0.4\n0.6\n")]
    >>> vs.read_chains(files)["mu"].shape
    (2, 3)
    """
    return chains_in(paths, Choices(checked_options(encoding, separator, decimal, header, sheet)))


def chains_in(paths: ChainFile | Iterable[ChainFile], choices: Choices) -> Chains:
    """Like `read_chains`, and leave in ``choices`` what was guessed."""
    notes: list[str] = []
    files = _load(paths, notes)
    if any(netcdf.is_netcdf(data) for _, data in files):
        quantities = _read_netcdf(files, notes)
    elif any(data and detect_format(data, name) != "text" for name, data in files):
        quantities = read_tables([_any_table(*file, choices, notes) for file in files], notes)
    else:
        quantities = _read_text([_text(*file, choices, notes) for file in files], choices, notes)
    return Chains(quantities, dict.fromkeys([*notes, *_problems(quantities)]))


def _load(paths: ChainFile | Iterable[ChainFile], notes: list[str]) -> list[tuple[str, bytes]]:
    single = isinstance(paths, str | bytes | os.PathLike) or _is_upload(paths)
    items = list(paths) if isinstance(paths, Iterable) and not single else [paths]
    files = []
    for item in items:
        if isinstance(item, tuple) and _is_upload(item):
            files.append((item[0], read_bytes(bytes(item[1]), item[0])[0]))
        elif not isinstance(item, str | os.PathLike):
            raise InputError("Give the chains as paths, a folder, or (name, bytes) pairs.")
        else:
            path = Path(item)
            for file in _folder(path, notes) if path.is_dir() else [path]:
                data, name = read_bytes(file)
                files.append((name, data))
        check_limit(
            "unpacked_mb", sum(len(data) for _, data in files) / MEGABYTE, "The set of files"
        )
    if not files:
        raise InputError("No chain files were given. Choose the files that the sampler wrote.")
    return files


def _is_upload(item: object) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and isinstance(item[1], bytes | memoryview)


def _folder(folder: Path, notes: list[str]) -> list[Path]:
    try:
        found = [path for path in folder.iterdir() if path.is_file()]
    except OSError as error:
        raise InputError(f"The folder '{folder}' cannot be opened: {error.strerror}.") from error
    found = sorted((path for path in found if path.name[0] not in ".~"), key=_natural_order)
    kept = [path for path in found if path.suffix[1:].lower() in CHAIN_FILE_TYPES]
    if not kept:
        raise InputError(
            f"The folder '{folder}' holds no chain files. Choose the folder with the sampler's "
            ".csv, .txt or .nc files."
        )
    _note_ignored([path.name for path in found if path not in kept], notes)
    return kept


def _natural_order(path: Path) -> list[str]:
    """Chain 10 comes after chain 9."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


def _note_ignored(names: list[str], notes: list[str]) -> None:
    if names:
        notes.append(f"Ignored {listing(names)}: not in the format of the chain files.")


def _read_netcdf(files: list[tuple[str, bytes]], notes: list[str]) -> dict[str, Floats]:
    if others := [name for name, data in files if not netcdf.is_netcdf(data)]:
        raise InputError(
            f"A netCDF file cannot be read together with {listing(others)}. Give one run at a time."
        )
    runs = []
    for name, data in files:
        quantities = netcdf.read_netcdf(data, name, notes)
        for chain in range(max(map(len, quantities.values()))):
            draws = {
                key: values[chain] for key, values in quantities.items() if chain < len(values)
            }
            runs.append(Run(f"chain {chain + 1} of '{name}'", draws))
    return stack_runs(runs, notes)


def _any_table(name: str, data: bytes, choices: Choices, notes: list[str]) -> Table:
    kind = detect_format(data, name)
    if kind != "text":
        free = ("sheet", "header") if kind == "workbook" else ("encoding",)
        return choices.table(data, name, "decimal", *free)
    file = _text(name, data, choices, notes)
    if stan.is_stan(file.text):  # as a plain table, it would keep its warm-up
        raise InputError(
            f"'{name}' is from Stan, and cannot be read together with files of another format. "
            "Give all chains as Stan wrote them."
        )
    return _table(file, choices, notes)


def _text(name: str, data: bytes, choices: Choices, notes: list[str]) -> TextFile:
    try:
        text, encoding = decode(data, choices.asked.encoding)
    except InputError as error:
        choices.note("encoding")
        raise InputError(f"'{name}' cannot be read as chains. {error}") from error
    # Plain ASCII leaves nothing to choose, and says nothing about the files beside it.
    if encoding != "utf-8" or not text.isascii():
        choices.note("encoding", encoding)
    if not choices.asked.encoding and not encoding.startswith("utf"):
        notes.extend(map(str, encoding_note(text.encode(), encoding)))
    return TextFile(name, text.replace("\r\n", "\n").replace("\r", "\n"))


def _read_text(files: list[TextFile], choices: Choices, notes: list[str]) -> dict[str, Floats]:
    indexes = [file for file in files if coda.is_index(file.text)]
    from_stan = [file for file in files if stan.is_stan(file.text)]
    if len(indexes) + bool(from_stan) > 1:
        names = listing(file.name for file in indexes + from_stan[:1])
        raise InputError(f"{names} belong to different runs. Give one run at a time.")
    for file in files:
        if not file.text.strip() and "coda" in file.name.lower():
            raise InputError(f"'{file.name}' is empty. Export the CODA files again.")
    if from_stan:
        _note_ignored(_leftovers(files, from_stan, ".csv"), notes)
        return stan.read_stan(from_stan, choices, notes)
    if indexes:
        chains = [file for file in files if coda.is_chain(file.text) and file not in indexes]
        if (others := _leftovers(files, chains + indexes, "chain")) and not chains:
            raise InputError(
                f"'{indexes[0].name}' is a CODA index, but no CODA chain is among "
                f"{listing(others)}. A chain has an iteration and a value on every line."
            )
        _note_ignored(others, notes)
        return coda.read_coda(indexes[0], chains, choices, notes)
    for file in files:
        if "codachain" in file.name.lower():
            raise InputError(
                f"'{file.name}' is a CODA chain. Add its index, such as CODAindex.txt."
            )
    return read_tables([_table(file, choices, notes) for file in files], notes)


def _leftovers(files: list[TextFile], used: list[TextFile], telltale: str) -> list[str]:
    """Logs and model files may lie beside the chains, but a damaged chain must not be skipped."""
    names = [file.name for file in files if file not in used]
    if suspects := [name for name in names if telltale in name.lower()]:
        raise InputError(
            f"The format of {listing(suspects)} differs from that of the other files, or it is "
            "empty. Give only the chains of one run, as the sampler wrote them."
        )
    return names


def _table(file: TextFile, choices: Choices, notes: list[str]) -> Table:
    text = _uncommented(file, choices.asked.header, notes) if "#" in file.text else file.text
    start = text[:100_000].lstrip("\n")
    first = start.split("\n", 50)[:50]
    two_ways = all(re.fullmatch(r"-?\d+,\d+|", line.strip()) for line in first) and any(first)
    if two_ways and not choices.asked.separator:
        choices.note("separator")
        raise InputError(
            f"'{file.name}' could hold one column with decimal commas or two of whole numbers. "
            "Set the separator to a tab for one column, or to a comma for two."
        )
    # pandas heads unnamed columns with their positions, which would pass for a draw.
    positions = re.match(r"(\n*)[,;\t]0([,;\t]1|\n)", text)
    header = len(positions[1]) + 1 if positions else None
    return choices.parse(text, file.name, "separator", "decimal", "header", header=header)


def _uncommented(file: TextFile, header: int | None, notes: list[str]) -> str:
    """Comments are emptied and not removed, so that rows keep their numbers."""
    lines = file.text.split("\n")
    comments = [number for number, line in enumerate(lines, 1) if is_comment(line)]
    # NumPy's savetxt writes the names as a comment above rows of bare numbers.
    if header is None and comments == [1] and _names_columns(lines[0], lines[1:2]):
        header = 1
    for number in comments:
        lines[number - 1] = lines[number - 1].lstrip("# ") if number == header else ""
    if set(comments) - {header}:
        notes.append("Lines that start with # are comments, and count as empty rows.")
    return "\n".join(lines)


def _names_columns(comment: str, rows: list[str]) -> bool:
    names = re.split(r"[\s,;]+", comment.strip("# "))
    cells = re.split(r"[\s,;]+", "".join(rows).strip())
    return len(names) == len(cells) and all(re.fullmatch(r"[-+.\deE]+", cell) for cell in cells)


def _problems(quantities: dict[str, Floats]) -> list[str]:
    problems = []
    if broken := [name for name, draws in quantities.items() if not np.isfinite(draws).all()]:
        problems.append(
            f"There are missing or infinite draws in {listing(broken)}, which cannot be checked. "
            "Other quantities are not affected."
        )
    if len(next(iter(quantities.values()))) == 1:
        problems.append("There is only one chain, so checks that compare chains are not available.")
    if copies := repeated_chains(list(quantities.values())):
        problems.append(copies)
    return problems
