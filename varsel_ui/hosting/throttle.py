"""Slowing down the guessing of a password, without shutting out a guesser's colleagues."""

import threading
from dataclasses import dataclass

from varsel_core.errors import InputError
from varsel_ui.hosting.keys import same

_LONGEST_WAIT = 30
_MEMORY_SECONDS = 600
# A guesser can come with a new cookie every time, but then fails in many browsers at one address.
_MOST_BROWSERS = 5


@dataclass(frozen=True)
class _Failures:
    count: int = 0
    until: float = 0.0

    def and_one_more(self, now: float) -> "_Failures":
        return _Failures(self.count + 1, now + min(2.0 ** min(self.count, 5), _LONGEST_WAIT))


class Throttle:
    """After each wrong password, that browser must wait twice as long, up to half a minute.

    While several browsers at one address have failed and not yet got in, the whole address waits.
    """

    def __init__(self) -> None:
        self._browsers: dict[tuple[str, str], _Failures] = {}
        self._addresses: dict[str, _Failures] = {}
        self._lock = threading.Lock()

    def check(self, address: str, browser: str, given: str, expected: str, now: float) -> None:
        """Raise ``InputError`` unless the password is right and the visitor has waited."""
        with self._lock:
            self._forget(now - _MEMORY_SECONDS)
            own = self._browsers.get((address, browser), _Failures())
            shared = self._addresses.get(address, _Failures())
            if (wait := max(own.until, shared.until) - now) > 0:
                raise InputError(f"Too many attempts. Wait {wait + 0.5:.0f} s and try again.")
            if same(given, expected):
                self._browsers.pop((address, browser), None)
                return
            self._browsers[address, browser] = own.and_one_more(now)
            if sum(place == address for place, _ in self._browsers) >= _MOST_BROWSERS:
                self._addresses[address] = shared.and_one_more(now)
            raise InputError("That is not the password.")

    def _forget(self, before: float) -> None:
        self._browsers = {key: f for key, f in self._browsers.items() if f.until > before}
        self._addresses = {key: f for key, f in self._addresses.items() if f.until > before}
