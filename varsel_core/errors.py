"""The error for anything the user can mend, and helpers for wording it."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad data, prices or settings: anything that the caller can mend.

    Attributes
    ----------
    args : tuple of str
        The message, which names the cause and the way out.

    Examples
    --------
    >>> import varsel_core as vs
    >>> try:
    ...     vs.Costs({"age": -1})
    ... except vs.InputError as error:
    ...     print(error)
    The price of 'age' is -1; it must be a finite number, 0 or more.
    """


def listing(names: Iterable[object], most: int = 6) -> str:
    """Quote names for a sentence: ``'a', 'b' and 3 more``."""
    quoted = [f"'{name}'" for name in names]
    if len(quoted) > most:
        quoted[most - 1 :] = [f"{len(quoted) - most + 1:,} more"]
    if len(quoted) < 2:
        return "".join(quoted)
    return f"{', '.join(quoted[:-1])} and {quoted[-1]}"


def counted(number: int, noun: str) -> str:
    """Count a regular noun: ``1 row``, ``1,200 rows``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
