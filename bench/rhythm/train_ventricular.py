"""Fit the network that knows a sustained ventricular rhythm, once for each fold and once on everyone."""

from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from bench.rhythm.folds import FOLDS, arguments, fold_of, model_path
from bench.rhythm.ventricular_data import Examples, Patient, read_patients
from ecg_kiosk.analysis.rhythm.ventricular import STRIDES

CHANNELS = (12, 16, 24, 24, 24)
KERNELS = (7, 5, 5, 5, 5)
WINDOWS, EPOCHS, BATCH = 50_000, 8, 125


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        layers = zip((1, *CHANNELS), CHANNELS, KERNELS, STRIDES, strict=False)
        self.blocks = nn.Sequential(
            *(nn.Sequential(nn.Conv1d(*layer), nn.BatchNorm1d(layer[1]), nn.ReLU()) for layer in layers)
        )
        self.head = nn.Linear(2 * CHANNELS[-1], 1)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        found = self.blocks(windows[:, None])
        return self.head(torch.cat([found.mean(2), found.amax(2)], 1))[:, 0]


def fit(patients: list[Patient]) -> Network:
    torch.manual_seed(0)
    windows, ventricular = map(torch.from_numpy, Examples(patients, seed=0).draw(WINDOWS))
    network = Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=EPOCHS * WINDOWS // BATCH)
    for _ in range(EPOCHS):
        for batch in torch.randperm(WINDOWS).split(BATCH):
            either_way_up = windows[batch] * torch.randn(BATCH, 1).sign()
            loss = nn.functional.binary_cross_entropy_with_logits(network(either_way_up), ventricular[batch])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
    return network.eval()


def save(network: Network, path: Path) -> None:
    arrays = {"head_weight": network.head.weight[0], "head_bias": network.head.bias}
    for n, (convolution, norm, _) in enumerate(network.blocks):
        fused = fuse_conv_bn_eval(convolution, norm)
        arrays |= {f"weight{n}": fused.weight, f"bias{n}": fused.bias}
    np.savez_compressed(path, **{name: array.detach().numpy() for name, array in arrays.items()})


def main() -> None:
    args = arguments(__doc__)
    torch.set_num_threads(1)
    patients = read_patients(args.data)
    for fold in (*range(FOLDS["ventricular"]), None):
        kept = [p for p in patients if p.database == "nstdb" or fold_of(p.name, "ventricular") != fold]
        save(fit(kept), model_path(args.work, "ventricular", fold))


if __name__ == "__main__":
    main()
