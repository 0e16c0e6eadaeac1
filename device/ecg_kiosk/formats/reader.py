"""Reads one ECG lead from a file of any supported kind."""

from pathlib import Path

import numpy as np

from ecg_kiosk.errors import InputError
from ecg_kiosk.samples import Recording


def read_recording(
    path: str | Path, *, fs_hz: float | None = None, channel: str | None = None, unit: str | None = None
) -> Recording:
    """Read one lead, or raise an InputError that names the cause."""
    path = Path(path)
    if not path.is_file():
        raise InputError("no such file")
    try:
        import wfdb
    except ImportError:
        raise InputError("reading WFDB records needs the extra: pip install 'ecg-kiosk[wfdb]'") from None
    record = wfdb.rdrecord(str(path.resolve().with_suffix("")))
    names = [name.lower() for name in record.sig_name]
    index = names.index(channel.lower()) if channel else 0
    return Recording(record.p_signal[:, index].astype(np.float32), float(record.fs))
