"""Finishes the sessions that a power cut or a kill left unsaved."""

import contextlib
import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ecg_kiosk.config.schema import Config
from ecg_kiosk.storage.durable import FolderLock
from ecg_kiosk.storage.faults_csv import read_fault_codes
from ecg_kiosk.storage.folder import SUMMARY, DamagedFile, Session, read_header, read_json
from ecg_kiosk.storage.history import entry_of
from ecg_kiosk.storage.store import SessionStore

log = logging.getLogger(__name__)


@dataclass
class Recovery:
    recovered: list[str] = field(default_factory=list)
    running: list[str] = field(default_factory=list)
    damaged: dict[str, str] = field(default_factory=dict)  # why, by session id


def recover_sessions(store: SessionStore, config: Config, session_ids: Iterable[str]) -> Recovery:
    """Sessions that are saved, running or past repair stay as they are."""
    recovery = Recovery()
    for session_id in session_ids:
        folder = store.folder(session_id)
        try:
            if _has_summary(folder):
                continue
            with contextlib.closing(FolderLock(folder)):
                if not _has_summary(folder):  # it may have been saved just before the lock was had
                    _recover(folder, config)
                    recovery.recovered.append(session_id)
                    log.info("session %s was cut short, and is recovered", session_id)
        except BlockingIOError:
            recovery.running.append(session_id)
        except Exception as error:  # one damaged session must never hide the others
            recovery.damaged[session_id] = str(error)
            log.info("session %s cannot be recovered: %s", session_id, error)
    return recovery


def _has_summary(folder: Path) -> bool:
    path = folder / SUMMARY
    if not path.exists():
        return False
    try:
        entry_of(read_json(path), path)
    except DamagedFile:
        return False
    return True


def _recover(folder: Path, config: Config) -> None:
    # Imported here so that listing sessions needs no numpy.
    from ecg_kiosk.session.analysed import analyse_recording
    from ecg_kiosk.storage.repair import keep_damaged, repair_files
    from ecg_kiosk.storage.results_files import write_results

    header = read_header(folder)
    result = analyse_recording(repair_files(folder, header), config)
    if (folder / SUMMARY).exists():
        keep_damaged(folder / SUMMARY)
    write_results(folder, Session(header=header, complete=False, faults=read_fault_codes(folder), result=result))
