"""The check of straight lines as a computation. No price or selector is part of its key."""

from functools import partial

from varsel_core.evaluation import linearity
from varsel_core.project.computations import Computation, split_of
from varsel_core.project.study import Study

NAME = "linearity"


def check_computation(study: Study) -> Computation[linearity.Check]:
    split = split_of(study)
    return Computation(
        NAME,
        "Check of straight lines",
        (study.data, study.validation, NAME),
        split,
        linearity.plan(),
        partial(linearity.Check.of, split),
    )
