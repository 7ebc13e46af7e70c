"""A step of training for the second pass."""

from dataclasses import dataclass
from typing import Any

import torch
from numpy.random import Generator

from train.auto.layout import BINS
from train.auto.repair_loss import repair_losses, spectrograms
from train.networks.steps import Losses, RunSettings, SteppedTraining
from train.optimiser import Optimiser, compiled

from .layout import KIND
from .network import Network, analyse, revise
from .tiles import EXAMPLE_HOPS, Tiles

BATCH_SIZE = 6
LEARNING_RATE = 4e-3
WEIGHT_DECAY = 0.03
VALIDATION_BATCHES = 24

_revise = compiled(revise)
_repair_losses = compiled(repair_losses)


@dataclass(frozen=True)
class Settings(RunSettings):
    @property
    def identity(self) -> str:
        return f"{KIND} --seed {self.seed}"


class Training(SteppedTraining[Settings, Tiles]):
    steps_per_checkpoint = 1000
    cooling_share = 0.7
    fine_tuning_share = 0.5

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, Tiles)
        self._network = network = Network()
        if settings.start:
            network.load(settings.start)
        hidden = [values for layers in (network.in_time, network.after_mixing) for values in layers.parameters()]
        self._optimiser = Optimiser(network, [values for values in hidden if values.ndim == 2], WEIGHT_DECAY)

    def _losses(self, tiles: Tiles, random: Generator) -> Losses:
        batch = tiles.draw(BATCH_SIZE, random)
        noise = torch.from_numpy(random.choice([-(0.5**0.5), 0.5**0.5], (EXAMPLE_HOPS + 1, 2, BINS))).float()
        level = batch["level"][:, None, None]
        heard, sent = _revise(self._network, batch, analyse(batch["passes"]), noise) / level, batch["sent"] / level
        return _repair_losses(heard, sent, spectrograms(heard), spectrograms(sent))

    def _step(self, tiles: Tiles, random: Generator) -> Losses:
        losses = self._losses(tiles, random)
        self._optimiser.step(torch.stack(list(losses.values())).sum(), self._scheduled(LEARNING_RATE))
        return losses

    def _validate(self, tiles: Tiles, random: Generator) -> list[Losses]:
        with torch.compiler.set_stance("force_eager"):
            return [self._losses(tiles, random) for _ in range(VALIDATION_BATCHES)]

    def _state(self) -> dict[str, Any]:
        return {"optimiser": self._optimiser.state()}

    def _restore(self, state: dict[str, Any]) -> None:
        self._optimiser.restore(state["optimiser"])

    def _write_model(self) -> None:
        self._network.save(self._settings.output)
