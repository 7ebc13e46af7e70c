"""A small differentiable model of hearing, after ITU-T P.862: Zwicker's loudness in Bark bands, and its disturbance."""

from typing import Protocol

import numpy as np
import torch
from torch import Tensor

WINDOW = 256
BIN_HZ = 8000 / WINDOW
# P.862's bands, but for the first, which is below hearing.
BINS_PER_BAND = (
    *(1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 2, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2),
    *(3, 3, 3, 3, 4, 3, 4, 5, 4, 5, 6, 6, 7, 8, 9, 9, 12, 12, 15, 16, 18, 21, 25, 20),
)
WIDTHS_BARK = torch.linspace(0.318, 0.585, len(BINS_PER_BAND))
EDGES = np.cumsum([1, *BINS_PER_BAND])
CENTRES_HZ = BIN_HZ * (EDGES[:-1] + EDGES[1:] - 1) / 2
THRESHOLD_DB = {32: 64, 64: 48, 130: 31, 260: 12.5, 500: 0, 1000: -6, 3000: -3, 8000: -3}
THRESHOLDS = torch.tensor(
    10 ** (np.interp(np.log(CENTRES_HZ), np.log(list(THRESHOLD_DB)), list(THRESHOLD_DB.values())) / 10)
).float()
EXPONENTS = 0.23 * (6 / (WIDTHS_BARK.cumsum(0) + 2)).clamp(1, 2) ** 0.15
# Puts a signal of level 1 at P.862's listening level.
POWER_SCALE = 2.1e5
LOUDNESS_SCALE = 0.1866
# P.862's cap on a frame, and its two disturbances' weights, each over a value that is usual with loss.
MAX_DISTURBANCE = 45
OVERALL_WEIGHT = 0.1 / 10
ADDED_WEIGHT = 0.0309 / 20
# About 200 ms are judged at a time, by the worst frames in them.
JUDGED_FRAMES = 13


def band_weights(bins: np.ndarray) -> Tensor:
    """From these bins, numbered in steps of BIN_HZ, to power for each Bark. The scale suits a window of WINDOW."""
    high_pass = (BIN_HZ * bins) ** 4 / (100**4 + (BIN_HZ * bins) ** 4)
    inside = (EDGES[:-1] <= bins[:, None]) & (bins[:, None] < EDGES[1:])
    return POWER_SCALE * torch.tensor(inside * high_pass[:, None]).float() * WIDTHS_BARK[0] / WIDTHS_BARK


# From the bins of the lower sub-band and then the higher, whose spectrum is mirrored.
SUB_BAND_WEIGHTS = band_weights(np.concatenate([np.arange(WINDOW // 2 + 1), WINDOW - np.arange(WINDOW // 2 + 1)]))


class Context(Protocol):
    """What PyTorch hands to a function that has a gradient of its own."""

    saved_tensors: tuple[Tensor, ...]

    def save_for_backward(self, *tensors: Tensor) -> None: ...


class _Powers(torch.autograd.Function):
    """PyTorch's own gradient of a real transform goes through a complex one, which is several times slower."""

    @staticmethod
    def forward(context: Context, frames: Tensor) -> Tensor:
        spectra = torch.fft.rfft(frames)
        context.save_for_backward(spectra)
        return (spectra * spectra.conj()).real.contiguous()

    @staticmethod
    def backward(context: Context, *gradients: Tensor) -> Tensor:
        weighted = context.saved_tensors[0] * gradients[0]
        # The inverse transform counts every bin twice, but for those at the two ends.
        weighted[..., :: weighted.shape[-1] - 1] *= 2
        return torch.fft.irfft(weighted, norm="forward")


def powers(frames: Tensor) -> Tensor:
    """The power spectrum of each frame, under a Hann window."""
    return _Powers.apply(frames * torch.hann_window(frames.shape[-1]))


def loudness(densities: Tensor) -> Tensor:
    compressed = (EXPONENTS * (0.5 + 0.5 * densities / THRESHOLDS).clamp(min=1).log()).exp()
    return LOUDNESS_SCALE * (2 * THRESHOLDS) ** EXPONENTS * (compressed - 1)


def _level_ratio(heard: Tensor, sent: Tensor) -> Tensor:
    return (sent.sum(-1, keepdim=True) + 5e3) / (heard.sum(-1, keepdim=True) + 5e3)


def _forgiven_alone(heard: Tensor, sent: Tensor) -> Tensor:
    """Listeners forgive a brief change of gain, as they do not forgive a change of spectrum."""
    return heard * (0.25 + 0.75 * _level_ratio(heard, sent).clamp(3e-4, 5))


def _forgiven_in_time(heard: Tensor, sent: Tensor) -> Tensor:
    """The same over a run of frames 16 ms apart. As in P.862, each keeps a fifth of the gain before it."""
    ratio = _level_ratio(heard, sent).clamp(max=25)
    gain = 0.8 * ratio + 0.16 * ratio.roll(1, 1) + 0.04 * ratio.roll(2, 1)
    return heard * (0.1 + 0.9 * gain.clamp(3e-4, 5))


def disturbances(heard: Tensor, sent: Tensor, is_run: bool = False) -> tuple[Tensor, Tensor]:
    """Of each frame, from its densities: all audible change, and the part that adds sound, which annoys more."""
    sent_power = sent.sum(-1, keepdim=True)
    heard = _forgiven_in_time(heard, sent) if is_run else _forgiven_alone(heard, sent)
    heard_loudness, sent_loudness = loudness(heard), loudness(sent)
    masked = 0.25 * torch.minimum(heard_loudness, sent_loudness)
    change = ((heard_loudness - sent_loudness).abs() - masked).relu() * WIDTHS_BARK
    ratio = ((heard + 50) / (sent + 50)).clamp(max=8)
    asymmetry = 1.5 * ratio * torch.sigmoid(3 * (ratio - 2.5))
    emphasis = ((sent_power[..., 0] + 1e5) / 1e7) ** -0.04
    overall = (change.square().sum(-1) * WIDTHS_BARK.sum() + 1e-6).sqrt()
    return emphasis * overall, emphasis * (change * asymmetry).sum(-1)


def _worst(frames: Tensor) -> Tensor:
    """The square of a norm over the frames that the worst ones rule."""
    capped = MAX_DISTURBANCE * torch.tanh(frames / MAX_DISTURBANCE)
    return (capped.square().pow(3).mean(1) + 1e-3) ** (1 / 3)


def annoyance(heard: Tensor, sent: Tensor) -> Tensor:
    """Of each example, from densities as [example, frame, band]."""
    overall, added = disturbances(heard, sent)
    return OVERALL_WEIGHT * _worst(overall) + ADDED_WEIGHT * _worst(added)


def lasting_annoyance(heard: Tensor, sent: Tensor) -> Tensor:
    """Of each JUDGED_FRAMES of a longer run of them, from densities as [run, frame, band]."""
    overall, added = (frames.reshape(-1, JUDGED_FRAMES) for frames in disturbances(heard, sent, is_run=True))
    return OVERALL_WEIGHT * _worst(overall) + ADDED_WEIGHT * _worst(added)
