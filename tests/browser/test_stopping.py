"""The Explore tabs of the stopping selectors, as a person uses them."""

from playwright.sync_api import expect

TITLES = ("Permuted inclusion (PIC)", "Permuted inclusion tree")


def slide_to_zero(app):
    app.page.get_by_role("slider").first.press("Home")
    return app.settle()


def test_alpha_moves_the_answer_and_the_tree(app):
    app.example().unfold("When should I stop adding variables?")
    for title in TITLES:
        app.tick(title)
    app.go("Explore").shows("This model measures")
    expect(app.page.get_by_role("button", name="Cancel")).to_have_count(0)

    app.choose("Selector", TITLES[0]).tab("Permutations")
    app.shows("At alpha 0.2 it keeps sex, bmi, map, tc, ldl and ltg")
    expect(app.chart("survival")).to_contain_text("Needed: 80%")
    app.chart("stopping-points")
    slide_to_zero(app).shows("1,000 of 1,000 permutations got that far")
    expect(app.chart("survival")).to_contain_text("Needed: 100%")
    app.click("Use what this alpha keeps").shows("This model measures bmi, map and ltg")

    app.tab("Real against fake").shows("Clearly above the best fake")
    expect(app.chart("real-against-fake")).to_contain_text("1. bmi")
    app.tab("Stopping rules").shows("The rules keep from")
    expect(app.chart("stopping-rules")).to_contain_text("Modified RIC")

    app.choose("Selector", TITLES[1]).tab("Tree")
    expect(app.chart("tree")).to_contain_text("split in 1000 of 1000")
    splits = app.chart("tree").locator(".annotation").filter(has_text="split in")
    unanimous = splits.filter(has_text="1000 of 1000").count()
    assert splits.count() > unanimous
    slide_to_zero(app).shows(f"At alpha 0 the tree has {unanimous} splits")
    expect(splits).to_have_count(unanimous)
