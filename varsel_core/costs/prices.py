"""What it costs to measure a set of variables (Lerch 2016, sections 2.10 and 2.11)."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core._util.frozen import FrozenMap
from varsel_core._util.names import match_names
from varsel_core.errors import InputError, listing

_LARGEST_EXPONENT = 600.0


@dataclass(frozen=True, init=False)
class Costs:
    """Prices of variables, and rules about which may or must be measured.

    Parameters
    ----------
    prices : mapping of name to number, optional
        Each variable's own price. With none at all, every variable costs 1.
    shared : mapping of name to (fee, variables), optional
        Fees paid once if any of their variables is measured.
    exclusive : list of lists of names, optional
        Either-or sets: a model holds at most one variable of each.
    required : list of names, optional
        Variables that are in every model, unpenalised and charged.
    escalation : float, optional
        A total ``t`` above this threshold ``a`` counts as ``a * exp((t - a) / a)``.
    unit : str, optional
        The currency or unit, for display.
    function : callable, optional
        Gives the cost of a frozenset of names, in place of prices and fees. Adding a variable
        must never lower it.

    Attributes
    ----------
    prices, shared, exclusive, required, escalation, unit, function
        The arguments, checked and read-only.

    Examples
    --------
    >>> import varsel_core as vs
    >>> costs = vs.Costs({"age": 0, "ldl": 3, "hdl": 4}, shared={"blood": (2, ["ldl", "hdl"])})
    >>> costs.total(["ldl"]), costs.total(["ldl", "hdl"])
    (5.0, 9.0)
    """

    prices: FrozenMap[str, float]
    shared: FrozenMap[str, tuple[float, tuple[str, ...]]]
    exclusive: tuple[tuple[str, ...], ...]
    required: tuple[str, ...]
    escalation: float | None
    unit: str
    function: Callable[[frozenset[str]], float] | None

    def __init__(
        self,
        prices: Mapping[str, float] | None = None,
        shared: Mapping[str, tuple[float, Sequence[str]]] | None = None,
        exclusive: Iterable[Iterable[str]] | None = None,
        required: Iterable[str] | None = None,
        *,
        escalation: float | None = None,
        unit: str = "",
        function: Callable[[frozenset[str]], float] | None = None,
    ) -> None:
        # The fields are frozen, so their checked forms go in by the back door.
        vars(self).update(
            prices=FrozenMap(
                (str(name), amount(price, f"The price of '{name}'"))
                for name, price in _pairs(prices, "prices")
            ),
            shared=FrozenMap(
                (str(name), _fee(name, entry)) for name, entry in _pairs(shared, "shared")
            ),
            exclusive=tuple(_names(partners, "An either-or set") for partners in exclusive or ()),
            required=_names(() if required is None else required, "The required variables"),
            escalation=escalation,
            unit=str(unit),
            function=function,
        )
        self._check_rules()

    def _check_rules(self) -> None:
        if self.escalation is not None and amount(self.escalation, "The escalation threshold") == 0:
            raise InputError("The escalation threshold must be above 0; leave it empty for none.")
        if self.function is not None and (self.prices or self.shared or self.escalation):
            raise InputError("Give either a cost function or prices, fees and a threshold.")
        for partners in self.exclusive:
            if len(partners) < 2:
                given = listing(partners) or 0
                raise InputError(f"An either-or set needs at least two variables; it has {given}.")
            if len(both := [name for name in partners if name in self.required]) > 1:
                raise InputError(
                    f"{listing(both)} are required but are in the same either-or set, so no model "
                    "can hold them all. Require only one, or remove the set."
                )

    def total(self, variables: Iterable[str]) -> float:
        """The cost of measuring exactly these variables.

        Parameters
        ----------
        variables : iterable of str
            Required variables are not added, and either-or sets are not checked.

        Returns
        -------
        float
            Their prices and each of their shared fees once, after any escalation.

        Examples
        --------
        >>> import varsel_core as vs
        >>> vs.Costs({"age": 0.5, "bmi": 1.5, "ldl": 3}).total(["age", "bmi"])
        2.0
        """
        names = _names(variables, "The variables")
        if self.function is not None:
            return by_function(self, names)
        check_priced(self, names)
        own = sum(self.prices.get(name, 1.0) for name in names)
        fees = sum(fee for fee, members in self.shared.values() if set(members) & set(names))
        return float(tidy(escalated(own + fees, self.escalation)))


def in_rules(costs: Costs) -> list[str]:
    """Every variable that a fee, an either-or set or a requirement mentions."""
    members = [name for _, names in costs.shared.values() for name in names]
    partners = [name for names in costs.exclusive for name in names]
    return list(dict.fromkeys([*members, *partners, *costs.required]))


def as_costs(costs: Any) -> Costs:
    """Accept what a ``costs`` argument may be: None, Costs, a mapping of prices or a function."""
    if isinstance(costs, Costs):
        return costs
    return Costs(function=costs) if callable(costs) else Costs(costs)


def renamed(costs: Costs, names: Mapping[str, str]) -> Costs:
    """Give variables new names; those missing from ``names`` leave the prices and the rules."""

    def convert(old: Iterable[str]) -> list[str]:
        return [names[name] for name in old if name in names]

    fees = {label: (fee, convert(members)) for label, (fee, members) in costs.shared.items()}
    return Costs(
        {names[name]: price for name, price in costs.prices.items() if name in names},
        {label: entry for label, entry in fees.items() if entry[1]},
        [partners for partners in map(convert, costs.exclusive) if len(partners) > 1],
        convert(costs.required),
        escalation=costs.escalation,
        unit=costs.unit,
        function=costs.function,
    )


def matched(costs: Costs, columns: Sequence[str]) -> tuple[Costs, list[str]]:
    """Spell the variables as the data do, and list those that the data lack."""
    names = list(dict.fromkeys([*costs.prices, *in_rules(costs)]))
    matches = match_names(names, columns)
    unknown = [name for name in names if name not in matches]
    if not unknown and all(old == new for old, new in matches.items()):
        return costs, []
    return renamed(costs, matches), unknown


def check_priced(costs: Costs, names: Sequence[str]) -> None:
    if costs.prices and (unpriced := [name for name in names if name not in costs.prices]):
        raise InputError(
            f"There is no price for {listing(unpriced)}. Give each predictor a price (0 if it "
            "is free), or leave it out of the model."
        )


def escalated(outlay: Any, threshold: float | None) -> Any:
    if threshold is None:
        return outlay
    exponent = np.minimum(outlay / threshold - 1, _LARGEST_EXPONENT)
    return np.where(outlay > threshold, threshold * np.exp(exponent), outlay)


def tidy(cost: Any) -> Floats:
    """Round to 12 significant digits, so that equal sums of decimal prices compare equal."""
    scale = 10.0 ** (11 - np.floor(np.log10(np.maximum(cost, 1e-280))))
    return np.round(cost * scale) / scale


def by_function(costs: Costs, names: Iterable[str]) -> float:
    """What the caller's own cost function asks for these variables."""
    assert costs.function is not None
    cost = float(costs.function(frozenset(names)))
    if not 0 <= cost < math.inf:
        raise InputError(
            f"The cost function gave {cost} for {listing(sorted(names)) or 'no variables'}; "
            "it must give a finite number, 0 or more."
        )
    return cost


def amount(value: Any, what: str) -> float:
    """Check that a price, fee or budget is a finite number that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} is '{value}', which is not a number.")
    if not math.isfinite(value) or value < 0:
        raise InputError(f"{what} is {value}; it must be a finite number, 0 or more.")
    return float(value)


def _pairs(mapping: Any, what: str) -> Iterable[tuple[Any, Any]]:
    if mapping is None:
        return ()
    if not hasattr(mapping, "items"):
        raise InputError(f"The {what} of the costs must be a dictionary keyed by name.")
    return mapping.items()


def _names(names: Any, what: str) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of names, not '{names}' on its own.")
    return tuple(dict.fromkeys(map(str, names)))


def _fee(name: Any, entry: Any) -> tuple[float, tuple[str, ...]]:
    if not isinstance(entry, tuple | list) or len(entry) != 2:
        raise InputError(f"The shared fee '{name}' must be a pair: (fee, list of variables).")
    members = _names(entry[1], f"The variables of the shared fee '{name}'")
    if not members:
        raise InputError(f"The shared fee '{name}' covers no variable. Add one, or remove the fee.")
    return amount(entry[0], f"The shared fee '{name}'"), members
