"""PyTorch. Derivatives that it follows in turn, and those in forward mode, come from shifted calls."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import torch

from qbench_pennylane.arrays import plain
from qbench_pennylane.calls import Call
from qbench_pennylane.errors import Unsupported


def answer(call: Call) -> Any:
    try:
        return _Measured.apply(call, *compress(call.parts, _traced(call)))
    except RuntimeError as error:
        if "setup_context" not in str(error):
            raise
    raise Unsupported("torch.func", "use torch.autograd: grad, functional.jacobian, hessian and jvp, or forward_ad")


class _Measured(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, call: Call, *traced: Any) -> Any:
        ctx.call, ctx.parts = call, list(map(plain, call.parts))
        ctx.kinds = [{"dtype": part.dtype, "device": part.device} for part in traced]
        states = call.input_states(np, list(map(plain, call.states)))
        values, ctx.pull_back = call.run(call.angles(np, ctx.parts), states, call.structure.traced)
        device = next((part.device for part in call.parts + call.states if isinstance(part, torch.Tensor)), None)
        return torch.as_tensor(values, device=device)

    @staticmethod
    def backward(ctx: Any, slopes: Any) -> tuple[Any, ...]:
        if torch.is_grad_enabled():  # create_graph=True
            gradient = torch.einsum("rv,rvc->rc", slopes, _jacobian(ctx.call, ctx.call.parts).to(slopes.device))
        else:
            gradient = ctx.pull_back(plain(slopes))
        shares = compress(ctx.call.shared_out(gradient, ctx.call.structure.traced, ctx.parts), _traced(ctx.call))
        return None, *(torch.as_tensor(share, **kind) for share, kind in zip(shares, ctx.kinds, strict=True))

    @staticmethod
    def jvp(ctx: Any, _: None, *tangents: Any) -> Any:
        call, given = ctx.call, iter(tangents)
        parts = [next(given) if traced else 0 * part for part, traced in zip(ctx.parts, _traced(call), strict=True)]
        moving = np.repeat(call.structure.traced, call.structure.widths)
        primals = [torch.autograd.forward_ad.unpack_dual(torch.as_tensor(part)).primal for part in call.parts]
        return torch.einsum("rc,rvc->rv", _angles(call, parts)[:, moving], _jacobian(call, primals))


def _traced(call: Call) -> tuple[bool, ...]:
    return call.structure.traced * len(call.rows)


def _angles(call: Call, parts: list[Any]) -> Any:
    return call.angles(torch, [torch.as_tensor(part, dtype=torch.float64, device="cpu") for part in parts])


def _jacobian(call: Call, parts: list[Any]) -> Any:
    """By parameter shift, (rows, values, traced columns), in operations that PyTorch can differentiate again."""
    shifts, weights = map(torch.as_tensor, call.shift_rule())
    angles = (_angles(call, parts)[:, None] + shifts).flatten(0, 1)
    states = call.input_states(np, list(map(plain, call.states)))
    shifted = replace(
        call,
        rows=[len(angles)],
        parts=list(angles.split(call.structure.widths, dim=1)),
        states=[] if states is None else [states.repeat(len(shifts), axis=0)],
    )
    return torch.einsum("rsv,sc->rvc", answer(shifted).reshape(-1, len(shifts), call.width), weights)
