"""The files that make up a saved study, whether they lie in a zip or in a folder."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from varsel_core.data.table import Table
from varsel_core.data.writing import to_parquet
from varsel_core.errors import InputError, listing
from varsel_core.limits import check_limit
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.source import UploadedChains
from varsel_core.project.storage.files import as_json
from varsel_core.project.storage.study_json import (
    study_from_json,
    study_to_json,
    table_from_json,
    table_to_json,
)
from varsel_core.project.storage.values import pack, unpack
from varsel_core.selectors.registry import SELECTORS

FORMAT = 2
Members = dict[str, Callable[[], bytes]]


def members_of(
    snapshot: Snapshot, stamps: Mapping[str, str] | None = None
) -> tuple[dict[str, Any], Members]:
    """The manifest, and a function for the bytes of each other member.

    A folder gives a stamp for each result that changes whenever the result does. A member's name
    then tells its content, and one that is already there need not be written again.
    """
    table = snapshot.study.data.table
    table_name = "table.parquet" if stamps is None else f"table-{table.digest[:24]}.parquet"
    manifest, members = members_without_study(snapshot.chains)
    members[table_name] = partial(to_parquet, table.frame)
    results = {}
    for number, (name, tasks) in enumerate(snapshot.results.items()):
        stem = results[name] = f"result-{number if stamps is None else stamps[name]}"
        members |= _result_members(stem, tasks)
    manifest |= {
        "study": study_to_json(snapshot.study),
        "table": {"member": table_name, "digest": table.digest},
        "results": results,
    }
    if (cases := snapshot.study.new_cases) is not None:
        member = f"new-cases-{cases.digest[:24]}.parquet"
        members[member] = partial(to_parquet, cases.frame)
        manifest["new_cases"] = {"member": member, "digest": cases.digest, **table_to_json(cases)}
    return manifest, members


def members_without_study(chains: UploadedChains | None) -> tuple[dict[str, Any], Members]:
    """What a manifest holds besides its study, and the members of the uploaded chains."""
    manifest = {"varsel": version("varsel"), "format": FORMAT, "study": None}
    if chains is None:
        return manifest, {}
    stem = f"chains-{chains.digest}"
    about = {"member": stem, "name": chains.name, "notes": chains.notes}
    return manifest | {"chains": about}, _result_members(stem, chains.draws)


def check_format(manifest: Any) -> None:
    if manifest["format"] > FORMAT:
        raise InputError(
            f"This project was saved by a newer varsel (format {manifest['format']}; this one "
            f"reads up to format {FORMAT}). Update varsel to open it."
        )


def snapshot_from(
    manifest: Any, read: Callable[[str], bytes], read_parquet: Callable[[bytes], Any]
) -> Snapshot:
    """Raises ``InputError`` for a newer or oversized study, and one of ``DAMAGE`` otherwise.

    ``read`` gives a member's bytes, and ``read_parquet`` makes an Arrow table of such bytes.
    """
    check_format(manifest)

    def frame_of(about: Any) -> Any:
        cells = read_parquet(read(about["member"])).to_pandas()
        # Columns come back one block each; a copy joins them, which wide tables need to be quick.
        return Table.from_frame(cells, "").frame.copy()

    study = study_from_json(manifest["study"], frame_of(manifest["table"]))
    if study.data.table.digest != manifest["table"]["digest"]:
        raise ValueError("the table is not the one that was saved")
    if (about := manifest.get("new_cases")) is not None:
        cases = table_from_json(about, frame_of(about))
        if cases.digest != about["digest"]:
            raise ValueError("the new cases are not those that were saved")
        study = replace(study, new_cases=cases)
    if unknown := [name for name in study.selectors or () if name not in SELECTORS]:
        raise InputError(f"This project uses {listing(unknown)}. Update varsel to open it.")
    results = {name: _value(stem, read) for name, stem in manifest["results"].items()}
    return Snapshot(study, results, chains_from(manifest, read))


def chains_from(manifest: Any, read: Callable[[str], bytes]) -> UploadedChains | None:
    if (about := manifest.get("chains")) is None:
        return None
    draws = {str(name): values for name, values in _value(about["member"], read).items()}
    if not draws or not all(values.ndim == 2 and values.size for values in draws.values()):
        raise ValueError("these are not chains")
    check_limit("cells", sum(values.size for values in draws.values()), "The set of chains")
    return UploadedChains(str(about["name"]), draws, tuple(map(str, about["notes"])))


def _value(stem: str, read: Callable[[str], bytes]) -> Any:
    return unpack(json.loads(read(f"{stem}.json")), read(f"{stem}.bin"))


def _result_members(stem: str, tasks: Any) -> Members:
    packed = cache(partial(pack, tasks))
    return {f"{stem}.json": lambda: as_json(packed()[0]), f"{stem}.bin": lambda: packed()[1]}
