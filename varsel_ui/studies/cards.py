"""What the list of studies says of each, which is known without opening it."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from varsel_core._util.wording import joined, money
from varsel_core.errors import InputError
from varsel_core.jobs.plans import State, explained
from varsel_core.project.contents import Contents
from varsel_core.project.storage.files import DAMAGE, MANIFEST, as_json, write_atomically
from varsel_core.project.study import Study

if TYPE_CHECKING:
    from varsel_ui.job_cache import JobCache


@dataclass(frozen=True)
class Card:
    """The description of one study.

    Attributes
    ----------
    data : str
        The name of its table, or of its chains.
    answer : str or None
        Empty unless the results are complete and current; None if nobody has looked yet.
    changed : float
        When it was last edited, in seconds since 1970.
    edited : bool
        Whether the person has changed it since it was made.
    own : bool
        Whether the data are the person's, and not an example's or a lesson's.
    """

    name: str
    changed: float
    data: str = ""
    response: str = ""
    answer: str | None = ""
    edited: bool = True
    own: bool = True

    def describing(self, contents: Contents) -> "Card":
        study = contents.study
        if study is None:
            return replace(self, data=contents.chains.name if contents.chains else "")
        data = study.data
        return replace(
            self, data=data.table.name, response=data.response or "", own=not study.example
        )


def read_card(folder: Path) -> Card:
    """The first release wrote none, and a damaged study must still be listed."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest.get("card"):
            return Card(**manifest["card"])
        study = manifest["study"]
        name = str(study["table"]["name"])
        changed = (folder / MANIFEST).stat().st_mtime
        response = study["data"]["response"] or ""
        return Card(name, changed, name, response, answer=None, own=not study["example"])
    except DAMAGE:
        return Card("Unreadable study", folder.stat().st_mtime)


def write_card(folder: Path, card: Card) -> None:
    """Change nothing else, so that the study keeps the format in which it was saved."""
    manifest = json.loads((folder / MANIFEST).read_bytes())
    write_atomically(folder / MANIFEST, as_json(manifest | {"card": asdict(card)}))


def brief_answer(study: Study | None, job_cache: "JobCache") -> str:
    """What to measure and its cost, or nothing while any ticked selector is yet to finish."""
    from varsel_core.project.answers.recommendation import chosen
    from varsel_core.project.computations import run_computations
    from varsel_core.project.snapshot import curve_of

    if study is None or not job_cache.stamps():
        return ""
    try:
        if {job_cache.state(run) for run in run_computations(study)} != {State.DONE}:
            return ""
        curve = curve_of(study, job_cache.result)
        if curve is None:
            return ""
        choice = chosen(study, curve)
    except InputError:  # it is not set up yet
        return ""
    except Exception as failure:  # noqa: BLE001 - logged; it must not stop the study being saved
        explained(failure)
        return ""
    if not choice.variables:
        return "Measure nothing."
    return f"Measure {joined(choice.variables, 6)}, for {money(choice.cost, study.costs.unit)}."
