"""The loop that trains the papers' networks, bin2bin and the second pass: its schedule, reports and checkpoints."""

import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from bench.quality.errors import InputError
from train.optimiser import rate_share, save_checkpoint

WARM_UP_STEPS = 50
STOCKED_CALLS = 1000
VALIDATION_CALLS = 200

Losses = dict[str, Tensor]


@dataclass(frozen=True)
class RunSettings(ABC):
    size: str
    output: Path
    steps: int
    seed: int
    start: Path | None
    device: str

    @property
    @abstractmethod
    def identity(self) -> str:
        """What a checkpoint must share with the command that goes on from it."""


class Stock(Protocol):
    """Simulated calls, of which one is replaced at each step."""

    def renew(self, index: int, random: Generator) -> None: ...


SettingsT = TypeVar("SettingsT", bound=RunSettings)
StockT = TypeVar("StockT", bound=Stock)


class SteppedTraining(ABC, Generic[SettingsT, StockT]):
    steps_per_checkpoint: ClassVar[int]
    # The learning rate falls to zero over this last part of the run.
    cooling_share: ClassVar[float]
    # Of the learning rate, when a trained model is the start.
    fine_tuning_share: ClassVar[float]

    def __init__(self, settings: SettingsT, stock: Callable[[Sequence[np.ndarray], int, Generator], StockT]) -> None:
        torch.manual_seed(settings.seed)
        self._settings = settings
        self._checkpoint = settings.output.with_name(settings.output.name + ".checkpoint")
        self._stock = stock
        self._done = 0

    @abstractmethod
    def _step(self, stock: StockT, random: Generator, /) -> Losses: ...

    @abstractmethod
    def _validate(self, stock: StockT, random: Generator, /) -> list[Losses]: ...

    @abstractmethod
    def _state(self) -> dict[str, Any]: ...

    @abstractmethod
    def _restore(self, state: dict[str, Any]) -> None: ...

    @abstractmethod
    def _write_model(self) -> None: ...

    def _scheduled(self, learning_rate: float) -> float:
        share = rate_share(self._done + 0.5, self._settings.steps, WARM_UP_STEPS, self.cooling_share)
        return share * (learning_rate * (self.fine_tuning_share if self._settings.start else 1))

    def _resume(self) -> None:
        saved = torch.load(self._checkpoint, self._settings.device)
        if saved.get("identity") != self._settings.identity:
            raise InputError(f"{self._checkpoint} is of another run ({saved.get('identity')}); remove it, or change -o")
        self._restore(saved)
        self._done = saved["steps"]
        print(f"Going on from {self._checkpoint}, after step {self._done}")

    @torch.no_grad()
    def _report(self, recent: dict[str, list[float]], validation: StockT) -> str:
        """The mean of each recent loss, with the same on speakers who are held out."""
        checked = self._validate(validation, np.random.default_rng(0))
        return ", ".join(
            f"{name} {np.mean(values):.4f} ({np.mean([losses[name].item() for losses in checked]):.4f})"
            for name, values in recent.items()
        )

    def _learn(self, recordings: Sequence[np.ndarray], held_out: Sequence[np.ndarray]) -> None:
        steps, seed, first = self._settings.steps, self._settings.seed, self._done
        stock = self._stock(recordings, STOCKED_CALLS, np.random.default_rng([seed, first, 1]))
        validation = self._stock(held_out, VALIDATION_CALLS, np.random.default_rng(0))
        recent: dict[str, list[float]] = defaultdict(list)
        began = time.monotonic()
        while self._done < steps:
            random = np.random.default_rng([seed, self._done])
            stock.renew(self._done, random)
            for name, loss in self._step(stock, random).items():
                recent[name].append(loss.item())
            self._done += 1
            if self._done % self.steps_per_checkpoint == 0 or self._done == steps:
                progress = {"identity": self._settings.identity, "steps": self._done}
                save_checkpoint(progress | self._state(), self._checkpoint)
                minutes = (time.monotonic() - began) / 60
                left = minutes / (self._done - first) * (steps - self._done)
                print(f"Step {self._done} of {steps}, {minutes:.1f} min, about {left:.0f} left. Losses (held out):")
                print(f"  {self._report(recent, validation)}", flush=True)
                recent.clear()

    def run(self, recordings: Sequence[np.ndarray], held_out: Sequence[np.ndarray]) -> None:
        if self._checkpoint.exists():
            self._resume()
        if self._done < self._settings.steps:
            self._learn(recordings, held_out)
        self._write_model()
        self._checkpoint.unlink(missing_ok=True)
