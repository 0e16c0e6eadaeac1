"""Reads one ECG lead from a file of any supported kind."""

from pathlib import Path

from ecg_kiosk.errors import InputError
from ecg_kiosk.formats.edf_reader import is_edf, read_edf
from ecg_kiosk.formats.limits import MAX_FILE_BYTES
from ecg_kiosk.formats.request import Request
from ecg_kiosk.formats.text import read_text
from ecg_kiosk.formats.wfdb_reader import find_header, read_wfdb
from ecg_kiosk.samples import Recording


def read_recording(
    path: str | Path, *, fs_hz: float | None = None, channel: str | None = None, unit: str | None = None
) -> Recording:
    """Read one lead, with notes on what was understood, or raise an InputError that names the file and the cause."""
    request = Request(fs_hz, channel, unit)
    try:
        return _read(Path(path), request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}.") from error


def _read(path: Path, request: Request) -> Recording:
    if header_path := find_header(path):
        _check_file(header_path)
        return read_wfdb(header_path, request)
    _check_file(path)
    return read_edf(path, request) if is_edf(path) else read_text(path, request)


def _check_file(path: Path) -> None:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"it is larger than {MAX_FILE_BYTES / 1e9:g} GB. Split it into shorter files.")
    if not path.is_file():
        raise InputError("it is a folder, a pipe or a device, not a file.")
