"""Every diagnostic against R's coda and posterior, or its formula worked in R."""

import json
from pathlib import Path

import pytest

import varsel_core as vs
from varsel_core.diagnostics.classic import classic_diagnostics

HERE = Path(__file__).parent
VALUES = json.loads((HERE / "values" / "diagnostics.json").read_text())


@pytest.fixture(scope="module")
def chains():
    return vs.read_chains(HERE / "data" / "chains.csv")


@pytest.mark.parametrize("quantity", VALUES)
def test_every_classic_diagnostic(quantity, chains):
    found = classic_diagnostics(chains[quantity], prob=0.1, precision=0.03).value
    expected = VALUES[quantity]["classic"]
    assert set(found.index) == set(expected)
    for name, value in expected.items():
        # varsel bins the draws before it smooths them, and R smooths each one.
        tolerance = 1e-3 if name.startswith("Hellinger") else 1e-8
        assert found[name] == pytest.approx(value, rel=tolerance), name


@pytest.mark.parametrize("quantity", VALUES)
def test_the_qed(quantity, chains):
    result = vs.qed(chains[quantity], prob=0.25)
    for name, value in VALUES[quantity]["qed"].items():
        assert getattr(result, name) == pytest.approx(value, rel=1e-7), name
