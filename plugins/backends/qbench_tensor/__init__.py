"""Exact contraction of a circuit's tensor network, for wide trees and shallow lattices."""

import qbench


@qbench.hookimpl
def qbench_backends() -> dict[str, str]:
    return {"tensor": "qbench_tensor.backend:TensorBackend"}
