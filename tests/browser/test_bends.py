"""A straight line misses a variable, and one click brings it back."""

from playwright.sync_api import expect


def test_the_caution_names_the_variable_and_its_button_mends_the_answer(app):
    app.example("Greenhouse").shows("may be wrong to leave out 'soil pH'")
    expect(app.answer).to_contain_text("Measure light, nitrogen and water.")
    expect(app.chart("error-against-cost")).to_contain_text("Flexible model on everything")
    app.click("Let variables bend")
    expect(app.answer).to_contain_text("Measure soil pH, light, nitrogen and water.")
    expect(app.main).not_to_contain_text("Checking whether")
    expect(app.main).not_to_contain_text("Straight lines are not enough")
    expect(app.go("Explore").chart("effects")).to_contain_text("soil pH")
