"""The second pass's examples: tiles of simulated calls, as the kernels describe them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from train.auto.calls import Call, Codec, draw_call, make_schedule
from train.auto.examples import Batch, call_level
from train.auto.layout import BANDS, HOP, OUTLOOK_SAMPLES
from train.auto.simulator import Simulator

from .layout import CONTEXT_SAMPLES, FEATURES, SEEN_FRAMES, TILE_FRAMES, TILE_SAMPLES

AUTO_MODEL = Path(__file__).parents[2] / "models" / "auto.vxm"
SCRATCH_BYTES = 2 << 20
# As as/conceal/auto/sizes.ts numbers them.
ORIGINS = {Codec.G722: 0, Codec.PCM: 1, Codec.PCMU: 2, Codec.ILBC: 3}
# Each of G.722's two filter banks delays the speech by this much. A loss passes only through the decoder's.
QMF_DELAY_SAMPLES = 11
ENHANCER_DELAY_SAMPLES = {160: 40, 240: 80}
# An example is 1.26 s of a tile, which is a whole number of the stretches that the loss judges.
EXAMPLE_HOPS = 158


class TileSimulator(Simulator):
    def __init__(self) -> None:
        super().__init__()
        self._tile_scratch = self._reserve(SCRATCH_BYTES)
        self._features = self._reserve(4 * TILE_FRAMES * BANDS * FEATURES)
        self.load_model(AUTO_MODEL)

    def _describe(self, samples: np.ndarray, lost: np.ndarray, codec: Codec) -> Batch:
        """One tile. Its `passes` are as [first or backward, sub-band, sample]."""
        self._write(self._audio, samples)
        self._write(self._octets, lost.astype(np.uint8))
        self._rewind_logs()
        tile = (self._audio, self._octets, len(samples) // TILE_SAMPLES, ORIGINS[codec], self._model)
        self._call("describeTile", self._tile_scratch, *tile, self._low, self._high, self._features, self._log_ends)
        features = self._view(self._features, np.float32, TILE_FRAMES * BANDS * FEATURES)
        return {
            "passes": torch.tensor(self._view(self._low, np.int16, 4 * TILE_SAMPLES).reshape(2, 2, -1)),
            "weights": torch.tensor(self._view(self._high, np.float32, TILE_SAMPLES)).half(),
            "features": torch.tensor(features.reshape(TILE_FRAMES, BANDS, FEATURES)).half(),
        }

    def _sub_bands(self, samples: np.ndarray) -> np.ndarray:
        if len(samples) == TILE_SAMPLES:
            return np.stack([samples, np.zeros_like(samples)])
        self._write(self._audio, samples)
        self._call("splitTile", self._tile_scratch, self._audio, self._low)
        return self._view(self._low, np.int16, 2 * TILE_SAMPLES).reshape(2, -1)

    def tiles(self, call: Call) -> list[Batch]:
        """Of a call as a recording has it, with what was sent."""
        packet_samples, lost = int(call.schedule[0, 0]), call.schedule[:, 1] > 0
        ahead = np.full(len(lost), -(-OUTLOOK_SAMPLES // packet_samples))
        call = replace(call, schedule=make_schedule(packet_samples, lost, ahead, True))
        truth = self._send(call)
        heard = self._receive(call, call.schedule).copy()
        delay = QMF_DELAY_SAMPLES if call.codec is Codec.G722 else 0
        sent = truth[0] if call.codec.is_narrowband else np.roll(call.audio, 2 * delay)
        if call.codec is Codec.ILBC and call.enhancer:
            delay = ENHANCER_DELAY_SAMPLES[packet_samples]
        flags = np.roll(np.repeat(lost, len(heard) // len(lost)), delay)
        level = torch.tensor(call_level(truth))
        count = truth.shape[1] // TILE_SAMPLES
        return [
            {**self._describe(samples, lost, call.codec), "sent": torch.tensor(self._sub_bands(whole)), "level": level}
            for samples, lost, whole in zip(*(np.split(signal, count) for signal in (heard, flags, sent)), strict=True)
        ]


def _cut_example(tile: Batch, random: Generator) -> Batch:
    """With the hop to either side that the frames at its ends cover, and the frames that the network sees."""
    context = CONTEXT_SAMPLES // HOP
    first_frame = int(random.integers(context, TILE_FRAMES - context - EXAMPLE_HOPS + 1))
    start, end = HOP * first_frame, HOP * (first_frame + EXAMPLE_HOPS)
    return {
        "passes": tile["passes"][..., start - HOP : end + HOP].float(),
        "weights": tile["weights"][start:end].float(),
        "features": tile["features"][first_frame - SEEN_FRAMES : first_frame + EXAMPLE_HOPS + 1 + SEEN_FRAMES].float(),
        "sent": tile["sent"][:, start:end].float(),
        "level": tile["level"],
    }


class Tiles:
    """A stock of calls, from which batches are cut."""

    def __init__(self, recordings: Sequence[np.ndarray], calls: int, random: Generator) -> None:
        self._recordings = recordings
        self._simulator = TileSimulator()
        self._calls = [self._simulator.tiles(draw_call(recordings, random)) for _ in range(calls)]

    def renew(self, index: int, random: Generator) -> None:
        """Replaces one call. Indices wrap around."""
        self._calls[index % len(self._calls)] = self._simulator.tiles(draw_call(self._recordings, random))

    def draw(self, count: int, random: Generator) -> Batch:
        calls = (self._calls[index] for index in random.integers(len(self._calls), size=count))
        examples = [_cut_example(tiles[random.integers(len(tiles))], random) for tiles in calls]
        return {name: torch.stack([example[name] for example in examples]) for name in examples[0]}
