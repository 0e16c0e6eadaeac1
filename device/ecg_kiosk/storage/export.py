"""Copies sessions to a folder or a stick, and verifies every copy."""

import errno
import hashlib
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ecg_kiosk.errors import InputError, KioskError
from ecg_kiosk.storage.export_index import write_index
from ecg_kiosk.storage.folder import FILES, SAMPLES, SUMMARY
from ecg_kiosk.storage.store import SessionStore
from ecg_kiosk.storage.target import TargetFolder, VerifyError

_GONE = "was removed or is faulty. Plug it in again, or use another"
_TROUBLE = {
    errno.ENOSPC: "is full. Make room on it, or use another",
    errno.EDQUOT: "is full. Make room on it, or use another",
    errno.EROFS: "is read-only. Check its lock switch, or use another",
    errno.EACCES: "does not allow writing. Use another",
    errno.EPERM: "does not allow writing. Use another",
    errno.EIO: _GONE,
    errno.ENODEV: _GONE,
    errno.ENOENT: _GONE,
    errno.ENXIO: _GONE,
}


@dataclass
class ExportOutcome:
    copied: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # each names its session; the others went on
    index_name: str = ""


def export_sessions(
    store: SessionStore,
    session_ids: list[str],
    destination: Path,
    prepare: Callable[[str], None],
    place: str,
) -> ExportOutcome:
    """`prepare` runs before each session and may raise KioskError. `place` is the destination's name in messages."""
    outcome = ExportOutcome()
    if destination.resolve().is_relative_to(store.sessions_dir.resolve()):
        raise InputError(f"{destination} is inside the kiosk's own sessions folder. Export to somewhere else.")
    if destination.exists() and not destination.is_dir():
        raise InputError(f"{destination} is a file, not a folder.")
    try:
        destination.mkdir(parents=True, exist_ok=True)
        with TargetFolder.at(destination) as target:
            try:
                for session_id in session_ids:
                    _export_session(store.folder(session_id), target, prepare, outcome)
            finally:
                outcome.index_name = write_index(target)
    except OSError as error:
        raise KioskError(f"{place} {_describe(error)}. The recordings on this device are unharmed.") from error
    return outcome


def _export_session(folder: Path, target: TargetFolder, prepare: Callable[[str], None], outcome: ExportOutcome) -> None:
    try:
        prepare(folder.name)
    except KioskError as error:  # its samples are still worth carrying off
        outcome.problems.append(f"{folder.name}: {error}")
    try:
        files = {name: (folder / name).read_bytes() for name in FILES if (folder / name).exists()}
    except OSError as error:
        outcome.problems.append(f"{folder.name}: not copied, as it cannot be read here ({error.strerror}).")
        return
    if SAMPLES not in files and SUMMARY not in files:
        outcome.problems.append(f"{folder.name}: not copied, as it holds no recording.")
        return
    try:
        changed = _copy_files(files, target, folder.name)
    except (NotADirectoryError, IsADirectoryError):
        outcome.problems.append(f"{folder.name}: not copied, as something else there has its name.")
        return
    (outcome.copied if changed else outcome.unchanged).append(folder.name)


def _copy_files(files: dict[str, bytes], target: TargetFolder, name: str) -> bool:
    with target.subfolder(name) if target.has(name) else target.new_subfolder(name) as copy:
        stale = [file for file, content in files.items() if copy.digest(file) != hashlib.sha256(content).digest()]
        for file in stale:
            copy.write(file, io.BytesIO(files[file]))
    return bool(stale)


def _describe(error: OSError) -> str:
    if isinstance(error, VerifyError):
        return "gave back something other than what was written, so it is faulty. Use another"
    return _TROUBLE.get(error.errno or 0, f"cannot be written: {error.strerror}")
