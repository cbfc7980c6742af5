"""A simulated harvest, in which a straight line misses the cheapest useful measurement."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.costs.prices import Costs
from varsel_core.data.examples.builtin import Example
from varsel_core.data.table import Table

RESPONSE = "harvest"
ACIDITY = "soil pH"
_BEDS = 300
# What the pH adds to the harvest, from its distance to 6.5.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "straight": lambda distance: 1.4 * distance,
    "plateau": lambda distance: 2.6 * np.minimum(distance, 0) + 1,
    "peak": lambda distance: 1.3 - 1.7 * distance**2,
}
PRICES = Costs(
    {ACIDITY: 1, "light": 4, "nitrogen": 6, "water": 2, "humidity": 2, "potassium": 6, "salt": 3}
)


def greenhouse(shape: str) -> Table:
    """The same beds and the same noise, whichever of ``SHAPES`` the effect of the pH has."""
    rng = np.random.default_rng(0)
    columns = {
        ACIDITY: rng.uniform(5, 8, _BEDS),
        "light": rng.normal(20, 4, _BEDS),
        "nitrogen": rng.normal(150, 30, _BEDS),
        "water": rng.normal(3, 0.5, _BEDS),
        "humidity": rng.normal(70, 7, _BEDS),
        "potassium": rng.normal(250, 40, _BEDS),
        "salt": rng.normal(2.5, 0.4, _BEDS),
    }
    frame = pd.DataFrame(columns).round(1)
    expected = 0.25 * frame.light + 0.025 * frame.nitrogen + frame.water
    expected += SHAPES[shape](frame[ACIDITY].to_numpy() - 6.5)
    frame[RESPONSE] = (expected + rng.normal(0, 0.7, _BEDS)).round(1)
    notes = [
        f"{_BEDS} simulated beds of tomatoes, with made-up prices. The harvest depends on the "
        "light, the nitrogen, the water and the soil's pH, and on nothing else."
    ]
    return Table.from_frame(frame, "Greenhouse", notes)


GREENHOUSE = Example(
    "Greenhouse",
    "A straight line misses a variable whose effect has a peak. Data and prices are simulated.",
    partial(greenhouse, "peak"),
    RESPONSE,
    {"Simulated prices": PRICES},
)
