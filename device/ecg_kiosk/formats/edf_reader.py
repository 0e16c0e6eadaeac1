"""Reads EDF, EDF+ and BDF files."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecg_kiosk.errors import InputError
from ecg_kiosk.formats.grid import Values
from ecg_kiosk.formats.lead import choose_lead, finish, stated_rate
from ecg_kiosk.formats.limits import MAX_GAP_RATIO, check_sample_count
from ecg_kiosk.formats.request import Request
from ecg_kiosk.formats.vocabulary import unit_named
from ecg_kiosk.samples import Recording, Status, Statuses

if TYPE_CHECKING:
    from edfio import EdfAnnotation

HEADER_BYTES = 256
_EDF, _BDF = b"0       ", b"\xffBIOSEMI"
_MARKS = {r"(lead|electrode)s?[ _-]*off": Status.LEAD_OFF, r"gap|signal lost": Status.GAP, r"clipped": Status.CLIPPED}


def is_edf(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
    return header.startswith((_EDF, _BDF)) and b"\n" not in header and b"\r" not in header


def read_edf(path: Path, request: Request) -> Recording:
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            values, status, stated_hz, unit, transducer, simulated = _read_signal(path, request)
    except InputError:
        raise
    except (ValueError, ArithmeticError, LookupError, StopIteration, UnboundLocalError) as error:
        raise InputError(f"its EDF header is damaged ({error}).") from error
    if any("record" in str(complaint.message) for complaint in complaints):
        request.warnings.append("it is not as long as its header says; the whole records that it holds were read")
    fs_hz = stated_rate(stated_hz, "the header", request)
    recording = finish(values, status, fs_hz, unit, request, check_mains=request.fs_hz is not None)
    return replace(recording, front_end="ad8232" if "ad8232" in transducer.lower() else None, simulated=simulated)


def _read_signal(path: Path, request: Request) -> tuple[Values, Statuses, float, str | None, str, bool]:
    import edfio

    with path.open("rb") as file:
        is_bdf = file.read(len(_BDF)) == _BDF
    edf = edfio.read_bdf(path, header_encoding="latin-1") if is_bdf else edfio.read_edf(path, header_encoding="latin-1")
    signal = edf.signals[choose_lead(edf.labels, request)]
    check_sample_count(edf.num_data_records * signal.samples_per_data_record)
    if not edf.num_data_records:
        raise InputError("it holds an EDF header but no samples.")
    values = signal.digital.astype(np.float32)
    unit = unit_named(signal.physical_dimension)
    if signal.digital_max == signal.digital_min or signal.physical_max == signal.physical_min:
        unit = None
    else:
        values -= signal.digital_min
        values *= (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
        values += signal.physical_min
    fs_hz = signal.sampling_frequency
    if edf.reserved.startswith(("EDF+D", "BDF+D")):
        starts = np.round(_record_onsets_s(path, edf.num_data_records, 3 if is_bdf else 2) * fs_hz)
        values = _spread_records(values.reshape(edf.num_data_records, -1), starts - starts[0])
    status = _annotated_status(edf.annotations, len(values), fs_hz)
    simulated = any(annotation.text == "note: Simulated" for annotation in edf.annotations)  # as in our own ecg.edf
    return values[: len(status)], status, fs_hz, unit, signal.transducer_type, simulated


def _annotated_status(annotations: Iterable["EdfAnnotation"], count: int, fs_hz: float) -> Statuses:
    """It ends where the padding of the last record begins."""
    status = np.zeros(count, np.uint8)
    for onset_s, duration_s, text in annotations:
        start, end = (max(round(time_s * fs_hz), 0) for time_s in (onset_s, onset_s + (duration_s or 0)))
        if text == "padding" and end >= count - 1:
            status = status[:start]
        for words, mark in _MARKS.items():
            if re.match(rf"(?:{words})\b", text, re.I):
                status[start:end] = mark
    return status


def _record_onsets_s(path: Path, record_count: int, sample_bytes: int) -> np.ndarray:
    """Each record's annotations begin with its onset. edfio does not expose these."""
    with path.open("rb") as file:
        signal_count = int(file.read(HEADER_BYTES)[-4:])
        header = file.read(HEADER_BYTES * signal_count)
        labels = [header[16 * at : 16 * at + 16] for at in range(signal_count)]
        sizes = [sample_bytes * int(header[216 * signal_count + 8 * at :][:8]) for at in range(signal_count)]
        offset = sum(sizes[: [label[1:15] for label in labels].index(b"DF Annotations")])
        return np.array([float(file.read(sum(sizes))[offset:].split(b"\x14")[0]) for _ in range(record_count)])


def _spread_records(records: Values, starts: np.ndarray) -> Values:
    """The time between the records of a discontinuous file stays in the recording, as missing samples."""
    width = records.shape[1]
    if not np.all(np.diff(starts) >= width - 1):
        raise InputError("its EDF+ records overlap or are out of order.")
    check_sample_count(starts[-1] + width)
    if starts[-1] > MAX_GAP_RATIO * records.size:
        raise InputError("by the times of its records, it is nearly all gaps.")
    values = np.full(int(starts[-1]) + width, np.nan, np.float32)
    for start, record in zip(starts.astype(int), records, strict=True):
        values[start : start + width] = record
    return values
