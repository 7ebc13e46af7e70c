"""Writes what PyTorch makes of the shipped network, for test/recording/second-pass.test.js."""

import hashlib
import json
from pathlib import Path

import torch

from train.auto.layout import BANDS

from .layout import FEATURES, SEEN_FRAMES
from .network import Network

ROOT = Path(__file__).parents[2]
MODEL = ROOT / "models" / "second-pass.vxm"
OUTPUT = ROOT / "test" / "recording" / "second-pass.json"
FRAMES = 2 * SEEN_FRAMES + 2


@torch.no_grad()
def main() -> None:
    network = Network()
    network.load(MODEL)
    features = torch.arange(FRAMES * BANDS * FEATURES).double().square().sin().float()
    (logits,) = network(features.view(1, FRAMES, BANDS, FEATURES)).transpose(2, 3).double().round(decimals=3)
    fixture = {"modelSha256": hashlib.sha256(MODEL.read_bytes()).hexdigest(), "logits": logits.flatten(0, 1).tolist()}
    OUTPUT.write_text(json.dumps({"frames": FRAMES} | fixture, separators=(",", ":")) + "\n")
    print(f"Wrote {OUTPUT}")


if __name__ == "__main__":
    main()
