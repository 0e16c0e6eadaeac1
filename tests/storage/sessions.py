"""Small stored sessions, made without a source or an analysis."""

import errno

import numpy as np

from ecg_kiosk.analysis.results import Beat, Result, Summary
from ecg_kiosk.samples import SampleBlock
from ecg_kiosk.storage.folder import Session, SessionHeader
from ecg_kiosk.storage.results_files import write_results
from ecg_kiosk.storage.writer import SessionWriter

FS_HZ = 250.0


def ramp(count, first=0):
    """Samples whose value tells their index."""
    index = np.arange(first, first + count, dtype=float)
    return SampleBlock(index, index / 10_000, np.zeros(count, np.uint8))


def begin(store, **header):
    store.sessions_dir.mkdir(parents=True, exist_ok=True)
    header = SessionHeader(**{"id": store.next_id(), "source": "sim", "fs_hz": FS_HZ} | header)
    return SessionWriter(store.folder(header.id), header)


def cut_short(store, count=500, **header):
    """A session whose recorder died before saving."""
    writer = begin(store, **header)
    block = ramp(count)
    writer.append(block, block.ecg_mv)
    writer.finish()
    writer.close()
    return writer


def saved(store, **header):
    writer = cut_short(store, **header)
    summary = Summary(
        duration_s=2.0, fs_hz=FS_HZ, method="standard", rhythm="normal", heart_rate_bpm=61.6, beat_count=2
    )
    result = Result(beats=[Beat(r_s=0.5), Beat(r_s=1.5, rr_ms=1000.0)], summary=summary)
    write_results(writer.folder, Session(header=writer.header, complete=True, result=result))
    return writer.folder


def refuse(*_):
    """Stands in for any call that a full disk fails."""
    raise OSError(errno.ENOSPC, "No space left on device")


def tree(folder):
    """Every file under a folder, with its content."""
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
