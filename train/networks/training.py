"""A step of training for one of the papers' networks."""

from dataclasses import dataclass
from typing import Any

import torch
from numpy.random import Generator
from torch import nn

from train.optimiser import Optimiser

from . import dnn_loss, time_domain_loss
from .dnn import Dnn
from .excerpts import Excerpts
from .export import load_network, save_network
from .recipes import RECIPES
from .steps import Losses, RunSettings, SteppedTraining

WEIGHT_DECAY = 0.03
VALIDATION_BATCHES = 8


@dataclass(frozen=True)
class Settings(RunSettings):
    kind: str
    looks_ahead: bool
    masks: bool

    @property
    def identity(self) -> str:
        techniques = " --no-look-ahead" * (not self.looks_ahead) + " --no-masking" * (not self.masks)
        return f"{self.kind} --size {self.size} --seed {self.seed}{techniques}"


class Training(SteppedTraining[Settings, Excerpts]):
    steps_per_checkpoint = 250
    cooling_share = 0.7
    fine_tuning_share = 0.3

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, Excerpts)
        self._recipe = RECIPES[settings.kind]
        self._network = self._recipe.network(settings.size)
        if settings.start:
            load_network(self._network, settings.start)
        self._network.to(settings.device)
        matrices = [layer.weight for layer in self._network.modules() if isinstance(layer, nn.Linear)]
        self._optimiser = Optimiser(self._network, matrices, WEIGHT_DECAY)

    def _losses(self, excerpts: Excerpts, random: Generator) -> Losses:
        network, count = self._network, self._recipe.batch_size
        if isinstance(network, Dnn):
            return dnn_loss.dnn_losses(network, *excerpts.draw(count, dnn_loss.EXCERPT_SAMPLES, random))
        scheme = time_domain_loss.Scheme(self._settings.looks_ahead and bool(network.encoder), self._settings.masks)
        batch = excerpts.draw(count, time_domain_loss.EXCERPT_SAMPLES, random)
        return time_domain_loss.time_domain_losses(network, scheme, *batch, random)

    def _step(self, excerpts: Excerpts, random: Generator) -> Losses:
        losses = self._losses(excerpts, random)
        self._optimiser.step(torch.stack(list(losses.values())).sum(), self._scheduled(self._recipe.learning_rate))
        return losses

    def _validate(self, excerpts: Excerpts, random: Generator) -> list[Losses]:
        return [self._losses(excerpts, random) for _ in range(VALIDATION_BATCHES)]

    def _state(self) -> dict[str, Any]:
        return {"optimiser": self._optimiser.state()}

    def _restore(self, state: dict[str, Any]) -> None:
        self._optimiser.restore(state["optimiser"])

    def _write_model(self) -> None:
        save_network(self._network, self._settings.kind, self._settings.output)
