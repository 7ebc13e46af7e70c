"""How bad a plan sounds in its scene."""

import torch
from torch import Tensor

from train.hearing import SUB_BAND_WEIGHTS, WINDOW, annoyance, powers

from .examples import SCENE_AFTER, SCENE_BEFORE, Batch
from .layout import CROSS_FADE, PLAN_SAMPLES
from .mixer import smooth_step

SHORT_WINDOW = 64

TIMES = torch.arange(-SCENE_BEFORE, SCENE_AFTER)


def _guarded(plans: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """As the kernels' guard lets them through, and the logarithm of the power that it took away."""
    planned = batch["planned"][:, None]
    power = (plans.square().sum(1) * (torch.arange(PLAN_SAMPLES) < planned) / planned.clamp(min=1)).sum(1)
    excess = ((power + 1e-9) / (batch["ceiling"] + 1e-9)).clamp(min=1)
    return plans * excess.rsqrt()[:, None, None], excess.log()


def _scenes(plans: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """What is heard and what was sent, both faded out at the scene's end."""
    in_plan = (TIMES >= 0) * (1 - smooth_step(TIMES - batch["played"][:, None], CROSS_FADE))[:, None]
    in_scene = smooth_step(batch["scene_end"][:, None] - 1 - TIMES, CROSS_FADE)[:, None]
    placed = torch.nn.functional.pad(plans, (SCENE_BEFORE, SCENE_AFTER - PLAN_SAMPLES))
    return in_scene * torch.lerp(batch["surroundings"].float(), placed, in_plan), in_scene * batch["sent"].float()


def _frames(signals: Tensor, window: int, hop: int) -> Tensor:
    """As [example, frame, sub-band, sample]. Slices have a cheaper gradient than `unfold` has."""
    return torch.stack(
        [signals[..., start : start + window] for start in range(0, signals.shape[-1] - window + 1, hop)], 1
    )


def compressed(power: Tensor, window: int) -> Tensor:
    """The root of the magnitude."""
    return (power / window + 1e-5).sqrt().sqrt()


def mixing_losses(plans: Tensor, batch: Batch) -> dict[str, Tensor]:
    plans, excess = _guarded(plans, batch)
    heard, sent = _scenes(plans, batch)
    # As [example, frame, sub-band and bin].
    heard_long, sent_long = (powers(_frames(x, WINDOW, 80)).flatten(2) for x in (heard, sent))
    disturbance = annoyance(heard_long @ SUB_BAND_WEIGHTS, sent_long @ SUB_BAND_WEIGHTS)

    around_plan = slice(SCENE_BEFORE - SHORT_WINDOW // 2, SCENE_BEFORE + PLAN_SAMPLES + SHORT_WINDOW // 2)
    heard, sent = heard[..., around_plan], sent[..., around_plan]
    heard_short, sent_short = (powers(_frames(x, SHORT_WINDOW, SHORT_WINDOW // 2)) for x in (heard, sent))
    error_power = (heard - sent).square().mean((1, 2))
    losses = {
        "disturbance": 0.45 * disturbance,
        "spectrum": 20 * (compressed(heard_long, WINDOW) - compressed(sent_long, WINDOW)).square(),
        "envelope": 20 * (compressed(heard_short, SHORT_WINDOW) - compressed(sent_short, SHORT_WINDOW)).square(),
        "excess": 0.05 * excess,
        "waveform": 0.3 * error_power / (sent.square().mean((1, 2)) + error_power.detach() + 0.05),
    }
    return {name: loss.mean() for name, loss in losses.items()}
