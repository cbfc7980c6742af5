import os
import subprocess
import sys

import pytest

import varsel_core as vs
from varsel_ui.hosting import home_lock


def test_a_second_hosted_server_names_the_first_and_fails(tmp_path):
    home_lock.claim(tmp_path)
    home_lock.publish_address(tmp_path, "http://127.0.0.1:8501")
    second = subprocess.run(
        [sys.executable, "-m", "varsel_ui", "--port", "0"],
        env=os.environ | {"VARSEL_HOME": str(tmp_path), "VARSEL_PASSWORD": "secret"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (second.returncode, second.stdout) == (2, "")
    assert (
        f"already running with the studies in {tmp_path}, at http://127.0.0.1:8501" in second.stderr
    )


def test_a_home_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(vs.InputError, match="VARSEL_HOME"):
        home_lock.claim(tmp_path / "file" / "home")
