"""Reads speech files, and cuts a folder of them into clips."""

from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

from .errors import InputError
from .product import Samples, decode_g722
from .speakers import speech_files, split_speakers

SAMPLE_RATE = 16000
G722_BYTES_A_SECOND = 8000
CLIP_SECONDS = 8
SHORTEST_SECONDS = 1
LONGEST_WHOLE_FILE_SECONDS = 12
SPEAKERS = ("all", "training", "validation")


def to_samples(signal: np.ndarray) -> Samples:
    return np.clip(np.round(signal), -32768, 32767).astype(np.int16)


def _is_g722(path: Path) -> bool:
    return path.suffix.lower() == ".g722"


def load_speech(path: Path, first_second: int = 0, seconds: int | None = None) -> Samples:
    """A .g722, .wav or .flac file, or a part of it, as 16 kHz mono samples."""
    try:
        if _is_g722(path):
            with path.open("rb") as file:
                file.seek(first_second * G722_BYTES_A_SECOND)
                return decode_g722(file.read(seconds and seconds * G722_BYTES_A_SECOND))
        rate = soundfile.info(path).samplerate
        channels, _ = soundfile.read(path, seconds * rate if seconds else -1, first_second * rate, always_2d=True)
    except (OSError, soundfile.SoundFileError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error
    return to_samples(resample_poly(32768 * channels.mean(axis=1), SAMPLE_RATE, rate))


def _count_samples(path: Path) -> int:
    try:
        if _is_g722(path):
            return 2 * path.stat().st_size
        info = soundfile.info(path)
    except (OSError, soundfile.SoundFileError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error
    return int(info.frames * SAMPLE_RATE // info.samplerate)


@dataclass(frozen=True)
class Clip:
    name: str
    path: Path
    start: int
    length: int

    def load(self) -> Samples:
        """Reads a second more on each side, in which the resampler or the G.722 decoder settles."""
        first_second = max(0, self.start // SAMPLE_RATE - 1)
        start = self.start - first_second * SAMPLE_RATE
        end = start + self.length
        return load_speech(self.path, first_second, end // SAMPLE_RATE + 2)[start:end]


def _cut(path: Path, name: str) -> list[Clip]:
    # An odd start keeps the encoder from falling into step with the one that made a G.722 file.
    first = 1 if _is_g722(path) else 0
    length = _count_samples(path) - first
    if length < SHORTEST_SECONDS * SAMPLE_RATE:
        return []
    if length <= LONGEST_WHOLE_FILE_SECONDS * SAMPLE_RATE:
        return [Clip(name, path, first, length)]
    size = CLIP_SECONDS * SAMPLE_RATE
    return [
        Clip(f"{name}@{index * CLIP_SECONDS}s", path, first + index * size, size) for index in range(length // size)
    ]


def find_clips(folder: Path, speakers: str = "all", limit: int | None = None) -> list[Clip]:
    """Every file's first clip, then every file's second, and so on, so that a limit keeps as many voices as it can."""
    files = speech_files(folder)
    stems = Counter(path.stem for path in files)
    if speakers != "all":
        training, validation = split_speakers(files)
        files = {"training": training, "validation": validation}[speakers]
    cuts = [_cut(path, path.stem if stems[path.stem] == 1 else path.relative_to(folder).as_posix()) for path in files]
    clips = [clip for turn in zip_longest(*cuts) for clip in turn if clip]
    if not clips:
        raise InputError(f"{folder} has no file of at least {SHORTEST_SECONDS} s")
    return clips[:limit]
