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


def mix_correction(logits: Tensor, draft: Tensor, backward: Tensor, both_powers: Tensor, noise: Tensor) -> Tensor:
    """`logits` are as [example, gain, frame, band], and spectra as [example, frame, real or imaginary, bin]."""
    shares = logits.float().sigmoid()
    # The kernels' noise has a power of 2 in each bin, and `noise` has 1.
    gains = (
        MAX_DRAFT_GAIN * shares[:, 0] - 1,
        MAX_BACKWARD_GAIN * shares[:, 1],
        MAX_NOISE_GAIN * shares[:, 2] * both_powers.sqrt(),
    )
    of_draft, of_backward, of_noise = ((gain @ INTERPOLATION)[:, :, None] for gain in gains)
    return of_draft * draft + of_backward * backward + of_noise * noise


def make_corrections(outputs: Tensor, batch: Batch, noise: Tensor) -> Tensor:
    """As [block, sub-band, sample]."""
    logits = outputs.mT[:, : 3 * FRAMES].unflatten(1, (3, FRAMES))
    spectra = mix_correction(logits, batch["draft_spectra"], batch["backward_spectra"], batch["both_powers"], noise)
    window = smooth_step(TIMES, CROSS_FADE) * (1 - smooth_step(TIMES - batch["end"][:, None], CROSS_FADE))
    return synthesise(spectra) * window[:, None]
