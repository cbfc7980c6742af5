"""Everything can be reached, told apart and done without a mouse."""

import re

from playwright.sync_api import expect

from varsel_ui.locations import PAGES

MOST_TABS = 250
ROLES = {"button", "checkbox", "combobox", "link", "radio", "slider", "spinbutton", "switch"}
ROLES |= {"DisclosureTriangle", "radiogroup", "searchbox", "tab", "textbox"}
# A control with several parts is one stop for Tab; the arrow keys work its parts.
NOTE_CONTROLS = """() => {
    const wholes = '[role=radiogroup], [role=tablist], .nodes, .stNumberInput, .stTextInput,'
        + '.stSelectbox, .stMultiSelect, [data-testid=stFileUploaderDropzone]';
    const control = part => part.matches('[aria-label^="Help for"]') ? part
        : part.closest(wholes) ?? part;
    const parts = 'a[href], button, input, textarea, summary, canvas[tabindex], [role=button],'
        + '[role=switch]';
    const shadows = [...document.querySelectorAll('*')].flatMap(host => host.shadowRoot ?? []);
    window.unreached = new Set([document, ...shadows]
        .flatMap(root => [...root.querySelectorAll(parts)])
        .filter(part => !part.disabled && part.checkVisibility({visibilityProperty: true}))
        .map(control));
    window.onkeyup = event => window.unreached.delete(control(event.composedPath()[0]));
}"""
# What lingered from the page before may have gone since.
STILL_UNREACHED = "[...unreached].filter(e => e.isConnected).map(e => e.outerHTML.slice(0, 300))"
KEY_TOWARDS = """target => {
    if (target.matches(':focus')) return null;
    const outer = target.getRootNode().host ?? target;
    const place = document.activeElement.compareDocumentPosition(outer);
    return place === Node.DOCUMENT_POSITION_PRECEDING ? 'Shift+Tab' : 'Tab';
}"""


def unreached(app):
    app.page.evaluate(NOTE_CONTROLS)
    assert app.page.evaluate("unreached.size") > len(PAGES)
    for _ in range(MOST_TABS // 10):
        press(app, *["Tab"] * 10)
        if not (left := app.page.evaluate(STILL_UNREACHED)):
            break
    return left


def unnamed(app):
    """As the browser tells a screen reader. A name of symbols alone says nothing."""
    tree = app.context.new_cdp_session(app.page).send("Accessibility.getFullAXTree")
    shown = [node for node in tree["nodes"] if not node["ignored"]]
    names = [node["name"]["value"] for node in shown if node["role"]["value"] in ROLES]
    assert "Learn" in names
    return [name for name in names if not re.search(r"\w", name)]


def press(app, *keys):
    for key in keys:
        app.page.keyboard.press(key)


def tab_to(app, target):
    target = target.first.element_handle()
    for _ in range(MOST_TABS):
        if not (key := target.evaluate(KEY_TOWARDS)):
            return
        press(app, key)
    raise AssertionError(f"Tab never reaches {target}")


def use(app, role, name, *keys, text=""):
    tab_to(app, app.page.get_by_role(role, name=name, exact=True))
    app.page.keyboard.type(text)
    press(app, *keys)
    return app.settle()


def test_on_every_page_tab_reaches_every_control_and_each_has_a_name(app):
    app.example()
    for page in PAGES:
        app.go(PAGES[page])
        if page in ("stability", "learn"):
            expect(app.answer).to_be_visible()
            expect(app.page.get_by_role("button", name="Cancel")).to_have_count(0)
        assert (page, unnamed(app.settle()), unreached(app)) == (page, [], [])


def test_the_main_job_by_keys_alone(app, shared):
    app.open("data")
    with app.page.expect_file_chooser() as chooser:
        use(app, "button", "Upload", "Enter")
    chooser.value.set_files(shared / "data" / "liver.csv")
    use(app, "combobox", "Response", "ArrowDown", "Enter", text="drinks")
    use(app.shows("Predicting drinks"), "link", "Next: set the prices →", "Enter")

    tab_to(app.shows("costs 6."), app.main.locator("canvas[tabindex]"))
    press(app, "ArrowRight")
    expect(app.page.get_by_test_id("glide-cell-1-0")).to_have_attribute("aria-selected", "true")
    press(app, "Enter")
    expect(app.page.locator(".gdg-clip-region input")).to_be_focused()
    press(app, "Control+a", "9")
    app.settle()  # the grid takes a typed value in a moment later, and does not say when
    press(app, "Enter")
    app.shows("costs 14.").settle()

    use(app, "link", "Neighbours", "Enter")
    tab_to(app, app.page.locator(".node"))
    press(app, "Enter", "ArrowDown", "Enter")
    app.shows("1 edge joins").settle()
    before = app.page.locator(".node:focus").bounding_box()
    press(app, "Shift+ArrowLeft")
    assert round(before["x"] - app.settle().page.locator(".node:focus").bounding_box()["x"]) == 20

    use(app, "link", "Compare", "Enter").shows("measuring everything costs 14")
    use(app, "spinbutton", "Exact budget", "Enter", text="3").shows("within the budget of 3")
    use(app, "tab", "Coefficients", "End", "ArrowLeft").shows("Tick a row")
    tab_to(app, app.main.locator("canvas[tabindex]"))
    press(app, "Shift+Space")
    app.shows("You picked this model yourself")

    use(app, "link", "Export", "Enter")
    with app.page.expect_download() as download:
        use(app, "button", "Report", "Enter")
    assert "You picked this model yourself" in download.value.path().read_text(encoding="utf-8")
