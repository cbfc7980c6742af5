"""What the quadratic approximation at a fit says about other models; exact for least squares.

An *information* matrix is the Hessian of half the deviance in the coefficients, with the intercept
following them.
"""

from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats, Ints


def centred(Z: Floats, curvature: Floats) -> Floats:
    """Columns whose products, weighted by the rows' curvature, are the information."""
    return Z - curvature @ Z / curvature.sum()


def dropping(inverse: Floats, coef: Floats, gone: Ints) -> tuple[float, Floats]:
    """The rise in deviance without some coefficients, and their information given the others.

    ``inverse`` is that of the fit's information.
    """
    block = inverse[gone[:, None], gone]
    single = len(gone) == 1 and block[0, 0] > 0  # the usual case, and far quicker
    information: Any = 1 / block if single else np.linalg.pinv(block, hermitian=True)
    return float(coef[gone] @ information @ coef[gone]), information
