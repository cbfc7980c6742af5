"""One server for each home folder. Two would overwrite each other's saves."""

import logging
import time
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from varsel_core.errors import InputError

log = logging.getLogger(__name__)

_ADDRESS = "server-address"
_locks: dict[Path, FileLock] = {}  # the system releases them however the process ends


class HomeInUseError(InputError):
    """Another server has this home. ``address`` is where it listens, or empty if unknown."""

    def __init__(self, home: Path, address: str) -> None:
        where = f", at {address}" if address else ""
        super().__init__(
            f"varsel is already running with the studies in {home}{where}. Use that one, stop it, "
            "or give this one another VARSEL_HOME."
        )
        self.address = address


def claim(home: Path, patience: float = 0.0) -> None:
    """Make the home this process's own.

    A server that has no address on record is starting or stopping, and is given ``patience``
    seconds to finish doing so.
    """
    deadline = time.monotonic() + patience
    while home not in _locks:
        lock = FileLock(home / "server.lock", thread_local=False)
        try:
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except Timeout:
            if (address := _address(home)) or time.monotonic() >= deadline:
                raise HomeInUseError(home, address) from None
            time.sleep(0.1)
        except OSError as error:
            raise InputError(
                f"varsel cannot keep studies in {home} ({error.strerror}). Set VARSEL_HOME to a "
                "folder that you may write to."
            ) from error
        else:
            _locks[home] = lock
            withdraw_address(home)  # that of a server which was killed


def publish_address(home: Path, address: str) -> None:
    try:
        (home / _ADDRESS).write_text(address, encoding="utf-8")
    except OSError as error:  # with a full disk, people must still get in to delete something
        log.warning("Could not note the server's address in %s: %s", home, error.strerror)


def withdraw_address(home: Path) -> None:
    with suppress(OSError):  # the next server replaces it
        (home / _ADDRESS).unlink()


def _address(home: Path) -> str:
    try:
        return (home / _ADDRESS).read_text(encoding="utf-8")
    except FileNotFoundError:
        return ""
