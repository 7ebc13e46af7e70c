"""The rounds of training. Each simulates calls with the networks as they are, so they learn from their own mistakes."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from train.optimiser import rate_share, save_checkpoint

from .calls import draw_call, with_other_losses
from .examples import Batch, Replay
from .export import load_networks, save_networks
from .layout import Task
from .learner import Learner
from .networks import WIDTHS, make_network
from .scenes import SceneReplay
from .simulator import Simulator

Recordings = Sequence[np.ndarray]

CALLS_PER_ROUND = 200
STEPS_PER_ROUND = {Task.EXTEND: 48, Task.BRIDGE: 36, Task.JOIN: 20, Task.RECOVER: 56, Task.REPAIR: 160}
WARM_UP_ROUNDS = 1
# The learning rate falls to zero over this last part of the run.
COOLING_SHARE = 0.7
ROUNDS_PER_CHECKPOINT = 30
VALIDATION_CALLS = 100
# The examples are not in a checkpoint, so a run starts by simulating this many calls.
FIRST_CALLS = 400


@dataclass(frozen=True)
class Settings:
    output: Path
    rounds: int
    seed: int
    start: Path | None
    threads: int
    # The networks that learn. The others stay as they are in `start`.
    tasks: Sequence[Task]


def _prepare_thread() -> None:
    # The networks are too small to gain from threads within an operation.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


def _store(examples: list[tuple[Task, Batch]], replays: dict[Task, Replay | SceneReplay]) -> None:
    for task, batch in examples:
        replays[task].add(batch)


class Training:
    def __init__(self, recordings: Recordings, held_out: Recordings, settings: Settings) -> None:
        torch.manual_seed(settings.seed)
        self._recordings = recordings
        self._held_out = held_out
        self._settings = settings
        start = settings.start
        networks = {task: make_network(task, WIDTHS[task]) for task in Task} | (load_networks(start) if start else {})
        self._learners = {task: Learner(task, networks[task]) for task in settings.tasks}
        self._networks = list(networks.values())
        self._simulator = Simulator()
        # The output is replaced only by a finished model.
        self._unfinished = settings.output.with_name(settings.output.name + ".unfinished")
        self._checkpoint = settings.output.with_name(settings.output.name + ".checkpoint")

    def _resume(self) -> int:
        if not self._checkpoint.exists():
            return 0
        saved = torch.load(self._checkpoint)
        for learner, state in zip(self._learners.values(), saved["learners"], strict=True):
            learner.optimiser.restore(state)
        print(f"Going on from {self._checkpoint}, after round {saved['rounds']}")
        return saved["rounds"]

    def _save(self, rounds: int) -> None:
        states = [learner.optimiser.state() for learner in self._learners.values()]
        save_checkpoint({"rounds": rounds, "learners": states}, self._checkpoint)

    def _random(self, round_index: int, job: int) -> Generator:
        """Each job has its own, so the result does not depend on the number of threads."""
        return np.random.default_rng([self._settings.seed, round_index, job])

    def _update_simulator(self) -> None:
        save_networks(self._networks, self._unfinished)
        self._simulator.load_model(self._unfinished)

    def _simulate(self, recordings: Recordings, calls: int, random: Generator) -> list[tuple[Task, Batch]]:
        """Making the audio is much of the work, so each is used twice."""
        drawn = [draw_call(recordings, random) for _ in range(calls // 2)]
        drawn += [with_other_losses(call, random) for call in drawn]
        return [
            (task, batch)
            for outcome in map(self._simulator.run, drawn)
            for task, learner in self._learners.items()
            for batch in learner.examples(outcome)
        ]

    def _learn(self, task: Task, round_index: int) -> None:
        steps, random = STEPS_PER_ROUND[task], self._random(round_index, task)
        for step in range(steps):
            done = round_index + (step + 0.5) / steps
            share = rate_share(done, self._settings.rounds, WARM_UP_ROUNDS, COOLING_SHARE)
            self._learners[task].step(share, random)

    def _report(self) -> None:
        validation = {task: learner.make_replay() for task, learner in self._learners.items()}
        _store(self._simulate(self._held_out, VALIDATION_CALLS, np.random.default_rng(0)), validation)
        for task, learner in self._learners.items():
            print(f"  {learner.report(validation[task])}", flush=True)

    def _run_rounds(self, pool: ThreadPoolExecutor) -> None:
        first, rounds, began = self._resume(), self._settings.rounds, time.monotonic()
        replays = {task: learner.replay for task, learner in self._learners.items()}
        self._update_simulator()
        _store(self._simulate(self._recordings, FIRST_CALLS, self._random(first, len(Task) + 1)), replays)
        for index in range(first, rounds):
            calls = pool.submit(self._simulate, self._recordings, CALLS_PER_ROUND, self._random(index, len(Task)))
            list(pool.map(self._learn, self._learners, repeat(index)))
            _store(calls.result(), replays)
            self._update_simulator()
            if (index + 1) % ROUNDS_PER_CHECKPOINT == 0 or index + 1 == rounds:
                self._save(index + 1)
                minutes = (time.monotonic() - began) / 60
                left = minutes / (index + 1 - first) * (rounds - index - 1)
                print(f"Round {index + 1} of {rounds}, {minutes:.1f} min, about {left:.0f} left. Losses (held out):")
                self._report()

    def run(self) -> None:
        _prepare_thread()
        with ThreadPoolExecutor(self._settings.threads, initializer=_prepare_thread) as pool:
            self._run_rounds(pool)
        self._unfinished.replace(self._settings.output)
        self._checkpoint.unlink()
