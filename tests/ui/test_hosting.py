import pytest

import varsel_core as vs
from varsel_ui.cli.serve import streamlit_flags
from varsel_ui.hosting.config import config
from varsel_ui.hosting.throttle import Throttle

pytestmark = pytest.mark.usefixtures("home")


def refused(throttle, address, browser, now, given="guess"):
    with pytest.raises(vs.InputError) as refusal:
        throttle.check(address, browser, given, "pässword", now)
    return str(refusal.value)


def test_retries_are_slowed_for_one_browser_and_not_for_its_neighbours():
    throttle = Throttle()
    for now in (0, 1, 3):
        assert "not the password" in refused(throttle, "office", "a", now)
    assert "Too many attempts" in refused(throttle, "office", "a", 6.9, "pässword")
    throttle.check("office", "b", "pässword", "pässword", 6.9)
    throttle.check("office", "a", "pässword", "pässword", 7)


def test_new_cookies_buy_a_guesser_few_attempts():
    throttle = Throttle()
    replies = [refused(throttle, "guesser", f"cookie {tick}", tick / 10) for tick in range(6000)]
    assert sum("not the password" in reply for reply in replies) < 30  # in ten minutes
    throttle.check("office", "a", "pässword", "pässword", 600)


def test_a_class_that_mistypes_and_then_gets_in_is_not_held_up():
    throttle = Throttle()
    for pupil in range(30):
        assert "not the password" in refused(throttle, "school", f"pupil {pupil}", 2 * pupil)
        throttle.check("school", f"pupil {pupil}", "pässword", "pässword", 2 * pupil + 1)


@pytest.mark.parametrize(("password", "warned"), [("", True), ("secret", False)])
def test_listening_beyond_loopback_unguarded_is_warned_of(monkeypatch, caplog, password, warned):
    monkeypatch.setenv("VARSEL_HOST", "0.0.0.0")
    monkeypatch.setenv("VARSEL_PASSWORD", password)
    assert "--server.headless=True" in streamlit_flags(config(), None)
    assert ("no sign-in" in caplog.text) == warned


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("VARSEL_WORKERS", "0", "VARSEL_WORKERS is '0'"),
        ("VARSEL_EXPIRY_DAYS", "soon", "VARSEL_EXPIRY_DAYS is 'soon'"),
        ("VARSEL_TRUSTED_PROXIES", "nginx", "VARSEL_TRUSTED_PROXIES is 'nginx'"),
        ("VARSEL_OIDC_CLIENT_ID", "varsel", "also needs 'VARSEL_OIDC_METADATA_URL'"),
    ],
)
def test_bad_settings_are_named(monkeypatch, variable, value, message):
    monkeypatch.setenv(variable, value)
    with pytest.raises(vs.InputError, match=message):
        config()
