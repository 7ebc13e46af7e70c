"""Scores `auto` on a few clips for every codec, with and without `next`, and fails if it is below the stored scores."""

import argparse
import json
from pathlib import Path

from .arguments import run_command
from .conditions import from_model
from .protocol import SAMPLE_RATES, Link
from .scoring import score_systems
from .speech import find_clips
from .systems import System

FLOORS = Path(__file__).with_suffix(".json")
VERSION = 1
LINKS = [*(Link(codec) for codec in SAMPLE_RATES), Link("ilbc", 30)]
CONDITION = "ge20"
EVERY_NTH_CLIP = 2
TOLERANCE_PESQ = 0.02
"""A change that does no harm, such as another noise seed, moves a mean over so few clips a little."""


def measure(speech: Path, model: str | None, codecs: list[str]) -> dict[str, float]:
    """The mean PESQ of each link and system. The scores repeat exactly, since the losses are seeded."""
    clips = find_clips(speech)[::EVERY_NTH_CLIP]
    systems = [System("auto", model=model, label="auto"), System("auto", ahead="next", model=model, label="auto,next")]
    scores = {}
    for link in (link for link in LINKS if link.codec in codecs):
        results = score_systems(clips, link, systems, [from_model(CONDITION, clips, link)], ["pesq"])
        for label in results.systems:
            mean = results.estimate(CONDITION, label, "pesq").mean
            scores[f"{link.codec} {link.ptime_ms} ms {label}"] = round(mean, 3)
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(prog="node scripts/python.mjs bench.quality.floors", description=__doc__)
    parser.add_argument("speech", type=Path, metavar="SPEECH_FOLDER", help="speech/dev of the test data")
    parser.add_argument("--model", metavar="FILE", help="in place of the shipped one")
    parser.add_argument("--codecs", nargs="+", choices=SAMPLE_RATES, default=list(SAMPLE_RATES), help="(default all)")
    parser.add_argument("--floors", type=Path, default=FLOORS, metavar="FILE", help="default bench/quality/floors.json")
    parser.add_argument("--tolerance", type=float, default=TOLERANCE_PESQ, help="(default %(default)s)")
    parser.add_argument("--write", action="store_true", help="store today's scores as the floors")
    arguments = parser.parse_args()
    if arguments.write and set(arguments.codecs) != set(SAMPLE_RATES):
        parser.error("--write stores the scores of every codec, so leave out --codecs")

    scores = measure(arguments.speech, arguments.model, arguments.codecs)
    if arguments.write:
        arguments.floors.write_text(json.dumps({"version": VERSION, "pesq": scores}, indent=2) + "\n")
    floors = json.loads(arguments.floors.read_text())["pesq"]
    # Written so that a score of NaN fails.
    worse = [name for name, score in scores.items() if not score >= floors[name] - arguments.tolerance]
    for name, score in scores.items():
        print(f"{name:24} {score:.3f}, floor {floors[name]:.3f}{': worse' if name in worse else ''}")
    if worse:
        limit = arguments.tolerance
        raise SystemExit(f"error: {len(worse)} of {len(scores)} scores are over {limit} below their floors")


if __name__ == "__main__":
    run_command(main)
