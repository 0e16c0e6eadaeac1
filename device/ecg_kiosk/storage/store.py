"""The data folder: which sessions it holds, their ids, and which have been exported."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from ecg_kiosk.errors import KioskError
from ecg_kiosk.storage import durable
from ecg_kiosk.storage.folder import SESSION_ID

ID_LETTERS = "bcdfghjklmnpqrstvwxz"  # no digits, which a spreadsheet would read as a date, and no words
MB = 1_000_000
BYTES_PER_SAMPLE = 60  # its row, and its share of the other files


class SessionStore:
    def __init__(self, data_dir: Path | str) -> None:
        self.data_dir = Path(data_dir).expanduser()
        self.sessions_dir = self.data_dir / "sessions"
        self._last_number = self.data_dir / "last-session-number"
        self._exported = self.data_dir / "exported"  # a line a session: its id and its fingerprint
        self._unwritten_marks: dict[str, str] = {}

    def claim(self) -> durable.FolderLock:
        """Become the one process that records here, until the lock is closed."""
        try:
            self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.sessions_dir.mkdir(mode=0o700, exist_ok=True)
            lock = durable.FolderLock(self.data_dir)
            durable.sync(self.data_dir)
        except BlockingIOError as error:
            raise KioskError(f"Another ecg-kiosk is already using {self.data_dir}. Stop it first.") from error
        except OSError as error:
            raise KioskError(f"Cannot use the data folder {self.data_dir}: {error.strerror}.") from error
        # These never held a sample, or were already being deleted at the operator's word.
        for leftover in self.sessions_dir.glob(f"*{durable.PARTIAL}"):
            shutil.rmtree(leftover, ignore_errors=True)
        return lock

    def ids(self) -> list[str]:
        """Oldest first."""
        try:
            names = os.listdir(self.sessions_dir)
        except FileNotFoundError:
            return []
        except OSError as error:
            raise KioskError(f"Cannot read {self.sessions_dir}: {error.strerror}.") from error
        return sorted(filter(SESSION_ID.fullmatch, names), key=lambda name: (len(name), name))

    def folder(self, session_id: str) -> Path:
        return self.sessions_dir / session_id

    def next_id(self) -> str:
        """A counter keeps ids in order whatever the clock says; random letters keep devices apart."""
        numbers = [int(name.partition("-")[0]) for name in self.ids()[-1:]]
        number = max([0, *numbers, *map(int, re.findall(r"\b\d{1,9}\b", _read(self._last_number)))]) + 1
        with contextlib.suppress(OSError):  # at worst a deleted session's number is used again
            durable.write_text(self._last_number, f"{number}\n")
        return f"{number:06d}-{''.join(secrets.choice(ID_LETTERS) for _ in range(7))}"

    def free_bytes(self) -> int:
        nearest = next(path for path in (self.sessions_dir, *self.sessions_dir.absolute().parents) if path.exists())
        return shutil.disk_usage(nearest).free

    def has_room(self, sample_count: float, reserve_mb: int) -> bool:
        return self.free_bytes() >= sample_count * BYTES_PER_SAMPLE + reserve_mb * MB

    def exported(self) -> dict[str, str]:
        """Each stored session of which a copy has been verified, with the fingerprint that it had then."""
        marks = self._unwritten_marks | dict(line.partition(" ")[::2] for line in _read(self._exported).splitlines())
        return {session_id: marks[session_id] for session_id in self.ids() if session_id in marks}

    def exported_ids(self) -> set[str]:
        return set(self.exported())

    def new_ids(self) -> list[str]:
        exported = self.exported_ids()
        return [session_id for session_id in self.ids() if session_id not in exported]

    def mark_exported(self, fingerprints: Mapping[str, str]) -> None:
        """After an OSError the marks last until this process ends, so that a full disk can still be emptied."""
        known = self.exported()
        self._unwritten_marks |= {name: mark for name, mark in fingerprints.items() if name not in known}
        if self._unwritten_marks:
            durable.append_line(self._exported, "\n".join(map(" ".join, self._unwritten_marks.items())))
            self._unwritten_marks = {}

    def delete_exported(self) -> int:
        exported = self.exported_ids()
        for session_id in exported:
            # Renamed first, so that a power cut leaves no half of a session to be recovered.
            doomed = self.folder(session_id).rename(self.folder(session_id + durable.PARTIAL))
            shutil.rmtree(doomed)
        with contextlib.suppress(OSError):  # its lines now name nothing
            self._exported.unlink()
        return len(exported)


def _read(path: Path) -> str:
    """Bookkeeping that cannot be read counts as empty, which stops no recording and deletes none."""
    try:
        return path.read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""
