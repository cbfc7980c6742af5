"""All that one of a person's named studies holds, apart from its results."""

from dataclasses import dataclass

from varsel_core.project.earlier_responses import Earlier
from varsel_core.project.source import Source, UploadedChains
from varsel_core.project.study import Study


@dataclass(frozen=True, eq=False)
class Contents:
    """A study with its uploads: what is saved, and what an undo brings back.

    ``study`` is None if the person has brought only chains.
    """

    study: Study | None = None
    source: Source | None = None
    chains: UploadedChains | None = None
    earlier: Earlier = ()
