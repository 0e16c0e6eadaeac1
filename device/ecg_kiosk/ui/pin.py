"""The operator's PIN: stored as a salted hash, with a growing wait after wrong tries."""

import hashlib
import hmac
import secrets
from contextlib import suppress
from pathlib import Path

from ecg_kiosk.errors import KioskError
from ecg_kiosk.ui.stored import read_object, write_object

FEWEST_DIGITS, MOST_DIGITS = 4, 8
FREE_TRIES = 3
FIRST_WAIT_S, MOST_DOUBLINGS = 30, 5
HASH_ROUNDS = 100_000


class Pin:
    """The wall clock cannot be trusted, so a restart begins the wait afresh. A damaged file matches no PIN."""

    def __init__(self, data_dir: Path, now_s: float) -> None:
        self._path = data_dir / "pin.json"
        self.is_set = self._path.exists()
        stored = read_object(self._path)
        self._salt, self._hash = str(stored.get("salt")), str(stored.get("hash"))
        self._wrong_tries: int = tries if isinstance(tries := stored.get("wrong_tries"), int) else 0
        self._last_try_s = now_s

    def wait_s(self, now_s: float) -> float:
        """How long until the next try is allowed."""
        if self._wrong_tries < FREE_TRIES:
            return 0
        doublings = min(self._wrong_tries - FREE_TRIES, MOST_DOUBLINGS)
        return max(0, self._last_try_s + (FIRST_WAIT_S << doublings) - now_s)

    def accepts(self, digits: str, now_s: float) -> bool:
        if self.wait_s(now_s):
            return False
        self._last_try_s = now_s
        self._count(self._wrong_tries + 1)  # before the answer, so that pulling the plug gains no try
        right = hmac.compare_digest(_hashed(digits, self._salt).encode(), self._hash.encode())
        if right:
            self._count(0)
        return right

    def change(self, digits: str) -> None:
        salt = secrets.token_hex(16)
        hashed = _hashed(digits, salt)
        write_object(self._path, {"salt": salt, "hash": hashed, "wrong_tries": 0})
        self._salt, self._hash, self._wrong_tries, self.is_set = salt, hashed, 0, True

    def remove(self) -> None:
        try:
            self._path.unlink(missing_ok=True)
        except OSError as error:
            raise KioskError(f"The PIN could not be removed: {error.strerror}.") from error
        self.is_set = False

    def _count(self, wrong_tries: int) -> None:
        self._wrong_tries = wrong_tries
        with suppress(KioskError):  # a failing card is when the operator most needs to get in and export
            write_object(self._path, {"salt": self._salt, "hash": self._hash, "wrong_tries": wrong_tries})


def _hashed(digits: str, salt: str) -> str:
    return hashlib.pbkdf2_hmac("sha256", digits.encode(), salt.encode(), HASH_ROUNDS).hex()
