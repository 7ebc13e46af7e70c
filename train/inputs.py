"""Reads what a network's training command is given, and says what is wrong with it."""

from pathlib import Path

import numpy as np

from bench.quality.errors import InputError
from bench.quality.product import transmit
from bench.quality.speakers import speech_files, split_speakers
from bench.quality.speech import SAMPLE_RATE, load_speech
from bench.quality.systems import System


def check_model(concealment: str, path: Path) -> None:
    """The product's own checks name what is wrong with a file."""
    transmit(np.zeros(320, np.int16), "g722", 20, System(concealment, model=str(path)), np.zeros(1, bool))


def _load(files: list[Path]) -> list[np.ndarray]:
    recordings = [load_speech(path) for path in files]
    for path, samples in zip(files, recordings, strict=True):
        if not samples.any():
            raise InputError(f"{path} has only silence")
    return recordings


def load_recordings(folder: Path) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Those to train on, and those that are held out."""
    training, validation = split_speakers(speech_files(folder))
    recordings, held_out = _load(training), _load(validation)
    hours = sum(map(len, recordings)) / SAMPLE_RATE / 3600
    print(f"Training on {hours:.2f} hours from {len(recordings)} files; {len(validation)} are held out", flush=True)
    return recordings, held_out
