"""Two simulated examples with a graph, after Pileggi (2016)."""

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.examples.builtin import Example
from varsel_core.data.table import Table
from varsel_core.graph.adjacency import Graph
from varsel_core.graph.generators import grid, grid_layout

_TILES = """
AK .  .  .  .  .  .  .  .  .  ME
.  .  .  .  .  WI .  .  .  VT NH
WA ID MT ND MN IL MI .  NY MA .
OR NV WY SD IA IN OH PA NJ CT RI
CA UT CO NE MO KY WV VA MD DE .
.  AZ NM KS AR TN NC SC .  .  .
.  .  .  OK LA MS AL GA .  .  .
HI .  .  TX .  .  .  .  FL .  .
"""
# Each land border once, under the code that comes first. States that meet at a point are apart.
_BORDERS = {
    "AL": "FL GA MS TN",
    "AR": "LA MO MS OK TN TX",
    "AZ": "CA NM NV UT",
    "CA": "NV OR",
    "CO": "KS NE NM OK UT WY",
    "CT": "MA NY RI",
    "DE": "MD NJ PA",
    "FL": "GA",
    "GA": "NC SC TN",
    "IA": "IL MN MO NE SD WI",
    "ID": "MT NV OR UT WA WY",
    "IL": "IN KY MO WI",
    "IN": "KY MI OH",
    "KS": "MO NE OK",
    "KY": "MO OH TN VA WV",
    "LA": "MS TX",
    "MA": "NH NY RI VT",
    "MD": "PA VA WV",
    "ME": "NH",
    "MI": "OH WI",
    "MN": "ND SD WI",
    "MO": "NE OK TN",
    "MS": "TN",
    "MT": "ND SD WY",
    "NC": "SC TN VA",
    "ND": "SD",
    "NE": "SD WY",
    "NH": "VT",
    "NJ": "NY PA",
    "NM": "OK TX",
    "NV": "OR UT",
    "NY": "PA VT",
    "OH": "PA WV",
    "OK": "TX",
    "OR": "WA",
    "PA": "WV",
    "SD": "WY",
    "TN": "VA",
    "UT": "WY",
    "VA": "WV",
}
STATES = sorted(set(_TILES.split()) - {"."})
ACTIVE_STATES = ("AL", "FL", "GA", "SC")

_SIDE, _SCANS = 10, 4
_PIXELS = [f"r{row}c{column}" for row in range(_SIDE) for column in range(_SIDE)]


def state_borders() -> Graph:
    return Graph((one, other) for one, others in _BORDERS.items() for other in others.split())


def state_tiles() -> dict[str, tuple[float, float]]:
    return {
        code: (float(column), float(-row))
        for row, line in enumerate(_TILES.strip().splitlines())
        for column, code in enumerate(line.split())
        if code != "."
    }


def simulate_states(rng: np.random.Generator, rows: int = 100) -> pd.DataFrame:
    """Scenario 2(a): correlation 0.5, a coefficient of 3 on four states, and noise of sd 3."""
    X = np.sqrt(0.5) * (rng.normal(size=(rows, len(STATES))) + rng.normal(size=(rows, 1)))
    frame = pd.DataFrame(X, columns=STATES)
    signal = 3 * frame[list(ACTIVE_STATES)].sum(axis=1)
    return frame.assign(outcome=signal + 3 * rng.normal(size=rows))


def true_image() -> Floats:
    """A bright patch and a dark one on an even background."""
    image = np.zeros((_SIDE, _SIDE))
    image[1:5, 1:5] = 2
    image[6:9, 5:9] = -2
    return image


def _states() -> Table:
    notes = [
        "Simulated as in Scenario 2(a) of Pileggi (2016): 100 rows of one reading from each US "
        "state, any two correlated at 0.5. States that share a border are neighbours.",
        "The truth, which real data never tell: the outcome is 3 times the sum of AL, FL, GA and "
        "SC, plus noise with a standard deviation of 3. We chose the four states.",
    ]
    return Table.from_frame(simulate_states(np.random.default_rng(0)).round(3), "US states", notes)


def _image() -> Table:
    which = np.tile(np.eye(len(_PIXELS), dtype=int), (_SCANS, 1))
    noise = 1.5 * np.random.default_rng(0).normal(size=len(which))
    frame = pd.DataFrame(which, columns=_PIXELS)
    frame = frame.assign(brightness=(which @ true_image().ravel() + noise).round(3))
    notes = [
        "Simulated after section 2.4.3.1 of Pileggi (2016). A row is one reading of one pixel of a "
        f"{_SIDE} by {_SIDE} image, marked by a 1 in that pixel's column, so selecting columns is "
        f"thresholding the image. Each pixel is read {_SCANS} times, which lets cross-validation "
        "choose the threshold.",
        "The truth: rows 1 to 4 of columns 1 to 4 are 2 brighter than the rest, rows 6 to 8 of "
        "columns 5 to 8 are 2 darker, and the noise has a standard deviation of 1.5.",
    ]
    return Table.from_frame(frame, "Noisy image", notes)


US_STATES = Example(
    "US states",
    "Four neighbouring states drive an outcome. Does knowing the map help find them? Simulated.",
    _states,
    "outcome",
    {},
    state_borders,
    state_tiles,
    ("lasso", "flexible_dantzig"),
)
NOISY_IMAGE = Example(
    "Noisy image",
    "Which pixels stand out from the noise? Neighbours on a grid pool their evidence. Simulated.",
    _image,
    "brightness",
    {},
    lambda: grid(_PIXELS, _SIDE),
    lambda: dict(grid_layout(_PIXELS, _SIDE)),
    ("dantzig", "flexible_dantzig"),
)
