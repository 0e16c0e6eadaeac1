"""An export from start to end, to a folder or to a USB stick."""

import contextlib
import logging
from collections.abc import Callable
from pathlib import Path

from ecg_kiosk.errors import KioskError
from ecg_kiosk.hardware.stick import UsbSticks
from ecg_kiosk.storage.export import ExportOutcome, export_sessions
from ecg_kiosk.storage.store import SessionStore

log = logging.getLogger(__name__)


class Export:
    """Another thread may read `done` and `total` while it runs."""

    def __init__(self, store: SessionStore, session_ids: list[str], make_documents: Callable[[Path], None]) -> None:
        self.done, self.total = 0, len(session_ids)
        self._store, self._session_ids, self._make_documents = store, session_ids, make_documents

    def to_folder(self, destination: Path) -> ExportOutcome:
        return self._note(self._copy(destination, str(destination)))

    def to_stick(self, sticks: UsbSticks, stick: str) -> ExportOutcome:
        """When this returns, the stick is unmounted and safe to remove."""
        destination = sticks.mount(stick)
        try:
            outcome = self._copy(destination, "The stick")
        except BaseException:
            with contextlib.suppress(KioskError):  # the first failure is the one to tell
                sticks.unmount(stick)
            raise
        sticks.unmount(stick)
        return self._note(outcome)

    def _copy(self, destination: Path, place: str) -> ExportOutcome:
        positions = {session_id: position for position, session_id in enumerate(self._session_ids)}

        def prepare(session_id: str) -> None:
            self.done = positions[session_id]
            self._make_documents(self._store.folder(session_id))

        outcome = export_sessions(self._store, self._session_ids, destination, prepare, place)
        self.done = self.total
        return outcome

    def _note(self, outcome: ExportOutcome) -> ExportOutcome:
        """Only a session that went across whole may later be deleted."""
        troubled = {problem.partition(":")[0] for problem in outcome.problems}
        try:
            self._store.mark_exported([name for name in outcome.copied + outcome.unchanged if name not in troubled])
        except OSError as error:
            outcome.problems.append(f"The copies are good, but this device cannot note that: {error.strerror}.")
        log.info("export: %d copied, %d there already", len(outcome.copied), len(outcome.unchanged))
        for problem in outcome.problems:
            log.info("export: %s", problem)
        return outcome
