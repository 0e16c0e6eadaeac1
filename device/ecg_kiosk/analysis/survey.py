"""Where the beats and the unusable stretches are. A saved recording and the live screen are both judged here."""

from dataclasses import dataclass

import numpy as np

from ecg_kiosk.analysis.arrays import excerpts
from ecg_kiosk.analysis.conditioning import FRAME, FRAME_HZ, WORKING_HZ, Conditioned, condition
from ecg_kiosk.analysis.faults import USABLE, find_faults
from ecg_kiosk.analysis.inputs import find_missing
from ecg_kiosk.analysis.quality import judge_noise
from ecg_kiosk.analysis.scoring import score_frames
from ecg_kiosk.samples import Flags, Floats, Indices, Statuses

_LIKELY = 0.35
_REFRACTORY_FRAMES = round(0.16 * FRAME_HZ)
_PEAK_REACH = round(0.064 * WORKING_HZ)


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
    frames = _likeliest_frames(beat)
    verdicts = judge_noise(faults, signal, frames, beat[frames], unreadable)
    frames = frames[(beat[frames] > _LIKELY) & (verdicts[frames] == USABLE)]
    near = frames * FRAME + FRAME // 2
    centres = near - _PEAK_REACH + np.abs(excerpts(signal.filtered, near, _PEAK_REACH, _PEAK_REACH)).argmax(axis=1)
    whole = (centres > 0) & (centres < len(signal.filtered) - 1)
    frames, centres = frames[whole], centres[whole]
    unbroken = np.diff(np.cumsum(verdicts != USABLE)[frames], prepend=-1) == 0
    return Survey(signal, verdicts, centres, beat[frames], unbroken)


def _likeliest_frames(beat: Floats) -> Indices:
    """The frames that could be a beat, and are the likeliest within a refractory period either side."""
    frames = np.flatnonzero(beat > 0.05)
    around = excerpts(np.concatenate(([0], beat, [0])), frames + 1, _REFRACTORY_FRAMES, _REFRACTORY_FRAMES)
    return frames[around.argmax(axis=1) == _REFRACTORY_FRAMES]
