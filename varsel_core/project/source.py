"""What a person uploaded, as it is kept with their study."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from varsel_core._util.arrays import Floats


@dataclass(frozen=True, eq=False)
class Source:
    """An uploaded file, kept so that it can be read again with other choices.

    ``choices`` are the arguments of ``read_table`` that the person overruled.
    """

    name: str
    content: bytes = field(repr=False)
    choices: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:24]


@dataclass(frozen=True, eq=False)
class UploadedChains:
    """Chains from another program as they were read: draws by quantity, shaped (chains, draws)."""

    name: str
    draws: dict[str, Floats] = field(repr=False)
    notes: tuple[str, ...] = ()

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for quantity, draws in self.draws.items():
            digest.update(f"{quantity!a} {draws.shape}".encode())
            digest.update(draws.tobytes())
        return digest.hexdigest()[:24]
