"""A model written as its forward pass. qbench differentiates it, and trains it on any backend.

qbench run model=reupload dataset=wine --plugin examples/reupload.py
"""

import autograd.numpy as np

import qbench


class Reupload(qbench.Variational):
    """Every layer turns each qubit by its feature, scaled and shifted; a linear layer reads the qubits out."""

    layers: int = qbench.option(3, "Times that the features enter.", ge=1)
    max_features: int = qbench.option(8, "The most qubits; more features are reduced.", ge=1)
    search_space = {"layers": [1, 2, 3, 5]}

    @property
    def inputs(self):
        return qbench.Inputs(max_features=self.max_features)

    def build(self, n_features):
        circuit = qbench.Circuit(n_features)
        for angles in circuit.params("theta", (self.layers, n_features)):
            qbench.angle_embedding(circuit, angles)
            for qubit in range(1, n_features):
                circuit.cz(qubit - 1, qubit)
        return circuit

    def initial_weights(self, n_features):
        return {
            "scale": np.ones((self.layers, n_features)),
            "shift": self.rng_.normal(size=(self.layers, n_features)),
            "readout": self.rng_.normal(size=(n_features, self.n_classes_)),
        }

    def forward(self, weights, X):
        angles = {"theta": weights["scale"] * X[:, None] + weights["shift"]}
        return self.backend_.expectations(self.circuit_, angles, self.circuit_.each("Z")) @ weights["readout"]


@qbench.hookimpl
def qbench_models():
    return {"reupload": Reupload}
