"""Lists a folder of speech, one file a speaker, and splits off the speakers that training must not see."""

import zlib
from pathlib import Path

SUFFIXES = (".g722", ".wav", ".flac")
VALIDATION_ONE_IN = 8


def speech_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise SystemExit(f"{folder} is not a folder")
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES)
    if not files:
        raise SystemExit(f"{folder} has no speech: no file ends in {', '.join(SUFFIXES)}")
    return files


def split_speakers(files: list[Path]) -> tuple[list[Path], list[Path]]:
    """Training and validation files. The split depends on each name alone, so it is the same for every model."""
    validation = [path for path in files if zlib.crc32(path.stem.encode()) % VALIDATION_ONE_IN == 0]
    if len(files) < 2:
        raise SystemExit("Training needs at least two files, so that one can be held out for validation")
    if len(validation) in (0, len(files)):
        validation = files[-1:]
    return [path for path in files if path not in validation], validation
