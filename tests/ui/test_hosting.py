import pytest

import varsel_core as vs
from varsel_ui.cli.serve import streamlit_flags
from varsel_ui.hosting.config import config
from varsel_ui.hosting.identity import Throttle

pytestmark = pytest.mark.usefixtures("home")


def test_retries_are_slowed_for_each_address():
    throttle = Throttle()
    for now in (0, 1, 3):
        with pytest.raises(vs.InputError, match="not the password"):
            throttle.check("a", "guess", "pässword", now)
    with pytest.raises(vs.InputError, match="Too many attempts"):
        throttle.check("a", "pässword", "pässword", 6.9)
    throttle.check("b", "pässword", "pässword", 6.9)
    throttle.check("a", "pässword", "pässword", 7)


@pytest.mark.parametrize(("password", "warned"), [("", True), ("secret", False)])
def test_listening_beyond_loopback_unguarded_is_warned_of(monkeypatch, caplog, password, warned):
    monkeypatch.setenv("VARSEL_HOST", "0.0.0.0")
    monkeypatch.setenv("VARSEL_PASSWORD", password)
    assert "--logger.hideWelcomeMessage=True" in streamlit_flags(config(), None)
    assert ("no sign-in" in caplog.text) == warned


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("VARSEL_WORKERS", "0", "VARSEL_WORKERS is '0'"),
        ("VARSEL_EXPIRY_DAYS", "soon", "VARSEL_EXPIRY_DAYS is 'soon'"),
        ("VARSEL_OIDC_CLIENT_ID", "varsel", "also needs 'VARSEL_OIDC_METADATA_URL'"),
    ],
)
def test_bad_settings_are_named(monkeypatch, variable, value, message):
    monkeypatch.setenv(variable, value)
    with pytest.raises(vs.InputError, match=message):
        config()
