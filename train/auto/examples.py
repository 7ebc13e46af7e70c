"""Turns the simulator's records into examples: what a network saw, beside what was really sent."""

from collections.abc import Iterator

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from torch import Tensor

from .layout import CROSS_FADE, MAX_BLOCK, MAX_JOIN_SAMPLES, NOTED_EVERY, PLAN_SAMPLES, Task
from .simulator import Outcome

Batch = dict[str, Tensor]

# A plan is judged in a scene: the output before it, itself, and what follows.
SCENE_BEFORE = PLAN_SAMPLES
SCENE_AFTER = 2 * MAX_BLOCK
# A recovered state is judged this many samples on, by the speech in a window around each time.
RECOVERY_TIMES = (16, 64, 128, 224, 368)
RECOVERY_WINDOW = 128
# A join has none, and infinity has no gradient.
NO_CEILING = 1e6

# Signals are stored as 16-bit floats, in units of the call's level in the telephone band.
TELEPHONE_BAND = signal.butter(2, (350, 3250), "bandpass", fs=8000, output="sos")


def _windows(truth: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    return np.moveaxis(sliding_window_view(truth, length, axis=1)[:, starts], 0, -2)


def mixer_inputs(records: np.ndarray, level: float, dtype: torch.dtype) -> Batch:
    """All that a mixing network and the mixer need, with signals in units of `level`."""
    # To [source of each side, frame, real or imaginary, bin].
    sources = (torch.from_numpy(records["sources"]) / level).to(dtype).permute(0, 1, 5, 2, 4, 3).flatten(1, 2)
    return {
        "gap_features": torch.from_numpy(records["gap_features"]).to(dtype),
        "band_features": torch.from_numpy(records["band_features"]).to(dtype),
        "sources": sources,
        "noise_powers": torch.from_numpy(records["noise_powers"] / level**2),
        "prediction": torch.from_numpy(records["prediction"] / level),
    }


def _mixing_examples(task: Task, records: np.ndarray, truth: np.ndarray, level: float) -> Batch:
    positions = records["position"].astype(int)
    gap, following = np.round(MAX_BLOCK * records["gap_features"][:, :2].T).astype(int)
    sent = _windows(truth, positions - SCENE_BEFORE, SCENE_BEFORE + SCENE_AFTER)
    surroundings = np.zeros_like(sent)
    surroundings[..., :SCENE_BEFORE] = records["past"] / level
    for scene, future, start in zip(surroundings, records["future"], gap, strict=True):
        scene[:, SCENE_BEFORE + start :][:, :MAX_BLOCK] = future / level
    # An extension's scene ends with it: whatever comes next is another plan's to join.
    played, scene_end = {
        Task.EXTEND: (np.full_like(gap, PLAN_SAMPLES), gap + CROSS_FADE),
        Task.BRIDGE: (gap, gap + following),
        Task.JOIN: (np.minimum(MAX_JOIN_SAMPLES, following - CROSS_FADE), following),
    }[task]
    return {
        **mixer_inputs(records, level, torch.float16),
        "surroundings": torch.from_numpy(surroundings).half(),
        "sent": torch.from_numpy(sent).half(),
        "ceiling": torch.from_numpy(np.minimum(records["ceiling"] / level**2, NO_CEILING)),
        "planned": torch.from_numpy(gap),
        "played": torch.from_numpy(played),
        "scene_end": torch.from_numpy(scene_end),
    }


def _recovery_examples(records: np.ndarray, parameters: np.ndarray, truth: np.ndarray) -> Batch:
    positions = records["position"].astype(int)
    times = positions[:, None] + RECOVERY_TIMES
    return {
        "features": torch.from_numpy(records["features"]).half(),
        "error": torch.from_numpy(records["start"] - parameters[positions // NOTED_EVERY]),
        "parameters": torch.from_numpy(parameters[times // NOTED_EVERY]),
        "sent": torch.from_numpy(_windows(truth, times - RECOVERY_WINDOW // 2, RECOVERY_WINDOW)).half(),
    }


def call_level(truth: np.ndarray) -> float:
    """Never so low, against the whole signal, that a 16-bit float could overflow."""
    return float(max(signal.sosfilt(TELEPHONE_BAND, truth[0]).std(), 0.1 * truth.std(), 1))


def make_examples(outcome: Outcome, task: Task) -> list[Batch]:
    """For any network but the repair's."""
    records = outcome.records[task]
    if not len(records):
        return []
    level = call_level(outcome.truth)
    truth = outcome.truth.astype(np.float32) / level
    if task is Task.RECOVER:
        return [_recovery_examples(records, outcome.parameters, truth)]
    return [_mixing_examples(task, records, truth, level)]


class Replay:
    """The latest examples of one task."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._stored: Batch = {}
        self.added = 0

    def add(self, examples: Batch) -> None:
        count = len(examples["sent"])
        places = torch.arange(self.added, self.added + count) % self._capacity
        for name, values in examples.items():
            if name not in self._stored:
                self._stored[name] = values.new_empty(self._capacity, *values.shape[1:])
            self._stored[name].index_copy_(0, places, values)
        self.added += count

    def sample(self, size: int, random: np.random.Generator) -> Batch:
        places = torch.from_numpy(random.integers(min(self.added, self._capacity), size=size))
        return {name: values.index_select(0, places) for name, values in self._stored.items()}

    def batches(self, size: int) -> Iterator[Batch]:
        """Every whole batch, in order."""
        for end in range(size, min(self.added, self._capacity) + 1, size):
            yield {name: values[end - size : end] for name, values in self._stored.items()}
