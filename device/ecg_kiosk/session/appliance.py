"""What the kiosk's pages can ask for. Anything that waits for a disk returns a Future."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

from ecg_kiosk.config.schema import Config
from ecg_kiosk.errors import Fault, KioskError
from ecg_kiosk.hardware.stick import UsbSticks
from ecg_kiosk.hardware.system import System
from ecg_kiosk.session.exporting import Export
from ecg_kiosk.session.recovery import Recovery, recover_sessions
from ecg_kiosk.session.watch import FaultWatch
from ecg_kiosk.storage.export import ExportOutcome
from ecg_kiosk.storage.folder import Session
from ecg_kiosk.storage.history import History
from ecg_kiosk.storage.store import SessionStore

if TYPE_CHECKING:
    from ecg_kiosk.samples import Recording
    from ecg_kiosk.session.recorder import Recorder
    from ecg_kiosk.sources.base import SourceInfo

log = logging.getLogger(__name__)

# The modules that need numpy are imported where they are used, so that the first frame does not wait for them.


class Appliance:
    """Making one claims the data folder, and raises KioskError if another instance has it."""

    def __init__(
        self,
        config: Config,
        system: System,
        sticks: UsbSticks,
        make_documents: Callable[[Path, str], None] | None = None,
        watch: FaultWatch | None = None,
    ) -> None:
        self.config = config  # the settings page replaces it
        self.system, self.sticks = system, sticks
        self.store = SessionStore(config.storage.data_dir)
        self.history = History(self.store)
        self._claim = self.store.claim()
        self._watch = watch or FaultWatch(system)
        self._document_maker = make_documents
        self._making_documents, self._saving = threading.Lock(), threading.Lock()
        self._unsaved: set[Recorder] = set()
        self._closing = threading.Event()
        # Separate queues, so that a recording never waits behind an export, nor either behind a report.
        self._recording = ThreadPoolExecutor(1, "recording")
        self._chores = ThreadPoolExecutor(1, "chores")
        self._reports = ThreadPoolExecutor(1, "reports")

    def faults(self, others: Iterable[Fault] = ()) -> tuple[Fault, ...]:
        """The given faults with those of the power and the clock. Changes go to the journal."""
        return self._watch.poll(others)

    def recover(self) -> Future[Recovery]:
        """Load the history, and finish whatever was cut short."""
        return self._chores.submit(self._recover)

    def require_room(self, source: SourceInfo) -> None:
        """Raises KioskError if a session would not fit."""
        from ecg_kiosk.session.recorder import require_room

        require_room(self.store, self.config, source.fs_hz)

    def start_recording(self, source: SourceInfo, subject: str | None) -> Future[Recorder]:
        from ecg_kiosk.analysis.models import load_ahead
        from ecg_kiosk.session.recorder import Recorder

        recorder = self._recording.submit(Recorder, self.store, self.config, self.system, source, subject)
        self._recording.submit(load_ahead)
        return recorder

    def save(self, recorder: Recorder) -> Future[Session]:
        """After a KioskError nothing is lost. It is tried again at an export, a deletion, power-off and closing."""
        return self._recording.submit(self._save, recorder)

    def reports_made(self) -> Future[None]:
        """Done when those of the sessions saved so far are made, or have failed."""
        return self._reports.submit(lambda: None)

    def open_session(self, session_id: str) -> Future[tuple[Session, Recording]]:
        return self._recording.submit(self._open_session, self.store.folder(session_id))

    def export(self, stick: str, only_new: bool) -> tuple[Export, Future[ExportOutcome]]:
        export = Export(self.store, self._ids_to_export(only_new), self._prepare_for_export, self._closing.is_set)
        return export, self._chores.submit(export.to_stick, self.sticks, stick)

    def delete_exported(self) -> Future[int]:
        return self._chores.submit(self._delete_exported)

    def set_clock(self, when: datetime) -> Future[None]:
        return self._chores.submit(self._set_clock, when)

    def power_off(self) -> Future[None]:
        """After any saving that is under way."""
        return self._recording.submit(self._power_off)

    def close(self) -> None:
        """Waits for saving alone. Reports, export and recovery break off, and lose nothing by it."""
        self._closing.set()
        self._recording.shutdown()
        self._save_again()
        self._chores.shutdown(cancel_futures=True)
        self._reports.shutdown(cancel_futures=True)
        self._claim.close()

    def _recover(self) -> Recovery:
        self.history.refresh()
        listed = {entry.id for entry in self.history.entries}
        return self._repair(name for name in self.store.ids() if name not in listed)

    def _repair(self, session_ids: Iterable[str]) -> Recovery:
        recovery = recover_sessions(
            self.store, self.config, takewhile(lambda _: not self._closing.is_set(), session_ids)
        )
        if recovery.recovered:
            self.history.refresh(recovery.recovered)
        return recovery

    def _open_session(self, folder: Path) -> tuple[Session, Recording]:
        from ecg_kiosk.storage.reading import read_samples
        from ecg_kiosk.storage.results_files import read_session

        self._repair([folder.name])
        return read_session(folder), read_samples(folder)

    def _save(self, recorder: Recorder) -> Session:
        with self._saving:
            self._unsaved.add(recorder)
            session = recorder.save()
            self._unsaved.remove(recorder)
        self._chores.submit(self.history.refresh)
        self._reports.submit(self._make_documents_ahead, recorder.folder)
        return session

    def _save_again(self) -> None:
        with self._saving:
            for recorder in list(self._unsaved):
                try:
                    recorder.save()
                    self._unsaved.remove(recorder)
                except Exception as error:  # it must not stop what may make room for it
                    log.warning("session %s is still not saved: %s", recorder.folder.name, error)

    def _ids_to_export(self, only_new: bool) -> Iterator[str]:
        """A generator, so that the disk is read on the export's thread."""
        self._save_again()
        yield from self.store.new_ids() if only_new else self.store.ids()

    def _prepare_for_export(self, folder: Path) -> None:
        self._repair([folder.name])
        self._make_documents(folder)

    def _make_documents(self, folder: Path) -> None:
        from ecg_kiosk.session.documents import make_documents_apart

        with self._making_documents:
            if self._document_maker:
                self._document_maker(folder, self.config.report.paper)
            else:
                make_documents_apart(folder, self.config.report.paper, self._closing.is_set)

    def _make_documents_ahead(self, folder: Path) -> None:
        try:
            self._make_documents(folder)
        except KioskError as error:
            log.warning("session %s: %s", folder.name, error)

    def _delete_exported(self) -> int:
        try:
            count = self.store.delete_exported()
        except OSError as error:
            raise KioskError(f"Some sessions could not be deleted: {error.strerror}.") from error
        finally:  # there may now be room for what could not be saved or recovered
            self._save_again()
            self._recover()
        log.info("the operator deleted %d exported sessions", count)
        return count

    def _power_off(self) -> None:
        self._save_again()
        self.system.power_off()

    def _set_clock(self, when: datetime) -> None:
        self.system.set_clock(when)
        self._watch.accept_clock()
