"""Time and peak memory at a hundred qubits, on each backend that can hold them."""

import numpy as np

import qbench

QUBITS, LAYERS, ROWS = 100, 3, 8
OPTIONS = {"native": {}, "mps": {}, "tensor": {}, "pauli": {"max_weight": 3}}


class Wide:
    """RY(x), then layers of RY and RZ with chains of CZ between them; each Z."""

    params = (list(OPTIONS),)
    param_names = ("backend",)
    version = "1"
    timeout = 300  # The first call may compile.
    rounds = 2
    repeat = (2, 6, 1.0)
    sample_time = 0.05
    warmup_time = 0.05

    def setup(self, name):
        if not hasattr(qbench.Backend, "simulates_wide"):
            raise NotImplementedError("this release has no wide circuits")  # So asv skips it.
        try:
            self.backend = qbench.load_backend(name, **OPTIONS[name])
        except qbench.UsageError as error:
            raise NotImplementedError(f"this release has no backend {name}") from error
        circuit, rng = qbench.Circuit(QUBITS), np.random.default_rng(0)
        qbench.angle_embedding(circuit, circuit.params("x", QUBITS))
        self.circuit = qbench.hardware_efficient(circuit, circuit.params("w", (LAYERS, QUBITS, 2)))
        self.x, self.w = rng.uniform(0, np.pi, (ROWS, QUBITS)), rng.uniform(0, 2 * np.pi, (LAYERS, QUBITS, 2))
        self.values(self.w)

    def values(self, w):
        return self.backend.expectations(self.circuit, {"x": self.x, "w": w}, self.circuit.each("Z"))

    def time_values(self, name):
        self.values(self.w)

    def peakmem_values(self, name):
        self.values(self.w)


class WideGradient(Wide):
    """The same with the gradient of the sum, on the backends that take it in one backward pass."""

    params = (["native", "mps", "tensor"],)

    def values(self, w):
        from autograd import grad

        return grad(lambda at: Wide.values(self, at).sum())(w)
