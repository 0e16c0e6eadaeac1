"""Fit the beat scorer: once without each fold of MIT-BIH's patients, and once on everyone. Needs torch."""

import argparse
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from bench.accuracy.records import add_data_argument
from bench.detection.examples import IGNORED, Example, Examples
from bench.detection.patients import FOLDS, read_noise, read_patients
from ecg_kiosk.analysis.beats.scoring import DILATIONS, FIRST_KERNEL, MODEL_FILE

CHANNELS = 32
EXAMPLES, BATCH, CROP_FRAMES = 16_000, 16, 384
FOLD_STEPS, STEPS = 3000, 6000  # a fold has half the annotated patients
LOSS_WEIGHTS = torch.tensor([1.0, 0.25])[:, None]  # beat, unreadable


def _layer(inputs: int, kernel: int, dilation: int) -> nn.Sequential:
    convolution = nn.Conv1d(inputs, CHANNELS, kernel, padding=kernel // 2 * dilation, dilation=dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm1d(CHANNELS), nn.ReLU())


class Network(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        self.first = _layer(features, FIRST_KERNEL, 1)
        self.layers = nn.ModuleList(_layer(CHANNELS, 3, dilation) for dilation in DILATIONS)
        self.last = nn.Conv1d(CHANNELS, 2, 1)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        state = self.first(features)
        for layer in self.layers:
            state = state + layer(state)
        return self.last(state)


def fit(examples: list[Example], steps: int) -> Network:
    torch.manual_seed(0)
    features = torch.from_numpy(np.concatenate([example.features for example in examples]))
    answers = torch.from_numpy(np.concatenate([example.answers for example in examples]))
    network = Network(features.shape[1])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=steps, pct_start=0.1)
    for _ in range(steps):
        frames = torch.randint(len(features) - CROP_FRAMES, (BATCH, 1)) + torch.arange(CROP_FRAMES)
        seen, right = (table[frames].float().transpose(1, 2).contiguous() for table in (features, answers))
        weight = (right != IGNORED) * LOSS_WEIGHTS
        loss = nn.functional.binary_cross_entropy_with_logits(network(seen), right.clamp(min=0), weight)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network.eval()


def save(network: Network, path: Path) -> None:
    first, *layers = (fuse_conv_bn_eval(layer[0], layer[1]) for layer in (network.first, *network.layers))
    arrays = {
        "first": first.weight.permute(2, 1, 0).reshape(-1, CHANNELS),
        "first_bias": first.bias,
        "layers": torch.stack([layer.weight.permute(2, 1, 0) for layer in layers]),
        "biases": torch.stack([layer.bias for layer in layers]),
        "last": network.last.weight[:, :, 0].T,
        "last_bias": network.last.bias,
    }
    np.savez_compressed(path, **{name: array.detach().contiguous().numpy() for name, array in arrays.items()})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.detection.train", description=__doc__)
    add_data_argument(parser)
    parser.add_argument("work", type=Path, help="a folder for the models of the folds")
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    examples = list(islice(Examples(read_patients(args.data), read_noise(args.data), seed=0), EXAMPLES))
    for fold in range(FOLDS):
        save(
            fit([example for example in examples if example.fold != fold], FOLD_STEPS),
            args.work / f"detection-{fold}.npz",
        )
    save(fit(examples, STEPS), MODEL_FILE)


if __name__ == "__main__":
    main()
