"""Prints a PESQ for each three arguments: a sample rate, and raw files of what was said and what was heard.

Where several parties are mixed, their files are joined by commas.
"""

import functools
import math
import sys
from pathlib import Path

import numpy as np
from scipy.signal import correlate

from bench.quality.metrics import METRICS
from bench.quality.protocol import Trial

# PESQ's lowest score, for a recording in which it finds no speech.
NOTHING_HEARD = 1.0


def mix(parties: list[np.ndarray], heard: np.ndarray, sample_rate: int) -> np.ndarray:
    """PESQ follows one delay, but each party has its own. So each second of each is moved to where it fits best."""
    if len(parties) == 1:
        return parties[0]
    reach = sample_rate // 2
    length = len(parties[0])
    padded = np.pad(heard.astype(float), (reach, reach + length))
    total = np.zeros(length + 2 * reach)
    for party in parties:
        for start in range(0, length, sample_rate):
            second = party[start : start + sample_rate].astype(float)
            place = start + int(np.argmax(correlate(padded[start : start + len(second) + 2 * reach], second, "valid")))
            total[place : place + len(second)] += second
    return np.clip(total[reach:-reach], -32768, 32767).astype(np.int16)


@functools.cache
def score(sample_rate: int, said: tuple[bytes, ...], heard: bytes) -> float:
    """Many calls give the same samples, and are scored once."""
    recording = np.frombuffer(heard, np.int16)
    reference = mix([np.frombuffer(party, np.int16) for party in said], recording, sample_rate)
    pesq = METRICS["pesq"].score(Trial(reference, recording, sample_rate))
    return NOTHING_HEARD if math.isnan(pesq) else pesq


if __name__ == "__main__":
    for rate, said, heard in zip(sys.argv[1::3], sys.argv[2::3], sys.argv[3::3], strict=True):
        print(score(int(rate), tuple(Path(path).read_bytes() for path in said.split(",")), Path(heard).read_bytes()))
