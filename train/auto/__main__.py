"""The command that trains a model for `auto`."""

import argparse
from pathlib import Path

from bench.quality.arguments import output_path, positive_integer, run_command, whole_number
from train.inputs import check_model, load_recordings

from .layout import Task
from .training import Settings, Training

DEFAULT_ROUNDS = 1020


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="npm run train:auto --",
        description="Trains the networks of the auto concealer. Run it again to go on from its last checkpoint.",
    )
    add = parser.add_argument
    add("speech", type=Path, help="a folder of .wav, .flac or .g722 files, one for each speaker")
    add("-o", "--output", type=output_path, required=True, help="the model file to write")
    add(
        "--rounds",
        type=positive_integer,
        default=DEFAULT_ROUNDS,
        help="each takes about 8 s of one core (default %(default)s)",
    )
    add("--seed", type=whole_number, default=1, help="(default %(default)s)")
    add("--start", type=Path, help="a model to fine-tune, such as models/auto.vxm")
    names = [task.name.lower() for task in Task]
    add("--only", nargs="+", choices=names, metavar="NETWORK", help=f"with --start: any of {', '.join(names)}")
    add("--threads", type=positive_integer, default=2, help="up to six are used (default %(default)s)")
    arguments = parser.parse_args()
    if arguments.only and not arguments.start:
        parser.error("--only needs --start, which gives the other networks")
    return arguments


def main() -> None:
    arguments = _arguments()
    if arguments.start:
        check_model("auto", arguments.start)
    recordings, held_out = load_recordings(arguments.speech)
    tasks = [task for task in Task if not arguments.only or task.name.lower() in arguments.only]
    settings = Settings(arguments.output, arguments.rounds, arguments.seed, arguments.start, arguments.threads, tasks)
    Training(recordings, held_out, settings).run()
    print(f"Wrote {arguments.output}")


if __name__ == "__main__":
    run_command(main)
