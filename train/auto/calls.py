"""Draws the calls that the networks learn from: a codec, its audio, and what happens to each packet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from train.signals import call_audio

from .layout import OUTLOOK_SAMPLES

Choice = TypeVar("Choice")

CALL_MS = 3840
# A call starts and ends without loss, so that every example has its surroundings.
CLEAN_START_MS = 120
CLEAN_END_MS = 120

# The decoder cuts a longer packet into blocks of 20 ms, so those add nothing.
PACKET_MS = {20: 0.75, 10: 0.17, 30: 0.03, 40: 0.02, 5: 0.02, 2.5: 0.01}
ILBC_PACKET_MS = {20: 0.75, 30: 0.25}
ENHANCER_SHARE = 0.9
MEAN_BURST_PACKETS = {1.05: 0.28, 1.4: 0.34, 2.0: 0.22, 4.0: 0.12, 12.0: 0.04}
BITRATES = {64000: 0.86, 56000: 0.07, 48000: 0.07}
BAD_CALL_SHARE = 0.3
# What a host knows at a loss: the fewest and the most packets after the gap, and whether before its last packet.
HOSTS = {(0, 0, False): 0.28, (1, 1, False): 0.1, (1, 1, True): 0.24, (0, 4, True): 0.08, (32, 32, True): 0.3}


class Codec(IntEnum):
    G722 = 0
    ILBC = 1
    PCMU = 2
    PCMA = 3
    PCM = 4
    NARROW_PCM = 5

    @property
    def is_narrowband(self) -> bool:
        return self not in (Codec.G722, Codec.PCM)


CODECS = {Codec.G722: 0.52, Codec.ILBC: 0.2, Codec.PCMU: 0.12, Codec.PCM: 0.16}


@dataclass(frozen=True)
class Call:
    codec: Codec
    bitrate: int
    enhancer: bool
    audio: np.ndarray
    # As `make_schedule` gives it.
    schedule: np.ndarray


def _pick(shares: dict[Choice, float], random: Generator) -> Choice:
    return list(shares)[random.choice(len(shares), p=list(shares.values()))]


def make_schedule(packet_samples: int, lost: np.ndarray, ahead: np.ndarray, sees_whole_gap: bool) -> np.ndarray:
    """A row for each packet: its length, whether it is lost, and the length and distance of `next`, at 8 kHz.

    `ahead` has the most packets that the host holds from each one on. The last packet is not lost.
    """
    packets = np.arange(len(lost))

    def next_of(flags: np.ndarray) -> np.ndarray:
        return np.minimum.accumulate(np.where(flags, packets, len(lost))[::-1])[::-1]

    gap_ends = next_of(~lost)
    following = np.minimum(next_of(lost) - packets, ahead)[gap_ends]
    distance = gap_ends - packets - 1
    following *= lost & (sees_whole_gap | (distance == 0))
    lengths = packet_samples * np.stack([np.ones_like(packets), following, distance * lost])
    return np.stack([lengths[0], lost, *lengths[1:]], axis=1).astype(np.int32)


def _schedule(packet_samples: int, random: Generator) -> np.ndarray:
    mean_burst = _pick(MEAN_BURST_PACKETS, random)
    is_bad = random.random() < BAD_CALL_SHARE
    loss_rate = random.uniform(0.25, 0.6) if is_bad else random.uniform(0.08, 0.25)
    lost = np.zeros(8 * CALL_MS // packet_samples, bool)
    packet = 8 * CLEAN_START_MS // packet_samples
    while packet < len(lost):
        packet += random.geometric(min(loss_rate / (1 - loss_rate) / mean_burst, 1))
        burst = random.geometric(1 / mean_burst)
        lost[packet : packet + burst] = True
        packet += burst
    lost[-(8 * CLEAN_END_MS // packet_samples + 1) :] = False
    fewest, most, sees_whole_gap = _pick(HOSTS, random)
    ahead = np.minimum(random.integers(fewest, most + 1, len(lost)), -(-OUTLOOK_SAMPLES // packet_samples))
    return make_schedule(packet_samples, lost, ahead, sees_whole_gap)


def draw_call(recordings: Sequence[np.ndarray], random: Generator) -> Call:
    codec = _pick(CODECS, random)
    bitrate = _pick(BITRATES, random) if codec is Codec.G722 else 0
    packet_ms = _pick(ILBC_PACKET_MS, random) if codec is Codec.ILBC else _pick(PACKET_MS, random)
    audio = call_audio(recordings, 16 * CALL_MS, codec.is_narrowband, random, is_live=True)
    return Call(codec, bitrate, random.random() < ENHANCER_SHARE, audio, _schedule(round(8 * packet_ms), random))


def with_other_losses(call: Call, random: Generator) -> Call:
    return replace(call, schedule=_schedule(int(call.schedule[0, 0]), random))
