"""How every network learns: by Muon for the matrices that suit it, and by AdamW for the rest."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import torch
from torch import Tensor, nn

# Where the processor has no 16-bit products, they are far slower than 32-bit ones.
HAS_BFLOAT16 = torch.ops.mkldnn._is_mkldnn_bf16_supported()

Result = TypeVar("Result")


def compiled(function: Callable[..., Result], dynamic: bool = False) -> Callable[..., Result]:
    """Compiled, a step takes a little over half as long. Without a C++ compiler, PyTorch runs it as it is."""
    torch._dynamo.config.suppress_errors = True
    warnings.filterwarnings("ignore", module="torch._inductor")
    return torch.compile(function, dynamic=dynamic)


class Muon(torch.optim.Optimizer):
    """Momentum, with each matrix's singular values brought near 1 (Jordan et al., 2024).

    PyTorch's own always works in 16 bits, which without HAS_BFLOAT16 takes five times as long as the rest of a step.
    """

    MOMENTUM = 0.95
    # Of the odd polynomial that each Newton-Schulz iteration applies to the singular values.
    COEFFICIENTS = (3.4445, -4.775, 2.0315)
    ITERATIONS = 5

    def __init__(self, matrices: Sequence[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    def _orthogonal(self, matrix: Tensor) -> Tensor:
        if len(matrix) > matrix.shape[1]:
            return self._orthogonal(matrix.T).T
        linear, cubic, quintic = self.COEFFICIENTS
        values = (matrix / (matrix.norm() + 1e-7)).to(torch.bfloat16 if HAS_BFLOAT16 else torch.float32)
        for _ in range(self.ITERATIONS):
            gram = values @ values.T
            values = values.addmm(gram.addmm(gram, gram, beta=cubic, alpha=quintic), values, beta=linear)
        return values

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for matrix in group["params"]:
            if matrix.grad is None:
                continue
            momentum = self.state[matrix].setdefault("momentum_buffer", torch.zeros_like(matrix))
            momentum.lerp_(matrix.grad, 1 - self.MOMENTUM)
            update = self._orthogonal(matrix.grad.lerp(momentum, self.MOMENTUM))
            matrix.mul_(1 - group["lr"] * group["weight_decay"])
            # This scale gives the update about the size of AdamW's, so that both take one rate.
            matrix.sub_(update, alpha=0.2 * max(matrix.shape) ** 0.5 * group["lr"])


class Optimiser:
    def __init__(self, network: nn.Module, matrices: Sequence[Tensor], weight_decay: float) -> None:
        self._network = network
        others = [values for values in network.parameters() if not any(values is matrix for matrix in matrices)]
        self._parts: list[torch.optim.Optimizer] = [
            Muon(matrices, weight_decay),
            torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0, fused=True),
        ]

    def step(self, loss: Tensor, rate: float) -> None:
        self._network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 1.0, error_if_nonfinite=True, foreach=True)
        for part in self._parts:
            part.param_groups[0]["lr"] = rate
            part.step()

    def state(self) -> list[dict[str, Any]]:
        """With the network's weights."""
        return [self._network.state_dict(), *(part.state_dict() for part in self._parts)]

    def restore(self, state: list[dict[str, Any]]) -> None:
        self._network.load_state_dict(state[0])
        for part, saved in zip(self._parts, state[1:], strict=True):
            part.load_state_dict(saved)


def rate_share(done: float, total: int, warm_up: int, cooling_share: float) -> float:
    """Of the learning rate. It rises over `warm_up`, and falls to zero over the last `cooling_share` of the run."""
    return min(done / warm_up, 1, (1 - done / total) / cooling_share)


def save_checkpoint(contents: dict[str, Any], path: Path) -> None:
    """The file is replaced only when complete."""
    partial = path.with_suffix(".partial")
    torch.save(contents, partial)
    partial.replace(path)
