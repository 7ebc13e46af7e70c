"""Runs calls through the product's kernels, in the build that logs what the networks see."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import wasmtime

from .calls import CALL_MS, Call, Codec
from .layout import NOTED_EVERY, PARAMETERS, Task
from .records import DRAFT_TYPE, record_type

MODULE = Path(__file__).parents[2] / "build" / "probes.wasm"
SAMPLES = 8 * CALL_MS
PAGE_BYTES = 65536
AREA_BYTES = 1 << 18
MODEL_BYTES = 16 << 20
# No log gains more than a record for each 2 ms.
MAX_RECORDS = CALL_MS // 2
LOG_TYPES = [*map(record_type, Task), DRAFT_TYPE]
# A packet has at most a second. This is whole frames of iLBC in either mode.
ENCODED_AT_ONCE = 8 * 960
# The filter bank for 16 kHz samples has no delay, so it is this far ahead of G.722's.
ALIGNED_QMF_LEAD = 6


@dataclass(frozen=True)
class Outcome:
    """The arrays are valid until the next call is run."""

    # The sub-bands that were sent.
    truth: np.ndarray
    # The G.722 sender's parameters, every NOTED_EVERY samples.
    parameters: np.ndarray
    records: dict[Task, np.ndarray]
    drafts: np.ndarray


class Simulator:
    def __init__(self) -> None:
        self._store = wasmtime.Store()
        module = wasmtime.Module.from_file(self._store.engine, MODULE)
        self._exports: Any = wasmtime.Instance(self._store, module, []).exports(self._store)
        self._free: int = self._call("firstFreeAddress")
        self._scratch = self._reserve(self._call("scratchBytes"))
        self._state, self._audio, self._low, self._high = (self._reserve(AREA_BYTES) for _ in range(4))
        self._octets, self._parameters, self._schedule, self._out = (self._reserve(AREA_BYTES) for _ in range(4))
        self._log_ends = self._reserve(4 * len(LOG_TYPES))
        self._logs = [self._reserve(MAX_RECORDS * log_type.itemsize) for log_type in LOG_TYPES]
        self._model = self._reserve(MODEL_BYTES)

    def _call(self, name: str, *arguments: int) -> int:
        return self._exports[name](self._store, *map(int, arguments))

    def _reserve(self, size: int) -> int:
        address = self._free
        self._free += (size + 127) & ~63
        memory: Any = self._exports["memory"]
        memory.grow(self._store, max(self._free // PAGE_BYTES + 1 - memory.size(self._store), 0))
        self._memory = np.frombuffer(memory.get_buffer_ptr(self._store), np.uint8)
        return address

    def _view(self, address: int, dtype: np.dtype | type, count: int) -> np.ndarray:
        return np.frombuffer(self._memory.data, dtype, count, address)

    def _write(self, address: int, values: np.ndarray) -> None:
        self._view(address, values.dtype, values.size)[:] = values.ravel()

    def load_model(self, path: Path) -> None:
        self._write(self._model, np.fromfile(path, np.uint8))

    def _rewind_logs(self) -> None:
        self._write(self._log_ends, np.array(self._logs, np.int32))

    def _encode(self, call: Call) -> None:
        self._call(
            "initEncoder", self._state, call.codec, call.schedule[0, 0] // 8 if call.codec is Codec.ILBC else 20, 0
        )
        end = self._octets
        for pcm in range(self._audio, self._audio + 2 * SAMPLES, 2 * ENCODED_AT_ONCE):
            end += self._call("encodePacket", self._state, self._scratch, pcm, ENCODED_AT_ONCE, end, AREA_BYTES)

    def _receive(self, call: Call, schedule: np.ndarray) -> np.ndarray:
        self._write(self._schedule, schedule)
        self._rewind_logs()
        payloads = self._audio if call.codec is Codec.PCM else self._octets
        decoder = (self._state, self._scratch, self._model, call.codec, call.bitrate, call.enhancer)
        self._call("receiveCall", *decoder, payloads, self._schedule, len(schedule), self._out, self._log_ends)
        return self._view(self._out, np.int16, len(call.audio))

    def _send(self, call: Call) -> np.ndarray:
        """Returns the sub-bands that the receiver should play."""
        self._write(self._audio, call.audio)
        if call.codec.is_narrowband:
            self._encode(call)
            # iLBC keeps neither the timing nor the phase of its input, so its own plain decode stands for that.
            no_loss = call.schedule * np.array([1, 0, 0, 0], np.int32)
            low = self._receive(call, no_loss) if call.codec is Codec.ILBC else call.audio
            return np.stack([low, np.zeros_like(low)])
        outputs = (self._low, self._high, self._octets, self._parameters)
        self._call("sendG722", self._state, self._scratch, self._audio, SAMPLES, *outputs)
        bands = np.stack([self._view(address, np.int16, SAMPLES) for address in (self._low, self._high)])
        return np.roll(bands, -ALIGNED_QMF_LEAD, axis=1) if call.codec is Codec.PCM else bands

    def run(self, call: Call) -> Outcome:
        truth = self._send(call)
        self._receive(call, call.schedule)
        logs: list[np.ndarray] = []
        ends = self._view(self._log_ends, np.int32, len(LOG_TYPES))
        for log_type, start, end in zip(LOG_TYPES, self._logs, ends, strict=True):
            count, remainder = divmod(end - start, log_type.itemsize)
            if remainder:
                raise RuntimeError(f"The kernels' log {len(logs)} does not have the layout of records.py")
            logs.append(self._view(start, log_type, count))
        parameters = self._view(self._parameters, np.float32, SAMPLES // NOTED_EVERY * PARAMETERS)
        return Outcome(truth, parameters.reshape(-1, PARAMETERS), dict(zip(Task, logs, strict=False)), logs[-1])
