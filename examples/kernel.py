"""A quantum kernel: say how a row becomes a state, and qbench gives the overlaps to an SVM.

qbench run model=ring-kernel dataset=moons --plugin examples/kernel.py
"""

import qbench


class RingKernel(qbench.KernelModel):
    """Features as rotations, on both sides of a ring of CZ gates."""

    bandwidth: float = qbench.option(0.5, "Radians for each standard deviation of a feature.", gt=0)
    max_features: int = qbench.option(8, "The most qubits; more features are reduced.", ge=1)
    search_space = {"bandwidth": [0.1, 0.3, 1], "C": [1, 10]}

    @property
    def inputs(self):
        return qbench.Inputs(max_features=self.max_features)

    def build(self, n_features):
        circuit = qbench.Circuit(n_features)
        x = circuit.params("x", n_features)
        qbench.angle_embedding(circuit, x)
        for qubit in range(n_features if n_features > 2 else n_features - 1):
            circuit.cz(qubit, (qubit + 1) % n_features)
        return qbench.angle_embedding(circuit, x)

    def embed(self, X):
        return self.bandwidth * X


@qbench.hookimpl
def qbench_models():
    return {"ring-kernel": RingKernel}
