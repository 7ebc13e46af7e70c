"""How bad a repaired scene sounds."""

import numpy as np
import torch
from torch import Tensor

from train.hearing import BIN_HZ, SUB_BAND_WEIGHTS, WINDOW, lasting_annoyance, powers

from .mixing_loss import SHORT_WINDOW, compressed


def _third_octaves() -> Tensor:
    """From the lower sub-band's bins to the 14 bands of STOI that lie in it."""
    edges = 150 * 2 ** ((np.arange(15) - 0.5) / 3)
    hertz = BIN_HZ * np.arange(WINDOW // 2 + 1)[:, None]
    return torch.tensor((edges[:-1] <= hertz) & (hertz < edges[1:])).float()


def _wide_bands() -> Tensor:
    """From the short window's bins in both sub-bands to bands of 500 Hz, and of 2 kHz in the higher one."""
    bins = torch.arange(SHORT_WINDOW // 2 + 1).clamp(max=SHORT_WINDOW // 2 - 1)
    return torch.nn.functional.one_hot(torch.cat([bins // 4, 8 + bins // 16])).float()


THIRD_OCTAVES = _third_octaves()
WIDE_BANDS = _wide_bands()


def spectrograms(signals: Tensor) -> list[Tensor]:
    """Under a long window and a short one, as [scene, frame, sub-band and bin]."""

    def frames(window: int) -> Tensor:
        halves = signals.unflatten(2, (-1, window // 2)).transpose(1, 2)
        return torch.cat([halves[:, :-1], halves[:, 1:]], 3)

    return [powers(frames(window)).flatten(2) for window in (WINDOW, SHORT_WINDOW)]


def _unintelligibility(heard: Tensor, sent: Tensor) -> Tensor:
    """One less the correlation of each band's envelopes, after STOI (Taal et al., 2011). Pauses count for little.

    It is squared, so it rules where much is lost. Turning the sound down there would annoy less, but cost words.
    """
    a, b = ((x[..., : len(THIRD_OCTAVES)] @ THIRD_OCTAVES + 1e-3).sqrt() for x in (heard, sent))
    activity = (b.square().mean((1, 2)) / 10).tanh()
    a, b = (x - x.mean(1, keepdim=True) for x in (a, b))
    correlation = (a * b).sum(1) / (a.square().sum(1) * b.square().sum(1) + 1e-3).sqrt()
    return activity * (1 - correlation).mean(1).square()


def _roughness(heard: Tensor, sent: Tensor) -> Tensor:
    """By how much each band's level moves more in 12 ms than it did when sent, as it does at a gap's edges."""

    def steps(power: Tensor) -> Tensor:
        bands = power @ WIDE_BANDS
        levels = (bands[:, :-2] + bands[:, 1:-1] + bands[:, 2:] + 1e-2).log()
        return (levels[:, 3:] - levels[:, :-3]).abs()

    return (steps(heard) - steps(sent)).relu().square()


def repair_losses(heard: Tensor, sent: Tensor, of_heard: list[Tensor], of_sent: list[Tensor]) -> dict[str, Tensor]:
    """The lists are the signals' `spectrograms`."""
    (heard_long, heard_short), (sent_long, sent_short) = of_heard, of_sent
    error_power = (heard - sent).square().mean((1, 2))
    losses = {
        "disturbance": 0.45 * lasting_annoyance(heard_long @ SUB_BAND_WEIGHTS, sent_long @ SUB_BAND_WEIGHTS),
        "spectrum": 20 * (compressed(heard_long, WINDOW) - compressed(sent_long, WINDOW)).square(),
        "envelope": 20 * (compressed(heard_short, SHORT_WINDOW) - compressed(sent_short, SHORT_WINDOW)).square(),
        "waveform": 0.3 * error_power / (sent.square().mean((1, 2)) + error_power.detach() + 0.05),
        "intelligibility": 3.5 * _unintelligibility(heard_long, sent_long),
        "roughness": 1.5 * _roughness(heard_short, sent_short),
    }
    return {name: loss.mean() for name, loss in losses.items()}
