"""One network, with its examples and its optimisers."""

from collections import defaultdict

import torch
from numpy.random import Generator
from torch import Tensor, nn

from train.optimiser import HAS_BFLOAT16, Optimiser, compiled

from .correction import make_corrections
from .examples import Batch, Replay, make_examples
from .layout import Task
from .mixer import make_plans, noise_of_seed
from .mixing_loss import mixing_losses
from .recovery_loss import recovery_losses
from .repair_loss import repair_losses, spectrograms
from .scenes import SceneReplay, make_scenes, overlap_add
from .simulator import Outcome

BATCH_SIZE = 256
REPLAYED = 100_000
SCENES_IN_BATCH = 24
REPLAYED_SCENES = 24_000
LEARNING_RATES = {Task.EXTEND: 2e-3, Task.BRIDGE: 2e-3, Task.JOIN: 2e-3, Task.RECOVER: 1e-3, Task.REPAIR: 2e-3}
WEIGHT_DECAY = 0.06
NOISES = torch.stack([noise_of_seed(seed) for seed in range(BATCH_SIZE)])

_make_plans = compiled(make_plans)
_mixing_losses = compiled(mixing_losses)
_make_corrections = compiled(make_corrections, dynamic=True)
_repair_losses = compiled(repair_losses)


class Learner:
    def __init__(self, task: Task, network: nn.Module) -> None:
        self.task = task
        self.network = network
        self._batch_size = SCENES_IN_BATCH if task is Task.REPAIR else BATCH_SIZE
        self.replay = self.make_replay()
        # A network's last layer learns better by AdamW.
        named = self.network.named_parameters()
        hidden = [values for name, values in named if values.ndim == 2 and name != "last.weight"]
        self.optimiser = Optimiser(self.network, hidden, WEIGHT_DECAY)
        self._totals: dict[str, float] = defaultdict(float)
        self._steps = 0

    def make_replay(self) -> Replay | SceneReplay:
        return SceneReplay(REPLAYED_SCENES) if self.task is Task.REPAIR else Replay(REPLAYED)

    def examples(self, outcome: Outcome) -> list[Batch]:
        return make_scenes(outcome) if self.task is Task.REPAIR else make_examples(outcome, self.task)

    def outputs(self, batch: Batch, dtype: torch.dtype) -> Tensor:
        names = ["features"] if self.task is Task.RECOVER else ["gap_features", "band_features"]
        with torch.autocast("cpu", enabled=dtype == torch.bfloat16):
            return self.network(*(batch[name].to(dtype) for name in names))

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        outputs = self.outputs(batch, torch.bfloat16 if HAS_BFLOAT16 else torch.float32)
        if self.task is Task.RECOVER:
            return recovery_losses(outputs, batch)
        if self.task is Task.REPAIR:
            noises = NOISES[torch.arange(len(outputs)) % len(NOISES)]
            heard, sent = overlap_add(_make_corrections(outputs, batch, noises), batch), batch["sent"]
            return _repair_losses(heard, sent, spectrograms(heard), spectrograms(sent))
        return _mixing_losses(_make_plans(outputs, batch, NOISES), batch)

    def step(self, rate_share: float, random: Generator) -> None:
        losses = self.losses(self.replay.sample(self._batch_size, random))
        self.optimiser.step(torch.stack(list(losses.values())).sum(), LEARNING_RATES[self.task] * rate_share)
        for name, loss in losses.items():
            self._totals[name] += loss.item()
        self._steps += 1

    def report(self, validation: Replay | SceneReplay) -> str:
        """The mean losses in training since the last report, each with the same on `validation`."""
        checked = [
            {name: loss.item() for name, loss in self.losses(batch).items()}
            for batch in validation.batches(self._batch_size)
        ]
        means = ", ".join(
            f"{name} {total / self._steps:.4f} ({sum(losses[name] for losses in checked) / len(checked):.4f})"
            for name, total in self._totals.items()
        )
        self._totals.clear()
        self._steps = 0
        return f"{self.task.name.lower():8}{means}"
