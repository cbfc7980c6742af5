import os

import pytest

from varsel_core.jobs.pools import Pool
from varsel_ui.hosting import services


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The folder of workspaces of a server with default settings, whose jobs need no workers."""
    for variable in [name for name in os.environ if name.startswith("VARSEL_")]:
        monkeypatch.delenv(variable)
    monkeypatch.setenv("VARSEL_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(services, "_pool", Pool())
    return tmp_path / "home" / "workspaces"
