"""Copies sessions to a folder or a stick, and verifies every copy."""

import errno
import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ecg_kiosk.errors import InputError, KioskError
from ecg_kiosk.storage.export_index import write_index
from ecg_kiosk.storage.folder import DOCUMENTS, FILES, SAMPLES, SET_ASIDE, SUMMARY
from ecg_kiosk.storage.store import SessionStore
from ecg_kiosk.storage.target import TargetFolder, VerifyError

FINGERPRINT_LENGTH = 16

_FULL = (errno.ENOSPC, errno.EDQUOT)
_TROUBLE = {
    **dict.fromkeys(_FULL, "is full. Make room on it, or use another"),
    errno.EROFS: "is read-only. Check its lock switch, or use another",
    **dict.fromkeys((errno.EACCES, errno.EPERM), "does not allow writing. Use another"),
    **dict.fromkeys(
        (errno.EIO, errno.ENODEV, errno.ENOENT, errno.ENXIO),
        "was removed or is faulty. Plug it in again, or use another",
    ),
}


@dataclass
class ExportOutcome:
    copied: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    whole: dict[str, str] = field(default_factory=dict)  # the fingerprints of those that went across with no problem
    problems: list[str] = field(default_factory=list)  # each names its session; the others went on
    index_name: str = ""
    out_of_room: str | None = None  # the message, if it ended there; the copies made until then are good


class _NotCopied(Exception):
    """Says why. The other sessions go on."""


def export_sessions(
    store: SessionStore,
    session_ids: Iterable[str],
    destination: Path,
    prepare: Callable[[Path], None],
    place: str,
) -> ExportOutcome:
    """`prepare` runs before each session and may raise KioskError. `place` is the destination's name in messages."""
    if destination.resolve().is_relative_to(store.sessions_dir.resolve()):
        raise InputError(f"{destination} is inside the kiosk's own sessions folder. Export to somewhere else.")
    if destination.exists() and not destination.is_dir():
        raise InputError(f"{destination} is a file, not a folder.")
    outcome, earlier = ExportOutcome(), store.exported()
    try:
        destination.mkdir(parents=True, exist_ok=True)
        with TargetFolder.at(destination) as target:
            try:
                for session_id in session_ids:
                    _export_session(store.folder(session_id), target, prepare, earlier.get(session_id), outcome)
            finally:
                outcome.index_name = write_index(target)
    except OSError as error:
        message = f"{place} {_describe(error)}. The recordings on this device are unharmed."
        if error.errno not in _FULL:
            raise KioskError(message) from error
        outcome.out_of_room = message
    return outcome


def _export_session(
    folder: Path, target: TargetFolder, prepare: Callable[[Path], None], earlier: str | None, outcome: ExportOutcome
) -> None:
    name, problems = folder.name, []
    try:
        prepare(folder)
    except KioskError as error:  # its samples are still worth carrying off
        problems.append(str(error))
    files = _read_files(folder, problems)
    digests = {file: hashlib.sha256(content).digest() for file, content in files.items()}
    try:
        changed = _copy_files(files, digests, target, name, earlier)
    except _NotCopied as reason:
        outcome.problems.append(f"{name}: not copied, as {reason}.")
        return
    (outcome.copied if changed else outcome.unchanged).append(name)
    if SUMMARY not in files:
        problems.append("it has not been saved, so its copy may not be whole.")
    if problems:
        outcome.problems.append(f"{name}: {problems[0]}")
    else:
        outcome.whole[name] = _fingerprint(digests)


def _read_files(folder: Path, problems: list[str]) -> dict[str, bytes]:
    """One that cannot be read is added to `problems`, and does not hold back the others."""
    files = {}
    for name in (*SET_ASIDE, *FILES):
        try:
            files[name] = (folder / name).read_bytes()
        except FileNotFoundError:
            continue
        except OSError as error:
            problems.append(f"its {name} cannot be read here ({error.strerror}).")
    return files


def _copy_files(
    files: dict[str, bytes], digests: dict[str, bytes], target: TargetFolder, name: str, earlier: str | None
) -> bool:
    """Whether any had to be written. `earlier` is the session's fingerprint at its first export."""
    if SAMPLES not in files and SUMMARY not in files:
        raise _NotCopied("it holds no recording that can be read")
    try:
        with target.subfolder(name) if target.has(name) else target.new_subfolder(name) as copy:
            there = {file: copy.digest(file) for file in (*SET_ASIDE, *FILES)}
            # A memory card can decay too, and then the copy is the good one.
            if _fingerprint(there) == earlier != _fingerprint(digests):
                raise _NotCopied("it has changed since its export and may be damaged here. The earlier copy is kept")
            stale = [file for file in files if there[file] != digests[file]]
            for file in stale:
                copy.write(file, files[file])
    except (NotADirectoryError, IsADirectoryError) as error:
        raise _NotCopied("something else there has its name") from error
    return bool(stale)


def _fingerprint(digests: Mapping[str, bytes | None]) -> str:
    """Of the files that never change once a session is saved."""
    lasting = b"".join(digests.get(name) or b"" for name in FILES if name not in DOCUMENTS)
    return hashlib.sha256(lasting).hexdigest()[:FINGERPRINT_LENGTH]


def _describe(error: OSError) -> str:
    if isinstance(error, VerifyError):
        return "gave back something other than what was written, so it is faulty. Use another"
    return _TROUBLE.get(error.errno or 0, f"cannot be written: {error.strerror}")
