"""An export from start to end, to a folder or to a USB stick."""

import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ecg_kiosk.errors import KioskError
from ecg_kiosk.hardware.stick import UsbSticks
from ecg_kiosk.storage.export import ExportOutcome, export_sessions
from ecg_kiosk.storage.store import SessionStore

log = logging.getLogger(__name__)


class Export:
    """Another thread may read `done` and `total` while it runs. `session_ids` is not read until it does."""

    def __init__(
        self,
        store: SessionStore,
        session_ids: Iterable[str],
        prepare: Callable[[Path], None],
        stop_asked: Callable[[], bool] = lambda: False,
    ) -> None:
        self.done = self.total = 0
        self._store, self._session_ids, self._prepare, self._stop_asked = store, session_ids, prepare, stop_asked

    def to_folder(self, destination: Path) -> ExportOutcome:
        return self._conclude(self._copy(self._count(), destination, str(destination)))

    def to_stick(self, sticks: UsbSticks, stick: str) -> ExportOutcome:
        """When this returns, the stick is unmounted and safe to remove."""
        session_ids = self._count()
        destination = sticks.mount(stick)
        try:
            outcome = self._copy(session_ids, destination, "The stick")
        except BaseException:
            with contextlib.suppress(KioskError):  # the first failure is the one to tell
                sticks.unmount(stick)
            raise
        sticks.unmount(stick)
        return self._conclude(outcome)

    def _count(self) -> list[str]:
        session_ids = list(self._session_ids)
        self.done, self.total = 0, len(session_ids)
        return session_ids

    def _copy(self, session_ids: list[str], destination: Path, place: str) -> ExportOutcome:
        return export_sessions(self._store, self._until_stopped(session_ids), destination, self._prepare, place)

    def _until_stopped(self, session_ids: list[str]) -> Iterator[str]:
        for session_id in session_ids:
            if self._stop_asked():
                return
            yield session_id
            self.done += 1

    def _conclude(self, outcome: ExportOutcome) -> ExportOutcome:
        """Only a session that went across whole may later be deleted."""
        try:
            self._store.mark_exported(outcome.whole)
        except OSError as error:
            outcome.problems.append(f"The copies are good, but this device cannot note that: {error.strerror}.")
        log.info("export: %d copied, %d there already", len(outcome.copied), len(outcome.unchanged))
        for problem in outcome.problems:
            log.info("export: %s", problem)
        if outcome.out_of_room:
            raise KioskError(f"{outcome.out_of_room} {len(outcome.whole)} of {self.total} went across.")
        return outcome
