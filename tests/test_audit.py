"""The audit runs, and its designs are what they say."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import roc_auc_score

from audit.__main__ import PAGE, main
from audit.designs import DESIGNS


@pytest.mark.parametrize(("name", "explained"), [("strong", 0.7), ("weak", 0.2), ("skewed", 0.2)])
def test_signals_have_their_stated_strength(name, explained):
    X, y = DESIGNS[name].draw(0, 0).scored
    assert LinearRegression().fit(X, y).score(X, y) == pytest.approx(explained, abs=0.02)


@pytest.mark.parametrize(("name", "auc"), [("rare", 0.71), ("rare-76", 0.76)])
def test_rare_events_have_their_stated_share_and_auc(name, auc):
    X, y = DESIGNS[name].draw(0, 0, test_rows=100_000).new
    assert np.mean(y) == pytest.approx(0.05, abs=0.003)
    risk = LogisticRegression().fit(X, y).decision_function(X)
    assert roc_auc_score(y, risk) == pytest.approx(auc, abs=0.012)


def test_a_row_is_printed_as_the_page_has_it_and_a_log_is_resumed(tmp_path, capsys):
    log = tmp_path / "runs.jsonl"
    for runs in ("2", "3"):
        main(["strong", "--runs", runs, "--workers", "1", "--log", str(log)])
    *_, heading, _, row, _ = capsys.readouterr().out.splitlines()
    assert heading in PAGE.read_text(encoding="utf-8")
    assert row.startswith("| numeric, strong | 500 × 10 | 3 | ")
    assert len(log.read_text().splitlines()) == 3
