"""A step of training for the conditional GAN."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from train.networks.excerpts import Excerpts
from train.networks.precision import fast_precision
from train.networks.steps import Losses, RunSettings, SteppedTraining
from train.optimiser import Optimiser

from .discriminator import Discriminator
from .examples import Batch, draw_batch
from .export import load_generator, save_generator
from .generator import Generator
from .losses import added_losses, paper_losses
from .sizes import SIZES

WEIGHT_DECAY = 0.03
DISCRIMINATOR_RATE = 1e-3
STEPS_PER_DISCRIMINATOR_STEP = 5
# Batches take these in turn.
SAMPLE_RATES = (16000, 16000, 16000, 8000)
VALIDATION_BATCHES = 16


@dataclass(frozen=True)
class Settings(RunSettings):
    is_adversarial: bool
    adds_losses: bool

    @property
    def identity(self) -> str:
        losses = " --no-adversary" * (not self.is_adversarial) + " --paper-losses" * (not self.adds_losses)
        return f"bin2bin --size {self.size} --seed {self.seed}{losses}"


class Training(SteppedTraining[Settings, Excerpts]):
    steps_per_checkpoint = 500
    cooling_share = 0.8
    fine_tuning_share = 0.1

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, Excerpts)
        self._size = SIZES[settings.size]
        self._device = torch.device(settings.device)
        self._generator = Generator(self._size.widths)
        if settings.start:
            load_generator(self._generator, settings.start)
        self._generator.to(self._device)
        self._optimiser = Optimiser(self._generator, [layer.weight for layer in self._generator.layers()], WEIGHT_DECAY)
        self._discriminator = Discriminator(self._size.discriminator_width).to(self._device).requires_grad_(False)
        self._adam = torch.optim.Adam(self._discriminator.parameters(), DISCRIMINATOR_RATE, betas=(0.5, 0.999))

    def _draw(self, excerpts: Excerpts, index: int, random: np.random.Generator) -> Batch:
        sample_rate = SAMPLE_RATES[index % len(SAMPLE_RATES)]
        batch = draw_batch(excerpts, self._size.batch_size, self._size.excerpt_frames, sample_rate, random)
        return Batch(*(tensor.to(self._device) for tensor in batch))

    def _repair(self, batch: Batch) -> Tensor:
        with fast_precision(self._device):
            return self._generator(batch.damaged, batch.damage)

    def _losses(self, batch: Batch, repaired: Tensor) -> Losses:
        losses = paper_losses(repaired, batch.sent)
        if self._settings.adds_losses:
            losses |= added_losses(repaired, batch.sent, batch.hearing_gains)
        if self._settings.is_adversarial:
            with fast_precision(self._device):
                losses["adversarial"] = self._discriminator(repaired, batch.damaged, is_real=True)
        return losses

    def _teach_discriminator(self, batch: Batch, repaired: Tensor) -> None:
        """At all other times it is frozen, which spares the generator's steps its gradients."""
        self._discriminator.requires_grad_(True).zero_grad()
        with fast_precision(self._device):
            real = self._discriminator(batch.sent, batch.damaged, is_real=True)
            made = self._discriminator(repaired, batch.damaged, is_real=False)
        ((real + made) / 2).backward()
        self._adam.step()
        self._discriminator.requires_grad_(False)

    def _step(self, excerpts: Excerpts, random: np.random.Generator) -> Losses:
        batch = self._draw(excerpts, self._done, random)
        repaired = self._repair(batch)
        losses = self._losses(batch, repaired)
        self._optimiser.step(torch.stack(list(losses.values())).sum(), self._scheduled(self._size.learning_rate))
        if self._settings.is_adversarial and self._done % STEPS_PER_DISCRIMINATOR_STEP == 0:
            self._teach_discriminator(batch, repaired.detach())
        return losses

    def _validate(self, excerpts: Excerpts, random: np.random.Generator) -> list[Losses]:
        batches = (self._draw(excerpts, index, random) for index in range(VALIDATION_BATCHES))
        return [self._losses(batch, self._repair(batch)) for batch in batches]

    def _state(self) -> dict[str, Any]:
        return {
            "optimiser": self._optimiser.state(),
            "discriminator": self._discriminator.state_dict(),
            "adam": self._adam.state_dict(),
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._optimiser.restore(state["optimiser"])
        self._discriminator.load_state_dict(state["discriminator"])
        self._adam.load_state_dict(state["adam"])

    def _write_model(self) -> None:
        save_generator(self._generator, self._settings.output)
