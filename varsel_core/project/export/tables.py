"""The result as a set of named tables."""

import pandas as pd

from varsel_core.costs.price_list import price_list
from varsel_core.evaluation.curve import Curve
from varsel_core.project.answers import recommendation
from varsel_core.project.study import Study


def result_tables(study: Study, curve: Curve) -> dict[str, pd.DataFrame]:
    found = recommendation.answer(study, curve)
    tables = {
        "Answer": pd.DataFrame(
            {"Answer": [*found.sentences, *recommendation.cautions(study, curve)]}
        )
    }
    if found.choice.run.path.linear:
        tables["Coefficients"] = recommendation.coefficient_table(found.choice)
    tables["Selectors"], tables["Who chose what"] = recommendation.agreement_table(study, curve)
    tables["All models"] = curve.table.assign(variables=curve.table.variables.map(", ".join))
    tables["Prices"] = price_list(study.costs, list(study.prices))
    return tables
