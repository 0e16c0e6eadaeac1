"""Where noise hides the beats, and whether enough of a recording is left to read."""

from itertools import pairwise

import numpy as np

from ecg_kiosk.analysis.arrays import block_sums, runs, smoothed
from ecg_kiosk.analysis.conditioning import FRAME, FRAME_HZ, Conditioned
from ecg_kiosk.analysis.faults import CODES, USABLE
from ecg_kiosk.analysis.results import Stretch
from ecg_kiosk.samples import Floats, Indices, Statuses

SHORTEST_RECORDING_S = 2.5
FEWEST_INTERVALS = 2
NOISES = ("motion", "hum", "no_ecg")

_SECOND = np.full(round(FRAME_HZ) | 1, 1 / (round(FRAME_HZ) | 1))
_DROWNED = 0.7
_DOUBT_WINDOW = np.hanning(round(4 * FRAME_HZ) | 1)
_MOST_DOUBT = 0.8  # the expected number of wrong calls under that window
_SHORTEST_USABLE_S = 1.5
_HUM_OVER_REST = 2.0  # in power
_QUIET = 0.3  # of the power in the usable stretches
_SURE_BEAT = 0.9
_ENOUGH_S = 15.0
_ENOUGH_SHARE = 0.4
_USABLE_PER_NOISE = 0.5


def judge_noise(
    faults: Statuses, signal: Conditioned, candidates: Indices, chances: Floats, unreadable: Floats
) -> Statuses:
    """Add the stretches that are drowned, or in which too many calls between beat and noise are close ones."""
    doubt = np.zeros(len(faults))
    doubt[candidates] = np.minimum(chances, 1 - chances)
    sound = faults == USABLE
    noisy = (smoothed(unreadable * sound, _SECOND) > _DROWNED) | (smoothed(doubt * sound, _DOUBT_WINDOW) > _MOST_DOUBT)
    noisy &= sound
    verdicts = faults.copy()
    if noisy.any():
        power = block_sums(signal.wide * signal.wide, FRAME) / FRAME
        clear = sound & ~noisy
        sure_beats = np.count_nonzero(clear[candidates] & (chances > _SURE_BEAT))
        quiet_power = _QUIET * power[clear].mean() if sure_beats > FEWEST_INTERVALS else np.inf
        for start, end in zip(*runs(noisy), strict=True):
            here = power[start:end].mean()
            is_hum = signal.hum_power[start:end].mean() > _HUM_OVER_REST * here
            verdicts[start:end] = CODES.index("hum" if is_hum else "no_ecg" if here < quiet_power else "motion")
    return _without_islands(verdicts)


def _without_islands(verdicts: Statuses) -> Statuses:
    """A usable moment between two troubles belongs to them."""
    for start, end in zip(*runs(verdicts == USABLE), strict=True):
        if end - start < min(_SHORTEST_USABLE_S * FRAME_HZ, len(verdicts)):
            verdicts[start:end] = verdicts[start - 1] if start else verdicts[end]
    return verdicts


def stretches(verdicts: Statuses, duration_s: float) -> list[Stretch]:
    edges = [0, *(np.flatnonzero(verdicts[1:] != verdicts[:-1]) + 1).tolist(), len(verdicts)]
    return [
        Stretch(
            start_s=start / FRAME_HZ,
            end_s=end / FRAME_HZ if end < len(verdicts) else duration_s,
            cause=CODES[verdicts[start]],
        )
        for start, end in pairwise(edges)
        if verdicts[start] != USABLE
    ]


def commonest_cause(verdicts: Statuses) -> str | None:
    counts = np.bincount(verdicts, minlength=len(CODES))[1:]
    return CODES[1 + int(counts.argmax())] if counts.any() else None


def unreadable_cause(verdicts: Statuses, intervals: int) -> str | None:
    """Why too little is left of a recording, or None if enough is."""
    enough_s = max(SHORTEST_RECORDING_S, min(_ENOUGH_S, _ENOUGH_SHARE * len(verdicts) / FRAME_HZ))
    seconds = dict(zip(CODES, np.bincount(verdicts, minlength=len(CODES)) / FRAME_HZ, strict=True))
    # Much noise has lulls that pass for an ECG by chance; a lead that was off for long casts no such doubt.
    if seconds[CODES[USABLE]] < max(enough_s, _USABLE_PER_NOISE * sum(seconds[cause] for cause in NOISES)):
        return commonest_cause(verdicts) or "too_short"
    return None if intervals >= FEWEST_INTERVALS else "no_ecg"
