"""The fitted models, as numpy arrays. The scripts in bench/ make them."""

from functools import cache
from pathlib import Path

import numpy as np

from ecg_kiosk.samples import Floats

MODELS = Path(__file__).parent

Weights = dict[str, Floats]


@cache
def load_arrays(path: Path) -> dict[str, np.ndarray]:
    with np.load(path) as saved:
        return dict(saved)


@cache
def load_weights(path: Path) -> Weights:
    return {name: values.astype(np.float32) for name, values in load_arrays(path).items()}


def load_ahead() -> None:
    """Reading the models takes half as long as an analysis, and need not wait for the first one."""
    for path in MODELS.glob("*.npz"):
        load_arrays(path)
