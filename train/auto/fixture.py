"""Writes what PyTorch makes of a model on the sample call in every codec, for the tests to hold the kernels to."""

import hashlib
import json
from pathlib import Path

import numpy as np
import torch
from torch import nn

from bench.quality.speech import load_speech

from .calls import CALL_MS, Call, Codec, make_schedule
from .correction import make_corrections
from .examples import mixer_inputs
from .export import load_networks
from .features import expected_features
from .layout import MAX_BLOCK, PARAMETERS, Task
from .mixer import make_plans, noise_of_seed
from .scenes import correction_inputs
from .simulator import Simulator

ROOT = Path(__file__).parents[2]
MODEL = ROOT / "models" / "auto.vxm"
SPEECH = ROOT / "examples" / "sample.g722"
OUTPUT = ROOT / "test" / "conceal" / "auto" / "pytorch.json"
# The host knows nothing at the first gap, and four packets after the second.
LOST = [8, 9, 29, 30]
AHEAD = {31: 4}
PACKETS = 40

# Each check is a place in a network's log, in floats, and the values that belong from there on.
Check = tuple[int, list[float]]


def _place(records: np.ndarray, index: int, field: str) -> int:
    assert records.dtype.fields
    return (index * records.dtype.itemsize + records.dtype.fields[field][1]) // 4


def _noises(records: np.ndarray) -> torch.Tensor:
    return torch.stack([noise_of_seed(int(high) << 16 | int(low)) for high, low in records["noise_seed"]])


def _repair(network: nn.Module, records: np.ndarray) -> dict[str, list[Check]]:
    batch = correction_inputs(records, 1, torch.float32)
    corrections = make_corrections(network(batch["gap_features"], batch["band_features"]), batch, _noises(records))
    lower = corrections[:, 0].double().numpy().round(1)
    return {"samples": [(_place(records, index, "lower_correction"), row.tolist()) for index, row in enumerate(lower)]}


def _mixing(network: nn.Module, records: np.ndarray) -> dict[str, list[Check]]:
    batch = mixer_inputs(records, 1, torch.float32)
    plans = make_plans(network(batch["gap_features"], batch["band_features"]), batch, _noises(records))
    features = [
        (_place(records, 0, field) + place, [round(value, 3)])
        for field, values in zip(("gap_features", "band_features"), expected_features(records[0]), strict=True)
        for place, value in values.items()
    ]
    samples = [
        (_place(records, index, "lower_plan"), plan[0].round().int().tolist()) for index, plan in enumerate(plans)
    ]
    return {"samples": samples, "features": features}


def _recovery(network: nn.Module, records: np.ndarray) -> dict[str, list[Check]]:
    ends = records["start"] + network(torch.tensor(records["features"]))[:, :PARAMETERS].double().numpy()
    return {"parameters": [(_place(records, index, "end"), end.round(4).tolist()) for index, end in enumerate(ends)]}


@torch.no_grad()
def main() -> None:
    networks = load_networks(MODEL)
    simulator = Simulator()
    simulator.load_model(MODEL)
    speech = load_speech(SPEECH)[: 16 * CALL_MS]
    packets = range(8 * CALL_MS // MAX_BLOCK)
    schedule = make_schedule(MAX_BLOCK, np.isin(packets, LOST), np.array([AHEAD.get(n, 0) for n in packets]), True)
    codecs = []
    for codec in Codec:
        audio = speech[::2].copy() if codec.is_narrowband else speech
        logs = simulator.run(Call(codec, 0, True, audio, schedule)).records
        checks = {
            task: {Task.RECOVER: _recovery, Task.REPAIR: _repair}.get(task, _mixing) for task in Task if len(logs[task])
        }
        codecs.append({task.name.lower(): check(networks[task], logs[task]) for task, check in checks.items()})
    checksum = hashlib.sha256(MODEL.read_bytes()).hexdigest()
    fixture = {"modelSha256": checksum, "schedule": schedule[:PACKETS].tolist(), "codecs": codecs}
    OUTPUT.write_text(json.dumps(fixture, separators=(",", ":")) + "\n")
    print(f"Wrote {OUTPUT}")


if __name__ == "__main__":
    main()
