"""The twins of as/nn/residual-stack.ts and as/nn/band-network.ts."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from .layout import (
    BAND_FEATURES_PER_SIDE,
    BANDS,
    FRAMES,
    GAP_FEATURES,
    RECOVERY_FEATURES,
    RECOVERY_OUTPUTS,
    REPAIR_BAND_FEATURES,
    SOURCES,
    SUMMARY_SIZE,
    Task,
)

BLOCKS = 2


class Widths(NamedTuple):
    # Of the layers that the bands share. The recovery network has none.
    band: int
    trunk: int


# A bridge or a join runs in one frame with the recovery, so those three set the cost of the worst frame.
WIDTHS = {
    Task.EXTEND: Widths(64, 176),
    Task.BRIDGE: Widths(48, 96),
    Task.JOIN: Widths(48, 96),
    Task.RECOVER: Widths(0, 160),
    Task.REPAIR: Widths(64, 128),
}


class ResidualStack(nn.Module):
    def __init__(self, inputs: int, width: int, outputs: int) -> None:
        super().__init__()
        self.first = nn.Linear(inputs, width)
        self.blocks = nn.ModuleList(
            nn.Sequential(nn.Linear(width, width), nn.ReLU(inplace=True), nn.Linear(width, width))
            for _ in range(BLOCKS)
        )
        self.last = nn.Linear(width, outputs)
        nn.init.zeros_(self.last.weight)
        nn.init.zeros_(self.last.bias)

    def forward(self, features: Tensor) -> Tensor:
        stream = self.first(features)
        for block in self.blocks:
            stream = stream + block(stream)
        return self.last(stream)


def _first_logits(task: Task) -> Tensor:
    """Training starts from plain repetition, from a cross-fade of the two bent sides, or from no change at all."""
    if task is Task.REPAIR:
        return torch.tensor([-1.1, -3.5, -3.5, 0]).repeat_interleave(FRAMES)
    logits = torch.full((task.sides + 1, FRAMES, SOURCES), -3.5)
    if task is Task.EXTEND:
        logits[0, :, 0] = -0.7
    elif task is Task.BRIDGE:
        logits[0, :, 1] = torch.tensor([-0.3, -1, -2, -3.5])
        logits[1, :, 1] = torch.tensor([-3.5, -1.5, -0.7, -0.3])
    else:
        logits[0, 0, 0] = -1
        logits[1, :, 0] = torch.tensor([-1, -0.2, -0.2, -0.2])
    return logits.flatten()


class BandNetwork(nn.Module):
    def __init__(self, task: Task, widths: Widths) -> None:
        super().__init__()
        features = REPAIR_BAND_FEATURES if task is Task.REPAIR else task.sides * BAND_FEATURES_PER_SIDE
        logits = _first_logits(task)
        # The model file has the layers in this order.
        self.band_input = nn.Linear(features, widths.band)
        self.summary = nn.Linear(widths.band, SUMMARY_SIZE)
        self.context = nn.Linear(SUMMARY_SIZE, widths.band)
        self.band_hidden = nn.Linear(widths.band, widths.band)
        self.last = nn.Linear(widths.band, len(logits))
        self.trunk = ResidualStack(GAP_FEATURES + BANDS * SUMMARY_SIZE, widths.trunk, BANDS * SUMMARY_SIZE)
        nn.init.zeros_(self.last.weight)
        self.last.bias.data.copy_(logits)

    def forward(self, gap_features: Tensor, band_features: Tensor) -> Tensor:
        hidden = self.band_input(band_features).relu_()
        contexts = self.trunk(torch.cat([gap_features, self.summary(hidden).flatten(1)], dim=1))
        hidden = (hidden + self.context(contexts.unflatten(1, (BANDS, SUMMARY_SIZE)))).relu_()
        return self.last(self.band_hidden(hidden).relu_())


def make_network(task: Task, widths: Widths) -> nn.Module:
    if task is Task.RECOVER:
        return ResidualStack(RECOVERY_FEATURES, widths.trunk, RECOVERY_OUTPUTS)
    return BandNetwork(task, widths)
