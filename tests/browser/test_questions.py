"""Survival and grades, from an upload to a prediction."""

from playwright.sync_api import expect

from varsel_core.data.examples.outcomes import HEART_FAILURE


def upload(app, tmp_path, columns, **more):
    HEART_FAILURE.load().frame[columns].assign(**more)[:240].to_csv(tmp_path / "t.csv", index=False)
    return app.open("data").upload("one row for each case", tmp_path / "t.csv")


def test_a_time_is_taken_with_its_status(app, tmp_path):
    upload(app, tmp_path, ["peptide", "months", "status"]).choose("Response", "months")
    app.shows("risk that status is died from 1 variable").shows("'alive' count as censored")
    app.type("Risk within (months)", 500).shows("past the last follow-up")
    app.type("Risk within (months)", 36).shows("the 36-month risk").go("Compare")
    expect(app.answer).to_contain_text("Measure peptide.")
    app.go("Explore").tab("Survival by risk group")
    expect(app.chart("survival-by-risk-group")).to_contain_text("High risk")
    app.go("Export").tab("Predict one case").type("peptide", 900)
    app.shows("The risk that status is died within 36 months is")


def test_grades_can_be_reordered_or_pooled(app, tmp_path):
    upload(app, tmp_path, ["age"], pain=["severe", "mild", "moderate"] * 200)
    app.choose("Response", "pain").shows("From lowest to highest: mild, moderate and severe")
    app.choose("Kind of question", "Yes or no").shows("'mild' and 'moderate' all count as no")
    app.choose("Counts as yes", "moderate").shows("whether pain is moderate or severe")
    app.choose("Kind of question", "An ordered grade").shows("pain (3 grades)")
    app.unfold("Change the order of the grades")
    app.click("Reverse").shows("From lowest to highest: severe, moderate and mild")
