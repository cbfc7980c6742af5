"""``python -m varsel_ui.health`` exits with 0 if the server on this machine answers."""

import os
from http.client import HTTPConnection

from varsel_ui.hosting.config import config


def is_healthy() -> bool:
    connection = HTTPConnection("127.0.0.1", int(os.environ.get("VARSEL_PORT", 8501)), timeout=5)
    try:
        connection.request(
            "GET", "/".join(["", *filter(None, [config().base_path]), "_stcore/health"])
        )
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()


if __name__ == "__main__":
    raise SystemExit(not is_healthy())
