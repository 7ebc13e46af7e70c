"""The differentiable twin of as/conceal/auto/repair: from the repair network's outputs to what it adds to a draft."""

import torch
from torch import Tensor

from .examples import Batch
from .layout import CROSS_FADE, FRAMES, PLAN_SAMPLES
from .mixer import INTERPOLATION, smooth_step, synthesise

MAX_DRAFT_GAIN = 4
MAX_BACKWARD_GAIN = 2
MAX_NOISE_GAIN = 2

TIMES = torch.arange(PLAN_SAMPLES)


def make_corrections(outputs: Tensor, batch: Batch, noise: Tensor) -> Tensor:
    """As [block, sub-band, sample]."""
    shares = outputs.float().mT[:, : 3 * FRAMES].sigmoid().unflatten(1, (3, FRAMES))
    # The kernels' noise has a power of 2 in each bin, and `noise` has 1.
    gains = (
        MAX_DRAFT_GAIN * shares[:, 0] - 1,
        MAX_BACKWARD_GAIN * shares[:, 1],
        MAX_NOISE_GAIN * shares[:, 2] * batch["both_powers"].sqrt(),
    )
    of_draft, of_backward, of_noise = ((gain @ INTERPOLATION)[:, :, None] for gain in gains)
    spectra = of_draft * batch["draft_spectra"] + of_backward * batch["backward_spectra"] + of_noise * noise
    window = smooth_step(TIMES, CROSS_FADE) * (1 - smooth_step(TIMES - batch["end"][:, None], CROSS_FADE))
    return synthesise(spectra) * window[:, None]
