import re

import numpy as np
from playwright.sync_api import expect

from varsel_core.evaluation.stability import stability


def drawn(app, key):
    """The traces as plotly has decoded them."""
    return app.chart(key).evaluate(
        """plot => plot._fullData.map(trace => ({
            name: trace.name,
            x: Array.from(trace.x),
            y: Array.from(trace.y),
            text: trace.text,
            z: trace.z && trace.z.map(row => Array.from(row)),
        }))"""
    )


def resamples_in_answer(app):
    expect(app.answer).to_contain_text("resamples of")
    return int(re.search(r"Over ([\d,]+) resamples", app.answer.inner_text())[1].replace(",", ""))


def test_both_headline_plots_show_what_the_library_finds(app, diabetes):
    app.example().go("Stability").choose("Selector", "Least angle regression")
    app.shows("Over 100 resamples of Least angle regression").settle()
    expected = stability(*diabetes, "lar")
    cells, own = drawn(app, "icicle")
    assert own["text"] == [f"{share:.0%}" for share in expected.frequency[own["y"]]]
    quoted = re.findall(r"(\w+) \((\d+%)\)", app.answer.inner_text())
    assert quoted
    assert all(share == f"{expected.frequency[name]:.0%}" for name, share in quoted)
    np.testing.assert_allclose(cells["z"], expected.icicle.loc[cells["x"], cells["y"]].T)
    np.testing.assert_allclose(np.sum(cells["z"], axis=0), cells["x"])
    *lines, _ = drawn(app, "variable-stability")
    assert len(lines) == 10
    for line in lines:
        column = expected.sizes.mean_coef[:, expected.names.index(line["name"])]
        np.testing.assert_allclose(line["y"], column, atol=1e-9)
    app.main.get_by_text("Stable model only").click()
    legend = app.settle().chart("variable-stability").locator(".legendtext")
    expect(legend).to_have_count(len(expected.selected) + 1)

    app.click("Use this model").shows("This is the chosen model")
    for tab, key in {
        "How often chosen": "selection-frequency",
        "By budget": "budget-icicle",
        "Coefficients": "coefficient-intervals",
        "AIC and BIC": "criteria",
        "Enough resamples?": "frequency-convergence",
    }.items():
        app.tab(tab).chart(key)
    app.tab("Stand-ins").shows("of the models that lack")
    expect(app.main.get_by_test_id("stAlertContentError")).to_have_count(0)


def test_the_plots_fill_in_and_a_cancelled_run_can_be_added_to(app):
    app.example().go("Stability")
    field = app.page.get_by_label("Resamples", exact=True).and_(app.page.locator("input"))
    field.fill("5000")
    field.press("Enter")
    app.shows("of 5,001 steps").chart("unfinished-icicle")
    app.chart("unfinished-variable-stability")
    app.cancel().shows("What had finished is kept")
    kept = resamples_in_answer(app)
    assert 0 < kept < 5000
    app.click("Add 100 resamples").shows(f"Over {kept + 100:,} resamples")
    app.chart("icicle")
