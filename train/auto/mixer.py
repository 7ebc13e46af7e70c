"""The differentiable twin of the kernels' mixer and synthesis: from a network's outputs to a plan."""

import numpy as np
import torch
from torch import Tensor

from .examples import Batch
from .layout import BAND_CENTRES, BANDS, BINS, FRAME, FRAMES, HOP, LEAD_IN, PLAN_SAMPLES, SOURCES

MAX_SOURCE_GAIN = 2
MAX_NOISE_GAIN = 4
ANALYSIS_SCALE = 1 / 8
SINE_WINDOW = torch.sin(np.pi * (torch.arange(FRAME) + 0.5) / FRAME)


def smooth_step(samples: Tensor, length: int) -> Tensor:
    x = ((samples + 1) / (length + 1)).clamp(0, 1)
    return x * x * (3 - 2 * x)


def _interpolation() -> Tensor:
    """From bands to bins."""
    weights = torch.zeros(BANDS, BINS)
    for band, (start, end) in enumerate(zip(BAND_CENTRES, BAND_CENTRES[1:], strict=False)):
        rising = torch.arange(end - start) / max(end - start, 1)
        weights[band, start:end] = 1 - rising
        weights[band + 1, start:end] = rising
    return weights


def _synthesis() -> Tensor:
    """From one sub-band's real and imaginary parts to a windowed frame."""
    bins = torch.eye(HOP, HOP + 1)
    return torch.fft.irfft(torch.cat([bins, 1j * bins]), FRAME) * SINE_WINDOW / ANALYSIS_SCALE


INTERPOLATION = _interpolation()
SYNTHESIS = _synthesis()
LEAD_IN_WEIGHTS = torch.stack([smooth_step(torch.arange(PLAN_SAMPLES), LEAD_IN), torch.ones(PLAN_SAMPLES)])


def noise_of_seed(seed: int) -> Tensor:
    """The kernels' flat spectrum with random signs, as [frame, real or imaginary, bin]."""
    signs = []
    for _ in range(2 * BINS):
        seed = (seed * 1664525 + 1013904223) % 2**32
        signs.append([1 - 2 * (seed * 4**frame >> 31 & 1) for frame in range(FRAMES)])
    return torch.tensor(signs).reshape(BINS, 2, FRAMES).permute(2, 1, 0) * 0.5**0.5


def synthesise(spectra: Tensor) -> Tensor:
    """From [example, frame, real or imaginary, bin] to [example, sub-band, sample]."""
    frames = spectra.unflatten(3, (2, HOP)).permute(0, 3, 1, 2, 4).flatten(3) @ SYNTHESIS
    return (frames[:, :, :-1, HOP:] + frames[:, :, 1:, :HOP]).flatten(2)


def make_plans(outputs: Tensor, batch: Batch, noise: Tensor) -> Tensor:
    """As [example, sub-band, sample]."""
    sides = batch["sources"].shape[1] // SOURCES
    shares = outputs.float().sigmoid().unflatten(2, (sides + 1, FRAMES, SOURCES))
    source_shares = shares[:, :, :sides].permute(0, 2, 4, 3, 1).flatten(1, 2)
    noise_shares = shares[:, :, sides, 0].mT * batch["noise_powers"].sqrt()[:, None]
    interpolation = INTERPOLATION.to(outputs.dtype)
    source_gains = source_shares.to(outputs.dtype).contiguous() @ (MAX_SOURCE_GAIN * interpolation)
    noise_gains = noise_shares.to(outputs.dtype).contiguous() @ (MAX_NOISE_GAIN * interpolation)
    spectra = (source_gains[:, :, :, None] * batch["sources"].float()).sum(1) + noise_gains[:, :, None] * noise
    plans = synthesise(spectra)
    predictions = torch.nn.functional.pad(batch["prediction"], (0, PLAN_SAMPLES - LEAD_IN))[:, None]
    return LEAD_IN_WEIGHTS * plans + (1 - LEAD_IN_WEIGHTS) * predictions
