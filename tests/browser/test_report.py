"""The report takes the words typed on the Export page, and its first page fits a sheet of A4."""

from playwright.sync_api import expect

A4_HEIGHT = (297 - 2 * 16) / 25.4 * 96  # in pixels, within the margins
CAUTIONS = f'<p class="caution">{"A long reason to doubt the result. " * 8}</p>' * 7


def test_the_first_page_has_the_persons_words_and_fits(app):
    app.example().go("Export")
    app.type("Title", "<i>Fewer</i> blood tests").type("The outcome, in your words", "*decline*")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Report", exact=True).click()
    text = download.value.path().read_text(encoding="utf-8")

    app.page.set_content(text.replace("</section><script>", f"{CAUTIONS}</section><script>"))
    app.page.emulate_media(media="print")
    first = app.page.locator("#first")
    expect(first).to_contain_text("<i>Fewer</i> blood tests")
    expect(first).to_contain_text("Predictions of *decline*")
    assert first.bounding_box()["height"] < A4_HEIGHT
