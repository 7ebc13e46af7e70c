"""The repair network's examples. Its corrections overlap and are heard together, so each is 640 ms of a call."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor

from .examples import Batch, call_level
from .layout import PLAN_SAMPLES, Task
from .simulator import Outcome

SCENE_SAMPLES = 5120
MIN_BLOCKS = 4


def correction_inputs(records: np.ndarray, level: float, dtype: torch.dtype) -> Batch:
    """All that the repair network and its correction need, with signals in units of `level`."""

    def spectra(name: str) -> Tensor:
        """As [block, frame, real or imaginary, bin]."""
        return (torch.from_numpy(records[name]) / level).to(dtype).permute(0, 3, 2, 1).contiguous()

    return {
        "gap_features": torch.tensor(records["gap_features"], dtype=dtype),
        "band_features": torch.tensor(records["band_features"], dtype=dtype),
        "draft_spectra": spectra("draft_spectrum"),
        "backward_spectra": spectra("backward_spectrum"),
        "both_powers": torch.from_numpy(records["powers"].sum(1) / level**2).mT.contiguous(),
        "end": torch.tensor(records["end"]),
    }


def _draft(outcome: Outcome) -> np.ndarray:
    """Blocks of 16 kHz samples are split only near a loss. Elsewhere they are as they were sent."""
    draft = outcome.truth.astype(np.float32)
    for position, length, samples in outcome.drafts:
        draft[:, int(position) : int(position + length)] = samples[:, : int(length)]
    return draft


def make_scenes(outcome: Outcome) -> list[Batch]:
    level = call_level(outcome.truth)
    records = outcome.records[Task.REPAIR]
    signals = (torch.from_numpy(np.stack([_draft(outcome), outcome.truth.astype(np.float32)])) / level).half()
    scenes = []
    for start in range(0, signals.shape[-1], SCENE_SAMPLES):
        first, end = np.searchsorted(records["position"], [start - PLAN_SAMPLES + 1, start + SCENE_SAMPLES])
        if end - first >= MIN_BLOCKS:
            draft, sent = signals[:, None, :, start : start + SCENE_SAMPLES].clone()
            blocks = records[first:end]
            positions = torch.tensor(blocks["position"] - start).long()
            inputs = correction_inputs(blocks, level, torch.float16)
            scenes.append({**inputs, "positions": positions, "draft": draft, "sent": sent})
    return scenes


def _join(scenes: Sequence[Batch]) -> Batch:
    """With the number of each block's scene."""
    counts = torch.tensor([len(scene["positions"]) for scene in scenes])
    joined = {name: torch.cat([scene[name] for scene in scenes]) for name in scenes[0]}
    floats = {name: values.float() if values.is_floating_point() else values for name, values in joined.items()}
    return {**floats, "scenes": torch.repeat_interleave(counts)}


class SceneReplay:
    """The latest scenes. They have different numbers of blocks, so they are joined only for a batch."""

    def __init__(self, capacity: int) -> None:
        self._scenes: deque[Batch] = deque(maxlen=capacity)

    def add(self, scene: Batch) -> None:
        self._scenes.append(scene)

    def sample(self, size: int, random: np.random.Generator) -> Batch:
        return _join([self._scenes[place] for place in random.integers(len(self._scenes), size=size)])

    def batches(self, size: int) -> Iterator[Batch]:
        """Every whole batch, in order."""
        scenes = list(self._scenes)
        for end in range(size, len(scenes) + 1, size):
            yield _join(scenes[end - size : end])


def overlap_add(corrections: Tensor, batch: Batch) -> Tensor:
    """The scenes as they are heard."""
    draft = batch["draft"]
    padded = torch.nn.functional.pad(draft, (PLAN_SAMPLES, PLAN_SAMPLES))
    rows = 2 * batch["scenes"][:, None] + torch.arange(2)
    starts = rows * padded.shape[-1] + (batch["positions"] + PLAN_SAMPLES)[:, None]
    places = starts[:, :, None] + torch.arange(PLAN_SAMPLES)
    heard = padded.flatten().index_add(0, places.flatten(), corrections.flatten())
    return heard.view_as(padded)[..., PLAN_SAMPLES:-PLAN_SAMPLES]
