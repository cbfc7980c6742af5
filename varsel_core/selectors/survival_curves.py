"""A survival model's whole curves, from its risks by the horizon."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.families.cox import TIME, Cox
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.selectors.path import Path
from varsel_core.selectors.settings import amounts


@dataclass(frozen=True, eq=False)
class SurvivalCurves:
    """The cumulative hazard at the ``times`` of the events, as a multiple of that at the horizon.

    Hazards are proportional, so the multiples are the same for every case.
    """

    times: Floats
    multiples: Floats
    last: float  # the longest follow-up

    @classmethod
    def of(cls, path: Path, candidate: int, sample: Sample) -> "SurvivalCurves":
        """``sample`` has the rows that the path was found on."""
        family = timed(path)
        sets = family.risk_sets(sample.y, sample.weights)
        eta = training_predictor(path, candidate, sample)
        logs = sets.log_baseline(eta, np.append(sets.times, family.horizon))
        multiples = np.exp(np.minimum(logs[:-1] - logs[-1], 700))
        return cls(sets.times, multiples, float(sample.y[:, TIME].max()))

    def at(self, risks: Floats, times: Any = None) -> pd.DataFrame:
        """Rows x times: the chance of being still free of the event."""
        times = self.times if times is None else amounts(times, "times")
        if (times > self.last).any():
            raise InputError(
                f"The time {times.max():g} is past the last follow-up, {self.last:g}, and the data "
                "say nothing of later risk."
            )
        multiples = np.append(0, self.multiples)[np.searchsorted(self.times, times, side="right")]
        hazards = -np.log1p(-np.minimum(risks, 1 - 1e-16))
        return pd.DataFrame(
            np.exp(-np.outer(hazards, multiples)), columns=pd.Index(times, name="time")
        )


def timed(path: Path) -> Cox:
    """The family of a path that has survival curves."""
    family = path.response.family
    if not family.is_timed:
        raise InputError(
            f"'{path.response.name}' is a {family.label} response, so it has no survival curves."
        )
    return cast(Cox, family)


def training_predictor(path: Path, candidate: int, sample: Sample) -> Floats:
    """A candidate's log hazard in each training row, with gaps filled as they were for the fit."""
    Z = path.scaling.standardised(sample.values, path.kept)
    rows = np.array([candidate])
    if path.linear:
        return path.standardised.take(rows).eta(Z)[:, 0]
    return timed(path).link(path.found.models.take(rows).predict(Z)[:, 0])
