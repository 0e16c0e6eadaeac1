"""The fitted models, as numpy arrays. The scripts in bench/ make them."""

from functools import cache
from pathlib import Path

import numpy as np

from ecg_kiosk.samples import Floats

MODELS = Path(__file__).parent

Weights = dict[str, Floats]


@cache
def load_weights(path: Path) -> Weights:
    with np.load(path) as saved:
        return {name: values.astype(np.float32) for name, values in saved.items()}
