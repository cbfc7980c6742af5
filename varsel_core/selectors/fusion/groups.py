"""A model as a number on each variable, and the neighbours that it fuses."""

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.selectors.fusion.base import Fusion
from varsel_core.selectors.fusion.penalty import components
from varsel_core.selectors.path import Path


def in_own_unit(path: Path) -> bool:
    """Whether coefficients were compared in the columns' unit, and not per standard deviation."""
    return isinstance(path.details, Fusion) and path.details.same_unit


def by_variable(path: Path, candidate: int) -> pd.Series:
    """Each variable's coefficient on the scale of the fusion; of several terms, the largest.

    A category's are as they are reported, so that the signs agree with the table of coefficients.
    """
    coef = path.coefficients(candidate).to_numpy()
    if not in_own_unit(path):
        coef = coef * path.scaling.reported_scale
    design = path.reporting.design
    measured = np.flatnonzero(~design.is_derived & (coef != 0))
    owners = design.sources(path.schema).first
    values = np.zeros(len(path.schema.names))
    for term in measured[np.argsort(np.abs(coef[measured]))].tolist():
        values[owners[term]] = coef[term]
    return pd.Series(values, index=list(path.schema.names))


def fused_groups(path: Path, candidate: int) -> list[list[str]]:
    """Connected variables that share a coefficient other than zero, the largest set first."""
    if not isinstance(path.details, Fusion):
        return []
    coef, links = _coefficients(path, candidate), path.details.links
    one, other = coef[links].T
    # Ties are exact but for the rounding error of a change of unit.
    tied = links[(one != 0) & (np.abs(one - other) <= 1e-12 * np.abs(one))]
    terms = np.unique(tied)
    names = pd.Series(np.array(path.schema.names, dtype=object)[path.sources.first[terms]])
    groups = (tuple(group) for _, group in names.groupby(components(tied, len(coef))[terms]))
    return sorted(map(list, dict.fromkeys(groups)), key=len, reverse=True)


def _coefficients(path: Path, candidate: int) -> Floats:
    coef = path.standardised.coef[[candidate]].toarray()[0]
    return coef / path.scaling.scale[path.kept] if in_own_unit(path) else coef
