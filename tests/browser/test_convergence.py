"""The Convergence page and the Bayesian tabs of Explore."""

import re

from playwright.sync_api import expect


def press(app, name):
    """Click without waiting for the page to be still, which it is not while chains run."""
    app.page.get_by_role("button", name=name, exact=True).first.click()


def test_uploaded_chains_need_no_data(app, shared):
    app.open("convergence").choose("Chains", "Example: clipped tails")
    expect(app.answer).to_contain_text("Keep sampling")
    app.upload("Chains from another program", *(shared / "data/chains/cmdstan_warmup").iterdir())
    expect(app.answer).to_contain_text("4 chains of 100 draws")
    expect(app.page.get_by_test_id("stSidebar")).to_contain_text("warm-up")
    app.chart("qe-plot")
    app.tab("Snapshots").chart("snapshots")


def test_a_sampler_is_watched_cancelled_and_extended(app):
    app.example().go("Convergence").unfold("Settings of the sampler").type("Iterations", 400)
    app.click("Start sampling")
    expect(app.answer).to_contain_text("Keep sampling")
    app.go("Compare").shows("The chains have not converged").go("Convergence")

    app.click("Double the chains").shows("Extended to 800 draws a chain")
    press(app, "Sample until precise enough")
    app.shows("Every quantity passed")
    expect(app.answer).to_contain_text("The chains are long enough")
    app.go("Explore").choose("Selector", "Spike and slab").tab("Probabilities").chart("inclusion")
    expect(app.main).not_to_contain_text("have not converged")
    app.tab("Sampling").chart("coverage")

    app.go("Convergence").unfold("Settings of the sampler").type("Iterations", 60_000)
    press(app, "Start sampling")
    expect(app.answer).to_contain_text("The chains are long enough")
    app.choose("Precision", "Very fine: 0.5 percentage points")
    expect(app.answer).to_contain_text("Keep sampling")
    press(app, "Sample until precise enough")
    app.shows("draws a chain so far")
    other_points = """known => {
        const plots = [...document.querySelectorAll('.st-key-qe-plot .js-plotly-plot')];
        const data = plots.length === 1 && plots[0].data;
        const points = data && JSON.stringify(data.map(trace => [trace.x, trace.y]));
        return points !== known && points;
    }"""
    first = app.page.wait_for_function(other_points, arg="").json_value()
    app.page.wait_for_function(other_points, arg=first)
    press(app, "Cancel")
    expect(app.main).to_contain_text(re.compile(r"Cancelled at [\d,]+ draws a chain"))
