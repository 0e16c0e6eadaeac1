"""Fit the network that finds wave boundaries: once for each fold, kept from that fold's patients, and once on all.

python -m bench.waves.train WORK --data DIR [--folds 0 1 2 3 all]
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import torch
from scipy.signal import resample_poly
from torch.nn import functional

from bench.accuracy.records import add_data_argument, lead, records_in
from bench.waves.examples import example
from bench.waves.strips import FOLDS, fold_of, fold_weights, read_strips
from ecg_kiosk.analysis.waves import beat_views
from ecg_kiosk.analysis.waves.wave_network import BIN_OFFSETS, LEVELS, MODEL_FILE, PATCH, POINTS, forward

WIDTHS = (24, 32, 48, 48)  # channels at each level
WHOLE_WIDTH = 64
DRAWS, STEPS, BATCH = 130_000, 12_000, 96  # a fold has fewer examples, and takes fewer steps in proportion
MATRIX_RATE, BIAS_RATE, DECAY = 0.01, 0.003, 0.05
LABEL_SD = np.array([1.5, 1.2, 1.5, 1.0, 1.0, 2.5, 1.5, 2.0], np.float32)  # samples, for each of POINTS


def make_examples(data: Path, path: Path) -> None:
    rng = np.random.default_rng(0)
    noise = [lead(data / "nstdb" / name)[0] for name in ("em", "ma")]
    noise = np.array([resample_poly((one - one.mean()) / one.std(), 25, 36) for one in noise])
    everyone = records_in(data / "ludb") + records_in(data / "qtdb")
    strips = [(fold_of(record), strip) for record in everyone for strip in read_strips(record)]
    weights = np.array([strip.weight for _, strip in strips])
    rows = []
    for drawn in rng.choice(len(strips), DRAWS, p=weights / weights.sum()):
        fold, strip = strips[drawn]
        pairs, points, has_p = example(strip, noise, rng)
        rows.append((pairs.astype(np.float16), points, has_p, np.full(len(pairs), fold)))
    np.savez(path, *map(np.concatenate, zip(*rows, strict=True)))


def initial_weights() -> dict[str, torch.Tensor]:
    places = len(beat_views.OFFSETS) // PATCH
    bottom = (places >> (LEVELS - 1)) * WIDTHS[-1]
    shapes = {
        "stem": (3, 4 * PATCH, WIDTHS[0]),
        "gather": (1, bottom, WHOLE_WIDTH),
        f"up{LEVELS - 1}": (1, WHOLE_WIDTH, bottom),
        "places": (1, WIDTHS[0], len(POINTS) * len(BIN_OFFSETS) // places),
        "has_p": (1, WHOLE_WIDTH, 1),
    }
    for level, width in enumerate(WIDTHS):
        shapes[f"encode{level}"] = shapes[f"decode{level}"] = (3, width, width)
        if level:
            shapes[f"down{level}"] = (1, 2 * WIDTHS[level - 1], width)
            shapes[f"up{level - 1}"] = (1, width, 2 * WIDTHS[level - 1])
    weights = {name: torch.randn(shape) / (shape[0] * shape[1]) ** 0.5 for name, shape in shapes.items()}
    weights |= {f"{name}_bias": torch.zeros(shape[2]) for name, shape in shapes.items()}
    weights["stem_bias"] = torch.zeros(places, WIDTHS[0])  # one for each place, which tells the network where R is
    return {name: values.requires_grad_() for name, values in weights.items()}


def convolve(weights: dict[str, torch.Tensor], name: str, values: torch.Tensor) -> torch.Tensor:
    taps, bias = weights[name], weights[f"{name}_bias"]
    if len(taps) == 1:
        return functional.linear(values, taps[0].T, bias)
    image, kernel = values[:, None].permute(0, 3, 1, 2), taps.permute(2, 1, 0)[:, :, None]
    return functional.conv2d(image, kernel, padding=(0, 1)).permute(0, 2, 3, 1).squeeze(1) + bias


def loss(weights: dict[str, torch.Tensor], pairs: np.ndarray, points: np.ndarray, has_p: np.ndarray) -> torch.Tensor:
    """Cross-entropy against a bell around each annotated point. What is not annotated costs nothing."""
    features = torch.from_numpy(beat_views.features(pairs))
    places, p_odds = forward(features, partial(convolve, weights), torch.relu)
    distances = (np.nan_to_num(points, nan=1e4)[:, :, None] - BIN_OFFSETS).astype(np.float32) / LABEL_SD[:, None]
    bells = np.exp(-0.5 * np.minimum(distances**2, 60))
    bells /= np.maximum(bells.sum(axis=2, keepdims=True), 0.01)
    place_loss = -(torch.from_numpy(bells) * places.contiguous().log_softmax(2)).sum() / len(pairs)
    known = np.isfinite(has_p)
    truth = torch.from_numpy(has_p[known]).float() * 0.99 + 0.005
    return place_loss + 3 * functional.binary_cross_entropy_with_logits(p_odds[known], truth)


def orthogonalised(step: torch.Tensor) -> torch.Tensor:
    """The Muon optimiser's Newton-Schulz iteration. Torch's own works in bfloat16, which few processors do quickly."""
    if step.shape[0] > step.shape[1]:
        return orthogonalised(step.T).T
    step = step / (step.norm() + 1e-7)
    for _ in range(5):
        gram = step @ step.T
        step = 3.4445 * step + (2.0315 * gram @ gram - 4.775 * gram) @ step
    return step


def fit(pairs: np.ndarray, points: np.ndarray, has_p: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    weights = initial_weights()
    momenta = {name: torch.zeros_like(w) for name, w in weights.items() if w.ndim == 3 and name != "has_p"}
    adam = torch.optim.Adam([values for name, values in weights.items() if name not in momenta], BIAS_RATE)
    steps = STEPS * len(rows) // len(pairs)
    order = np.concatenate([rng.permutation(rows) for _ in range(1 + steps * BATCH // len(rows))])
    for step, batch in enumerate(order[: steps * BATCH].reshape(steps, BATCH)):
        pace = min((step + 1) / 50, 1, 1.4 * (1 - step / steps))
        signs = rng.choice(np.float32([1, -1]), (BATCH, 1, 1), p=[0.9, 0.1])
        loss(weights, pairs[batch] * signs, points[batch], has_p[batch]).backward()
        adam.param_groups[0]["lr"] = BIAS_RATE * pace
        adam.step()
        with torch.no_grad():
            for name, momentum in momenta.items():
                values = weights[name]
                ahead = values.grad.lerp(momentum.lerp_(values.grad, 0.07), 0.93)
                change = orthogonalised(ahead.flatten(0, 1)).view_as(values)
                values -= MATRIX_RATE * pace * (change + DECAY * values)
        for values in weights.values():
            values.grad = None
    return {name: values.detach().numpy().astype(np.float16) for name, values in weights.items()}


def main() -> None:
    every_fold = [*map(str, range(FOLDS)), "all"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_data_argument(parser)
    parser.add_argument("work", type=Path, help="a folder for the examples and the models of the folds")
    parser.add_argument("--folds", nargs="+", choices=every_fold, default=every_fold)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    args.work.mkdir(parents=True, exist_ok=True)
    if not (examples := args.work / "examples.npz").exists():
        make_examples(args.data, examples)
    pairs, points, has_p, folds = np.load(examples).values()
    for fold in args.folds:
        rows = np.arange(len(folds)) if fold == "all" else np.flatnonzero(folds != int(fold))
        np.savez(MODEL_FILE if fold == "all" else fold_weights(args.work, int(fold)), **fit(pairs, points, has_p, rows))


if __name__ == "__main__":
    main()
