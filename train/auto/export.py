"""Writes `auto`'s networks as a model file, and reads them back."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from torch import nn

from train.dense import dense_tensors, load_dense
from train.model_file import read_tensors, write_model

from .layout import KIND, KIND_VERSION, Task
from .networks import Widths, make_network

# A band network has these before its trunk.
BAND_LAYERS = 5


def _layers(networks: Iterable[nn.Module]) -> Iterator[nn.Linear]:
    return (layer for network in networks for layer in network.modules() if isinstance(layer, nn.Linear))


def save_networks(networks: Iterable[nn.Module], path: Path) -> None:
    write_model(path, KIND, KIND_VERSION, [tensor for layer in _layers(networks) for tensor in dense_tensors(layer)])


def load_networks(path: Path) -> dict[Task, nn.Module]:
    """At the file's own widths. A file of version 1 or 2 has no repair network."""
    tensors = read_tensors(path)
    outputs = [len(weights) for weights in tensors[::2]]
    networks: dict[Task, nn.Module] = {}
    for task in Task:
        own = outputs[len(list(_layers(networks.values()))) :]
        if own:
            networks[task] = make_network(
                task, Widths(0, own[0]) if task is Task.RECOVER else Widths(own[0], own[BAND_LAYERS])
            )
    for layer, ordered, scales_and_biases in zip(_layers(networks.values()), tensors[::2], tensors[1::2], strict=True):
        load_dense(layer, ordered, scales_and_biases)
    return networks
