"""An uploaded file, kept so that it can be read again with other choices."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any


@dataclass(frozen=True, eq=False)
class Source:
    """``choices`` are the arguments of ``read_table`` that the person overruled."""

    name: str
    content: bytes = field(repr=False)
    choices: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:24]
