"""On a laptop, Compare's first screen holds the answer, its cautions and the whole curve."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

WORDS_ABOVE = """limit => {
    const answer = document.querySelector('.st-key-answer');
    const walker = document.createTreeWalker(answer, NodeFilter.SHOW_TEXT);
    const words = [];
    while (walker.nextNode()) {
        const holder = walker.currentNode.parentElement;
        const shown = holder.checkVisibility({visibilityProperty: true, opacityProperty: true});
        if (shown && holder.getBoundingClientRect().bottom <= limit)
            words.push(...walker.currentNode.data.split(/\\s+/).filter(word => /\\w/.test(word)));
    }
    return words;
}"""


def test_long_names_and_three_cautions_leave_room_for_the_curve(visit, server, tmp_path):
    rng = np.random.default_rng(0)
    names = [f"Serum concentration of marker {letter} at admission" for letter in "ABCDEFG"]
    frame = pd.DataFrame(rng.normal(size=(300, len(names))), columns=names)
    frame["stay"] = frame.sum(axis=1) + 2 * frame[names[0]] ** 2 + rng.normal(size=300)
    frame.loc[:2, "stay"] += 25
    frame.loc[rng.random(300) < 0.2, names[1]] = np.nan
    frame.round(3).to_csv(file := tmp_path / "ward.csv", index=False)

    app = visit(server, width=1366, height=768).open("data")
    app.upload("one row for each case", file).choose("Response", "stay").go("Compare")
    lines = app.answer.locator("[class*=st-key-caution-] summary")
    expect(lines).to_have_count(3)
    expect(lines.first).to_contain_text("Straight lines miss a bend")
    chart = app.settle().chart("error-against-cost")
    expect(chart.locator(".xtitle")).to_be_in_viewport(ratio=1)
    assert 20 < len(app.page.evaluate(WORDS_ABOVE, chart.bounding_box()["y"])) <= 70

    app.unfold("All 7 variables")
    expect(app.answer.get_by_text(f"{names[-2]} and {names[-1]}.")).to_be_visible()
    app.unfold("A chosen variable is often missing")
    expect(app.answer.get_by_text("check that you can really measure this")).to_be_visible()
