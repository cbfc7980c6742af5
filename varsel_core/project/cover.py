"""What a person says about their study in their own words. No computation reads it."""

from dataclasses import dataclass, fields

from varsel_core.errors import InputError

LONGEST = 120  # characters, so that the report's first page keeps its room


@dataclass(frozen=True)
class Cover:
    """The report's title and author, and a name for what is predicted, such as "relapse".

    Each is one line of plain text, and is empty until the person gives it.
    """

    title: str = ""
    author: str = ""
    outcome: str = ""

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            text = getattr(self, name)
            if not isinstance(text, str):
                raise InputError(f"The {name} must be text.")
            line = " ".join(text.split())
            if len(line) > LONGEST:
                raise InputError(
                    f"The {name} has {len(line):,} characters. Shorten it to {LONGEST} or fewer."
                )
            object.__setattr__(self, name, line)
