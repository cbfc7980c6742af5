"""Natural cubic splines, each given by its heights at the knots."""

import numpy as np

from varsel_core._util.arrays import Floats

# Where Harrell (2015) puts five knots. Beyond the outer two the spline is a straight line.
QUANTILES = (0.05, 0.275, 0.5, 0.725, 0.95)


def knots_of(seen: Floats) -> Floats:
    """Up to five of these values. Where ties would merge knots, each value counts once."""
    if not len(seen):
        return seen
    knots = np.unique(np.quantile(seen, QUANTILES, method="inverted_cdf"))
    if len(knots) < len(QUANTILES):
        knots = np.unique(np.quantile(np.unique(seen), QUANTILES, method="inverted_cdf"))
    return knots


def natural_splines(knots: Floats, heights: Floats, x: Floats) -> Floats:
    """Rows x splines, from knots x splines of ``heights``; NaN where ``x`` is."""
    from scipy.interpolate import CubicSpline

    span = knots[-1] - knots[0]
    place = (x - knots[0]) / span
    inside = np.clip(place, 0, 1)
    spline = CubicSpline((knots - knots[0]) / span, heights, bc_type="natural")
    return spline(inside) + spline(inside, 1) * (place - inside)[:, None]


def bend_heights(knots: Floats, seen: Floats) -> Floats:
    """The heights of the splines that, with a straight line, span all those on these knots.

    On the ``seen`` values they have mean 0 and variance 1, and are uncorrelated with each other and
    with the line. The first bends once, like a parabola, and each later one bends once more.
    """
    place = (knots - knots[0]) / (knots[-1] - knots[0])
    polynomials = _orthonormal(np.vander(place, increasing=True))
    at_rows = natural_splines(knots, polynomials, seen)
    # The knots are among the values, so no spline vanishes on all of them.
    heights = polynomials @ np.linalg.lstsq(at_rows, _orthonormal(at_rows))[0]
    return heights[:, 2:] * np.sqrt(len(seen))


def _orthonormal(columns: Floats) -> Floats:
    """As by Gram and Schmidt, which keeps each column's sign."""
    basis, triangle = np.linalg.qr(columns)
    return basis * np.where(triangle.diagonal() < 0, -1, 1)
