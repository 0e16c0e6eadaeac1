"""Each beat cut out around its R peak, beside the mean of its neighbours of the same shape.

What belongs to the beat is in both. Noise, fibrillation and P waves that go their own way average out of the mean.
"""

import numpy as np

from ecg_kiosk.analysis.arrays import excerpts
from ecg_kiosk.samples import Floats, Indices

BEFORE, AFTER = 128, 192  # samples: room for a PR of 450 ms and a QT of 780 ms
OFFSETS = np.arange(-BEFORE, AFTER)
NEIGHBOURS = 8  # on each side

_QRS = slice(BEFORE - 25, BEFORE + 25)
# As shares of the QRS's height. Values well over these are squeezed, so that a P wave shows beside the QRS.
_SMALL_LEVEL, _SMALL_SLOPE = 0.3, 0.02


def cut(ecg: Floats, r: Indices) -> Floats:
    return excerpts(ecg, r, BEFORE, AFTER - 1).astype(np.float32, copy=False)


def neighbour_means(views: Floats, shapes: Indices) -> Floats:
    """For each beat, the mean of the nearest others of its shape; zeros if there are none, or its shape is negative."""
    means = np.zeros_like(views)
    for shape in set(shapes[shapes >= 0].tolist()):
        rows = np.flatnonzero(shapes == shape)
        others = min(len(rows) - 1, 2 * NEIGHBOURS)
        if others:
            alike = views[rows]
            sums = np.cumsum(np.vstack([np.zeros_like(alike[0]), alike]), axis=0, dtype=np.float64)
            first = np.clip(np.arange(len(rows)) - NEIGHBOURS, 0, len(rows) - 1 - others)
            means[rows] = (sums[first + others + 1] - sums[first] - alike) / others
    return means


def normalised(views: Floats, means: Floats) -> Floats:
    """Beat, (own view, mean), sample: free of offset, gain and polarity."""
    pairs = np.stack([views, means], axis=1)
    pairs -= pairs.mean(axis=2, keepdims=True)
    qrs = pairs[:, :, _QRS]
    height = np.ptp(qrs, axis=2).max(axis=1)
    both = qrs.sum(axis=1)
    polarity = np.where(both.max(axis=1) >= -both.min(axis=1), np.float32(1), np.float32(-1))
    pairs *= (polarity / np.where(height > 0, height, 1))[:, None, None]
    return pairs


def features(pairs: Floats) -> Floats:
    """Beat, sample, channel: the levels and slopes that the network reads."""
    slopes = np.gradient(pairs, axis=2)
    channels = np.concatenate([pairs / _SMALL_LEVEL, slopes / _SMALL_SLOPE], axis=1)
    return np.ascontiguousarray((2 * channels / np.sqrt(1 + 2 * np.abs(channels))).transpose(0, 2, 1))
