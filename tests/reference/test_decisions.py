import json
from pathlib import Path

import numpy as np
import pytest

from varsel_core.data.response import encode_response
from varsel_core.evaluation.decisions import measures
from varsel_core.evaluation.decisions.scoring import on_new_cases

R = json.loads((Path(__file__).with_name("values") / "decisions.json").read_text())


def test_the_measures_and_their_intervals_are_those_of_r(table):
    scored = on_new_cases(encode_response(table.ill)[0], np.array(R["risk"]), table.ill)
    figures = scored.figures(R["cutoff"])
    assert {name: figures[name].value for name in R["values"]} == pytest.approx(R["values"])
    for name, interval in R["intervals"].items():
        assert figures[name][1:] == pytest.approx(interval)
    for measure, name in ((measures.auc, "auc"), (measures.calibration_slope, "slope")):
        variance = scored.rows.variance(measure(scored.rows, scored.predicted))
        assert variance == pytest.approx(R[f"{name}_variance"], rel=1e-5)


@pytest.mark.parametrize(("cutoff", "expected"), [(0.1, 0.05411), (0.2, 0.03403)])
def test_net_benefit_is_that_of_dcurves(dataset, cutoff, expected):
    frame = dataset("dca_binary")
    response, _ = encode_response(frame.cancer)
    scored = on_new_cases(response, frame.cancerpredmarker.to_numpy(), frame.cancer)
    harm = 0.0333
    assert scored.figures(cutoff)["net_benefit"].value - harm == pytest.approx(expected, abs=6e-6)
    assert scored.tally.net_benefit(np.array([cutoff])) - harm == pytest.approx(expected, abs=6e-6)
