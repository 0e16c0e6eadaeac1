"""A line a session, kept in one file so that ten thousand of them list at once."""

import contextlib
import json
import threading
from collections.abc import Collection
from dataclasses import dataclass

from ecg_kiosk.errors import InputError
from ecg_kiosk.storage import codec, durable
from ecg_kiosk.storage.folder import SUMMARY, decode_json, read_json
from ecg_kiosk.storage.store import SessionStore


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """The keys of summary.json that lists show."""

    id: str
    subject: str | None = None
    started_at: str | None = None
    clock_set: bool | None = None
    device: str | None = None
    simulated: bool = False
    complete: bool
    duration_s: float
    rhythm: str
    findings: list[str]
    unreadable_cause: str | None = None
    heart_rate_bpm: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None


class History:
    """The index is only a cache: whatever it lacks is read from the sessions again."""

    def __init__(self, store: SessionStore) -> None:
        self.entries: tuple[Entry, ...] = ()  # newest first; replaced whole, so any thread may read it
        self._store = store
        self._index = store.data_dir / "history-1.jsonl"  # the number changes with Entry's fields
        self._refreshing = threading.Lock()

    def of_subject(self, subject: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.subject == subject]

    def refresh(self, changed: Collection[str] = ()) -> None:
        """`changed` names sessions whose summary has been written again."""
        with self._refreshing:
            known = {entry.id: entry for entry in self.entries or self._read_index()}
            ids = self._store.ids()
            stale = (known.keys() - ids) | (known.keys() & changed)
            known = {name: entry for name, entry in known.items() if name not in stale}
            added = [entry for name in ids if name not in known and (entry := self._read_entry(name))]
            known.update((entry.id, entry) for entry in added)
            self.entries = tuple(known[name] for name in reversed(ids) if name in known)
            with contextlib.suppress(OSError):
                if stale:  # a deleted session's subject and figures must go with it
                    durable.write_text(self._index, _lines(list(self.entries)))
                elif added:
                    durable.append_line(self._index, _lines(added))

    def _read_index(self) -> list[Entry]:
        entries = []
        with contextlib.suppress(OSError), self._index.open("rb") as file:
            for line in file:
                with contextlib.suppress(ValueError, TypeError):
                    entries.append(Entry(**json.loads(line)))
        return entries

    def _read_entry(self, session_id: str) -> Entry | None:
        path = self._store.folder(session_id) / SUMMARY
        try:
            return decode_json(Entry, read_json(path) | {"id": session_id}, path)
        except InputError:  # still running, or waiting for recovery
            return None


def _lines(entries: list[Entry]) -> str:
    return "\n".join(json.dumps(codec.encode(entry)) for entry in entries)
