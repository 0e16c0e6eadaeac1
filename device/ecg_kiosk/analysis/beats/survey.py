"""Where the beats and the unusable stretches are. A saved recording and the live screen are both judged here."""

from dataclasses import dataclass

import numpy as np

from ecg_kiosk.analysis.beats.candidates import LIKELY, find_candidates
from ecg_kiosk.analysis.beats.faults import USABLE, find_faults
from ecg_kiosk.analysis.beats.quality import judge_noise
from ecg_kiosk.analysis.beats.scoring import score_frames
from ecg_kiosk.analysis.inputs import find_missing
from ecg_kiosk.analysis.signal.conditioning import Conditioned, condition
from ecg_kiosk.samples import Flags, Floats, Indices, Statuses


@dataclass(frozen=True)
class Survey:
    signal: Conditioned
    verdicts: Statuses  # for each frame, an index into faults.CODES
    centres: Indices  # the largest swing of each QRS in a usable stretch
    confidences: Floats
    unbroken: Flags


def survey(samples: Floats, fs_hz: float, status: Statuses | None, mains_hz: float | None) -> Survey:
    missing = find_missing(samples, status)
    signal = condition(samples, missing, fs_hz, mains_hz)
    faults = find_faults(samples, missing, status, fs_hz, len(signal.hum_power))
    beat, unreadable = score_frames(signal.wide, signal.filtered, faults == USABLE)
    candidates = find_candidates(beat, signal.filtered)
    verdicts = judge_noise(faults, signal, candidates, unreadable)
    kept = (candidates.chances > LIKELY) & (verdicts[candidates.frames] == USABLE)
    unbroken = np.diff(np.cumsum(verdicts != USABLE)[candidates.frames[kept]], prepend=-1) == 0
    return Survey(signal, verdicts, candidates.centres[kept], candidates.chances[kept], unbroken)
