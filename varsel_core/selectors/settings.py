"""How a selector describes itself. Forms, the command line and the manual read this."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from enum import StrEnum
from numbers import Integral, Real
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.data.families import FAMILIES, Family
from varsel_core.data.response import Response
from varsel_core.errors import InputError, listing


class Question(StrEnum):
    """The question a selector answers; pages group selectors by it."""

    PRICE = "What is the best I can get for the money?"
    SHRINK = "What predicts well if coefficients are held back?"
    STOP = "When should I stop adding variables?"
    GRAPH = "Do neighbouring variables act alike?"
    BELIEF = "How probable is each variable?"


class Needs(StrEnum):
    """What a method needs of a family, in the words of its refusal."""

    LEAST_SQUARES = "a model fitted by least squares"
    SQUARES_OR_EVENT = "a response that least squares can fit or approximate"
    ONE_PREDICTOR = "a model with one output and one intercept"
    ANY_LOSS = "a smooth loss"
    COMPILED_LOSS = "a compiled loss, as it fits so many models"
    MEAN_OR_SHARE = "a response that is summed up by its mean or its share of events"
    BOOSTING_LOSS = "a loss that scikit-learn's boosting has"

    def met_by(self, family: Family) -> bool:
        if self is Needs.BOOSTING_LOSS:
            return family.boosting_loss is not None and Needs.ANY_LOSS.met_by(family)
        if self is Needs.ANY_LOSS:
            # Predictions are made from several predictors, or from none, in just these ways.
            return family.by_class or family.is_timed or Needs.ONE_PREDICTOR.met_by(family)
        if family.by_class or not family.outputs == family.intercepts == 1:
            return False
        match self:
            case Needs.LEAST_SQUARES:
                return family.quadratic
            case Needs.COMPILED_LOSS:
                return family.quadratic or family.compiled is not None
            case Needs.MEAN_OR_SHARE | Needs.SQUARES_OR_EVENT:
                return family.quadratic or family.has_event
        return True


class _FamilyNames:
    """A field that is given needs or names, and reads as the names of the families that qualify."""

    def __set__(self, about: "About", value: Needs | tuple[str, ...]) -> None:
        vars(about)["_declared"] = value

    def __get__(self, about: "About | None", owner: type) -> tuple[str, ...]:
        if about is None:  # a dataclass asks for the default in this way
            return Needs.LEAST_SQUARES  # type: ignore[return-value]
        return tuple(name for name, family in FAMILIES.items() if about.takes(family))


@dataclass(frozen=True)
class About:
    """Name, plain summary and source of a selector, and the families of response it takes.

    ``families`` is given as ``Needs`` or as a tuple of names, and always reads as names. By
    default the selector takes only a numeric response. A ``price_blind`` search reads no price, so
    its models outlast a change of prices.
    """

    name: str
    title: str
    summary: str
    citation: str
    question: Question
    families: _FamilyNames = _FamilyNames()
    price_blind: bool = False

    def takes(self, family: Family) -> bool:
        declared = vars(self)["_declared"]
        if isinstance(declared, Needs):
            return declared.met_by(family)
        # A selector that lists its families by name expects a response of one column.
        return family.name in declared and not family.has_exposure

    def approximates(self, family: Family) -> bool:
        """Whether the selector takes this family only through an ``Approximation``."""
        by_squares = vars(self)["_declared"] is Needs.SQUARES_OR_EVENT
        return by_squares and self.takes(family) and not family.quadratic

    def takes_exactly(self, family: Family) -> bool:
        return self.takes(family) and not self.approximates(family)

    def check(self, response: Response) -> None:
        """Raise ``InputError`` unless the selector can fit this kind of response."""
        family = response.family
        if self.takes(family):
            return
        declared = vars(self)["_declared"]
        cause = f" It needs {declared}." if isinstance(declared, Needs) else ""
        advice = " Choose another selector, such as the lasso."
        if not Needs.ANY_LOSS.met_by(family):
            cause, advice = f" It needs {Needs.ONE_PREDICTOR}.", ""
        if family.has_exposure:
            cause = " It takes no exposure."
        kinds = " or ".join(FAMILIES[name].label for name in self.families)
        raise InputError(
            f"{self.title} takes a {kinds} response, and '{response.name}' is a {family.label} "
            f"response.{cause}{advice}"
        )


@dataclass(frozen=True)
class Setting:
    """One thing a person may set. A default of None means "decide from the data"."""

    default: Any
    label: str
    help: str
    kind: type
    low: float | None = None
    high: float | None = None
    choices: Mapping[Any, str] | None = None  # value -> plain label
    on_form: bool = True

    def check(self, name: str, value: Any) -> None:
        if value is None and self.default is None:
            return
        if self.choices is not None:
            if value not in list(self.choices):
                self._refuse(name, value, f"one of {listing(self.choices, 20)}")
        elif self.kind is bool:
            if not isinstance(value, bool | np.bool_):
                self._refuse(name, value, "True or False")
        elif not self._in_range(value):
            number = "a whole number" if self.kind is int else "a number"
            self._refuse(name, value, number + self.span)

    @property
    def span(self) -> str:
        """The range in words, to follow a noun: " from 1 to 32"."""
        low = "" if self.low is None else f" from {self.low:,g}"
        high = (" up" if low else "") if self.high is None else f" to {self.high:,.12g}"
        return low + high

    def parse(self, name: str, text: str) -> Any:
        """The value that a person typed."""
        words = {"true": True, "false": False, "none": None}
        value: Any = words.get(text.casefold(), text)
        if self.choices is not None and text in self.choices:
            value = text
        elif value is text and self.kind in (int, float):
            with suppress(ValueError):  # left as text, it is refused below
                value = self.kind(text)
        self.check(name, value)
        return value

    def _in_range(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, Integral if self.kind is int else Real):
            return False
        number = float(value)
        above = self.low is None or number >= self.low
        return math.isfinite(number) and above and (self.high is None or number <= self.high)

    def _refuse(self, name: str, value: Any, expected: str) -> None:
        raise InputError(f"{self.label} ({name}) is '{value}'; it must be {expected}.")


def setting(default: Any, label: str, help: str, kind: type | None = None, **limits: Any) -> Any:
    """Declare a field of a selector as a setting; ``kind`` is needed if the default is None."""
    described = Setting(default, label, help, kind or type(default), **limits)
    return field(default=default, metadata={"setting": described})


def settings_of(selector: Any) -> dict[str, Setting]:
    """The settings of a selector or selector class, by argument name."""
    return {f.name: f.metadata["setting"] for f in fields(selector) if "setting" in f.metadata}


def amounts(values: Any, argument: str) -> Floats:
    """An argument that lists numbers, such as ``lambdas``, as an array."""
    expected = f"{argument} must be a list of finite numbers, each 0 or more."
    try:
        numbers = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(expected) from error
    if numbers.ndim > 1 or not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(expected)
    return numbers
