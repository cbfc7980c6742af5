import numpy as np
import pytest
from numpy.testing import assert_allclose

from varsel_core.diagnostics import NotAvailable
from varsel_core.diagnostics.psrf import psrf
from varsel_core.plots.convergence import (
    psrf_plot,
    qe_plot,
    qe_snapshots_plot,
    quantile_trace_plot,
    trace_plot,
)

DRAWS = np.random.default_rng(0).normal(size=(3, 4000))
CHARTS = [
    lambda draws, name: qe_plot(draws, name, prob=0.025, epsilon=0.015),
    lambda draws, name: qe_snapshots_plot(draws, name, value=0.0, epsilon=0.015),
    lambda draws, name: quantile_trace_plot(draws, name, prob=0.975),
    lambda draws, name: quantile_trace_plot(draws, name, value=0.0),
    trace_plot,
]


def test_qe_plot_joins_each_chains_probability_to_its_quantile():
    figure = qe_plot(DRAWS, "mu", prob=0.1, epsilon=0.02).figure
    pooled = np.quantile(DRAWS, 0.1)
    for chain, trace in zip(DRAWS, figure.data[1:], strict=True):
        assert_allclose(trace.x, [(chain < pooled).mean(), 0.1])
        assert_allclose(trace.y, [pooled, np.quantile(chain, 0.1)])
    band = figure.layout.shapes[0]
    assert_allclose([band.x0, band.x1], [0.08, 0.12])


def test_snapshots_share_axes_that_hold_every_point():
    figure = qe_snapshots_plot(DRAWS, "mu", prob=0.975).figure
    for letter, axes in [("x", figure.select_xaxes()), ("y", figure.select_yaxes())]:
        ranges = [axis.range for axis in axes]
        assert ranges == [ranges[0]] * 6
        low, high = ranges[0]
        assert all(low <= place <= high for trace in figure.data for place in trace[letter])


def test_quantile_traces_end_at_each_chains_quantile():
    chart = quantile_trace_plot(DRAWS, "mu", prob=0.975)
    assert_allclose([trace.y[-1] for trace in chart.figure.data], np.quantile(DRAWS, 0.975, axis=1))


def test_thinned_traces_keep_real_draws_and_the_extremes():
    draws = DRAWS[:, :3997]
    for chain, trace in zip(draws, trace_plot(draws, "mu").figure.data, strict=True):
        assert len(trace.x) <= 1002
        assert_allclose(trace.y, chain[trace.x - 1])
        assert (trace.y.min(), trace.y.max()) == (chain.min(), chain.max())


def test_psrf_plot_names_the_worst_and_counts_the_missing():
    chains = {f"x{i}": DRAWS[:, :200] + i * np.arange(3)[:, None] for i in range(8)}
    chart = psrf_plot({**chains, "flat": np.ones((3, 200))})
    assert [trace.name for trace in chart.figure.data][:3] == ["2 more", "x7", "x6"]
    assert chart.figure.data[1].y[-1] == psrf(chains["x7"]).estimate
    assert "1 of 9" in chart.reading
    with pytest.raises(NotAvailable, match="at least 2"):
        psrf_plot({"x": DRAWS[:1]})


@pytest.mark.parametrize("chart", [*CHARTS, lambda draws, name: psrf_plot({name: draws})])
def test_names_stay_text(chart):
    shown = str(chart(DRAWS, "<a href=x>$y$</a>").figure.to_dict())
    assert "&lt;a href=x&gt;&#36;y&#36;" in shown
    assert "<a href" not in shown


@pytest.mark.parametrize("chart", CHARTS)
@pytest.mark.parametrize("draws", [DRAWS[0], DRAWS[:, :3], np.zeros((2, 30)), DRAWS > 1])
def test_awkward_chains_still_draw(chart, draws):
    numbers = chart(draws, "x").numbers.select_dtypes("number")
    assert len(numbers)
    assert np.isfinite(numbers).all(axis=None)
