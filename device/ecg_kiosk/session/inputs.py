"""Reads whatever the user named as a recording: a file, or a session folder."""

import os
from dataclasses import replace
from pathlib import Path

from ecg_kiosk.errors import InputError
from ecg_kiosk.formats.reader import read_recording
from ecg_kiosk.formats.request import Request
from ecg_kiosk.samples import Recording
from ecg_kiosk.storage.folder import SAMPLES
from ecg_kiosk.storage.reading import read_samples


def read_input(path: Path, options: Request) -> Recording:
    if not os.path.isdir(path):
        return read_recording(path, fs_hz=options.fs_hz, channel=options.channel, unit=options.unit)
    if not (path / SAMPLES).exists():
        raise InputError(f"{path}: it is a folder without {SAMPLES}, so not a session. Name the files in it.")
    recording = read_samples(path)
    unused = () if options == Request() else ("--fs, --channel and --unit do not apply to a session folder",)
    notes = recording.notes or (f"{recording.fs_hz:.6g} Hz", "in mV" if recording.calibrated else "raw counts")
    return replace(recording, notes=("a session folder", *notes), warnings=recording.warnings + unused)
