"""A small U-shaped network that says where in a beat's view each wave begins, peaks and ends.

bench/waves/train.py fits it by running this same `forward` on torch tensors.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ecg_kiosk.analysis.arrays import pieces, rectified
from ecg_kiosk.analysis.models import MODELS, Weights, load_weights
from ecg_kiosk.analysis.waves.beat_views import OFFSETS, features
from ecg_kiosk.samples import Floats

POINTS = ("p_on", "p", "p_off", "qrs_on", "qrs_off", "t_on", "t", "t_off")
BIN_OFFSETS = OFFSETS[::2] + 0.5  # the places, in samples from R, that the network scores
LEVELS = 4  # each has half the places of the one before
PATCH = 4  # samples a place, at the first level

MODEL_FILE = MODELS / "waves.npz"

_BEATS_IN_CACHE = 32  # larger batches outgrow the processor's cache, and take nearly twice as long
_LEAST_LOG_ODDS = -30  # keeps clear of denormal numbers, which are slow


def forward(views: Any, layer: Callable[[str, Any], Any], relu: Callable[[Any], Any]) -> tuple[Any, Any]:
    """Log odds of each point's place (beat, point, bin), and of a P wave. Layers work on (beat, place, channel)."""
    beats = len(views)

    def regrouped(values: Any, places: int) -> Any:
        return values.reshape(beats, places, -1)

    def refined(name: str, values: Any) -> Any:
        return values + layer(name, relu(values))

    levels = [refined("encode0", layer("stem", regrouped(views, len(OFFSETS) // PATCH)))]
    for level in range(1, LEVELS):
        halved = regrouped(relu(levels[-1]), levels[-1].shape[1] // 2)
        levels.append(refined(f"encode{level}", layer(f"down{level}", halved)))
    whole = relu(layer("gather", regrouped(relu(levels[-1]), 1)))
    values = whole
    for level in reversed(range(LEVELS)):
        finer = regrouped(layer(f"up{level}", relu(values)), levels[level].shape[1])
        values = refined(f"decode{level}", finer + levels[level])
    places = regrouped(layer("places", relu(values)), len(BIN_OFFSETS))
    return places.swapaxes(1, 2), layer("has_p", whole)[:, 0, 0]


def run(pairs: Floats) -> tuple[Floats, Floats]:
    """From normalised views, the chance of each point's place (beat, point, bin) and that the beat has a P wave."""
    layer = partial(_convolve, load_weights(MODEL_FILE))
    chances, p_odds = np.empty((len(pairs), len(POINTS), len(BIN_OFFSETS)), np.float32), np.empty(len(pairs))
    for _, _, batch in pieces(len(pairs), _BEATS_IN_CACHE, 0):
        chances[batch], p_odds[batch] = forward(features(pairs[batch]), layer, rectified)
    chances -= chances.max(axis=2, keepdims=True)
    np.exp(np.maximum(chances, _LEAST_LOG_ODDS, out=chances), out=chances)
    chances /= chances.sum(axis=2, keepdims=True)
    return chances, 0.5 + 0.5 * np.tanh(p_odds / 2)


def _convolve(weights: Weights, name: str, values: Floats) -> Floats:
    """Taps are (tap, channel in, channel out), one or three of them."""
    taps, bias = weights[name], weights[f"{name}_bias"]
    beats, places, channels = values.shape
    products = (values.reshape(-1, channels) @ taps).reshape(len(taps), beats, places, -1)
    result: Floats = products[len(taps) // 2]
    result += np.full(result.shape[1:], bias, np.float32)  # long rows add quickly
    if len(taps) > 1:
        # With nothing to spill from one beat into the next, all of them shift as one row.
        products[0, :, -1] = products[2, :, 0] = 0
        before, here, after = products.reshape(3, beats * places, -1)
        here[1:] += before[:-1]
        here[:-1] += after[1:]
    return result
