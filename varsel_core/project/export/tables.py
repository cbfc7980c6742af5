"""The result as a set of named tables."""

import pandas as pd

from varsel_core.costs.price_list import price_list
from varsel_core.evaluation.curve import Curve
from varsel_core.project.answers import recommendation
from varsel_core.project.answers.tables import (
    agreement_table,
    coefficient_table,
    near_tie_table,
)
from varsel_core.project.export import decisions
from varsel_core.project.study import Study


def result_tables(study: Study, curve: Curve) -> dict[str, pd.DataFrame]:
    found = recommendation.answer(study, curve)
    options = recommendation.option_lines(study, curve, found.choice)
    tables = {
        "Answer": pd.DataFrame({"Answer": [*found.sentences, *options, *found.choice.cautions]})
    }
    if found.choice.run.path.linear:
        tables["Coefficients"] = coefficient_table(found.choice)
    for section in decisions.sections(study, curve, found.choice):
        tables |= section.numbers
    tables["About as good"] = near_tie_table(study, found.choice)
    tables["Selectors"], tables["Who chose what"] = agreement_table(study, curve)
    tables["All models"] = curve.table.assign(variables=curve.table.variables.map(", ".join))
    tables["Prices"] = price_list(study.costs, list(study.prices))
    return tables
