"""The command that trains the second pass, over the shipped model of `auto`."""

import argparse
from pathlib import Path

import torch

from bench.quality.arguments import output_path, run_command, whole_number
from train.inputs import load_recordings

from .training import Settings, Training

SHIPPED_STEPS = 6000


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="npm run train:second-pass --",
        description="Trains the second pass over recordings. Run it again to go on from its last checkpoint.",
    )
    add = parser.add_argument
    add("speech", type=Path, help="a folder of .wav, .flac or .g722 files, one for each speaker")
    add("-o", "--output", type=output_path, required=True, help="the model file to write")
    add("--steps", type=whole_number, default=SHIPPED_STEPS, help="each takes 0.15 s of a core (default %(default)s)")
    add("--seed", type=whole_number, default=1, help="(default %(default)s)")
    add("--start", type=Path, help="a model to fine-tune, such as models/second-pass.vxm")
    return parser.parse_args()


def main() -> None:
    arguments = _arguments()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    settings = Settings("shipped", arguments.output, arguments.steps, arguments.seed, arguments.start, "cpu")
    Training(settings).run(*load_recordings(arguments.speech))
    print(f"Wrote {arguments.output}")


if __name__ == "__main__":
    run_command(main)
