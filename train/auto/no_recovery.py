"""Writes the shipped model with a recovery network that corrects nothing, to measure what that network adds."""

import argparse
from pathlib import Path

from .export import load_networks, save_networks
from .layout import Task

MODEL = Path(__file__).parents[2] / "models" / "auto.vxm"


def main() -> None:
    parser = argparse.ArgumentParser(prog="node scripts/python.mjs train.auto.no_recovery", description=__doc__)
    parser.add_argument("output", type=Path, help="the model file to write")
    output = parser.parse_args().output
    networks = load_networks(MODEL)
    for values in networks[Task.RECOVER].get_submodule("last").parameters():
        values.data.zero_()
    save_networks(networks.values(), output)


if __name__ == "__main__":
    main()
