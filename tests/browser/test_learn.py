from playwright.sync_api import expect

from varsel_core.project.lessons import LESSONS


def pick(app, label):
    app.main.get_by_test_id("stButtonGroup").get_by_text(label).first.click()
    return app.settle()


def test_every_lesson_answers_on_one_small_screen_with_no_data(visit, server):
    app = visit(server, width=1280, height=720).open("learn")
    for title, lesson in LESSONS.items():
        pick(app, title).shows(lesson.question)
        plot = app.chart(f"{title.lower().replace(' ', '-')}-1")
        expect(app.answer).to_be_visible()
        expect(plot).to_be_in_viewport(ratio=1)
        expect(app.main.get_by_test_id("stAlert")).to_have_count(0)
    expect(plot.locator(".xtitle")).to_have_css("font-size", "15px")
    app.page.set_viewport_size({"width": 1920, "height": 1080})
    expect(plot.locator(".xtitle")).to_have_css("font-size", "23px")
    expect(plot).to_be_in_viewport(ratio=1)


def test_a_lesson_follows_its_controls_and_opens_without_losing_the_study(app):
    app.example("US states").go("Learn")
    expect(app.answer).to_contain_text("With 20 variables")
    app.main.get_by_role("slider").first.press("ArrowLeft")
    expect(app.answer).to_contain_text("With 19 variables")
    app.click("Open in the full app").shows("Your other studies are on the Data page")
    app.page.wait_for_url("**/compare")
    expect(app.go("Learn").answer).to_contain_text("With 19 variables")
    pick(pick(app, "Prices"), "Equal")
    expect(app.answer).to_contain_text("prices change no choice")
    app.click("Open in the full app").page.wait_for_url("**/compare")
    app.go("Data").study("US states", "Open").shows("of US states")


def test_the_lab_scores_refuses_cancels_and_never_shows_old_scores(app):
    pick(app.open("learn"), "Lab").type("Data sets", 5).click("Simulate")
    expect(app.answer).to_contain_text("Lowest prediction error")
    expect(app.chart("lab-scores")).to_contain_text("Told the true variables")
    app.unfold("Settings of Permuted inclusion").type("Permutations", 50)
    expect(app.answer).to_have_count(0)
    app.click("Simulate").type("That matter", 21).shows("only 20")
    expect(app.answer).to_be_visible()
    app.type("Data sets", 1000)
    expect(app.answer).to_have_count(0)
    app.page.get_by_role("button", name="Simulate").click()
    app.shows("the scores so far").cancel().shows("Stopped before the end")
    app.chart("lab-scores")
    app.choose("Design", "Lysen wide").shows("72 rows of 256 variables")


def test_a_lesson_that_is_ready_at_once_is_drawn_for_each_newcomer(visit, server):
    """Its chart is then sent again while plotly.js still loads."""
    for _ in range(3):
        app = visit(server).open("learn")
        app.chart("training-error-1")
        app.page.wait_for_timeout(500)
        expect(app.main.locator(".chart .xtitle")).to_be_visible()
