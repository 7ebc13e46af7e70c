"""The differentiable twin of as/second-pass: its network, and the blend that the network's outputs ask for."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from train.auto.correction import mix_correction
from train.auto.examples import Batch
from train.auto.layout import BANDS, FRAME, HOP
from train.auto.mixer import ANALYSIS_SCALE, INTERPOLATION, SINE_WINDOW, synthesise
from train.dense import dense_tensors, load_dense
from train.model_file import read_tensors, write_model

from .layout import DILATIONS, FEATURES, KIND, KIND_VERSION, OUTPUTS, WIDTH

# Training starts from about three parts of the first pass, one of the backward pass, and hardly any noise.
FIRST_LOGITS = (-1.5, -1.9, -3.5)
BAND_MEANS = (INTERPOLATION / INTERPOLATION.sum(1, keepdim=True)).T


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(FEATURES, WIDTH)
        self.in_time = nn.ModuleList(nn.Linear(3 * WIDTH, WIDTH) for _ in DILATIONS)
        self.after_mixing = nn.ModuleList(nn.Linear(WIDTH, WIDTH) for _ in DILATIONS)
        self.last = nn.Linear(WIDTH, OUTPUTS)
        self.band_biases = nn.Parameter(0.1 * torch.randn(BANDS, WIDTH))
        self.mixings = nn.Parameter(torch.eye(BANDS) + 0.05 * torch.randn(len(DILATIONS), BANDS, BANDS))
        nn.init.zeros_(self.last.weight)
        self.last.bias.data[: len(FIRST_LOGITS)] = torch.tensor(FIRST_LOGITS)

    def forward(self, features: Tensor) -> Tensor:
        """From [example, frame, band, feature] to [example, frame, gain, band], less the frames that it only sees."""
        stream = self.first(features.transpose(1, 2)) + self.band_biases[:, None]
        for step, in_time, mixing, after in zip(DILATIONS, self.in_time, self.mixings, self.after_mixing, strict=True):
            middle = stream[:, :, step:-step]
            hidden = in_time(torch.cat([stream[:, :, : -2 * step], middle, stream[:, :, 2 * step :]], -1)).relu()
            stream = middle + after((mixing @ hidden.flatten(2)).view_as(hidden).relu())
        return self.last(stream)[..., : len(FIRST_LOGITS)].permute(0, 2, 3, 1)

    def _dense_layers(self) -> list[nn.Linear]:
        """In the model file's order."""
        pairs = zip(self.in_time, self.after_mixing, strict=True)
        return [self.first, *(layer for pair in pairs for layer in pair if isinstance(layer, nn.Linear)), self.last]

    def save(self, path: Path) -> None:
        floats = [values.detach().flatten(0, -2).numpy() for values in (self.band_biases, self.mixings)]
        dense = [tensor for layer in self._dense_layers() for tensor in dense_tensors(layer)]
        write_model(path, KIND, KIND_VERSION, dense + floats)

    def load(self, path: Path) -> None:
        *dense, band_biases, mixings = read_tensors(path)
        for layer, ordered, scales_and_biases in zip(self._dense_layers(), dense[::2], dense[1::2], strict=True):
            load_dense(layer, ordered, scales_and_biases)
        self.band_biases.data.copy_(torch.tensor(band_biases))
        self.mixings.data.copy_(torch.tensor(np.reshape(mixings, self.mixings.shape)))


def analyse(passes: Tensor) -> Tensor:
    """From [example, pass, sub-band, sample] to [pass, example, frame, real or imaginary, bin]."""
    spectra = torch.fft.rfft(passes.unfold(-1, FRAME, HOP) * (ANALYSIS_SCALE * SINE_WINDOW))[..., :HOP]
    return torch.view_as_real(spectra).permute(1, 0, 3, 5, 2, 4).flatten(4)


def revise(network: Network, batch: Batch, spectra: Tensor, noise: Tensor) -> Tensor:
    """What is heard, as [example, sub-band, sample]. It leaves out the guard, which seldom acts."""
    both_powers = spectra.square().sum((0, 3)) @ BAND_MEANS
    logits = network(batch["features"]).transpose(1, 2)
    change = synthesise(mix_correction(logits, spectra[0], spectra[1], both_powers, noise))
    return batch["passes"][:, 0, :, HOP:-HOP] + batch["weights"][:, None] * change
