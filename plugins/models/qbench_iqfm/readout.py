"""The read-out network of Appendix A: two hidden ReLU layers as wide as its input, then softmax."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qbench_iqfm.dense import affine, initial_weights, kernels, product

_LEARNING_RATE, _WEIGHT_DECAY = 1e-3, 1e-4
_LOWEST_LOGIT = -30  # Below this, probabilities would make denormal gradients.


class Readout:
    def __init__(self, width: int, n_classes: int, rng: np.random.Generator) -> None:
        self.layers = [initial_weights(width, outputs, rng) for outputs in (width, width, n_classes)]

    def log_probabilities(self, h: NDArray) -> NDArray:
        return self._forward(h)[-1]

    def epochs(self, h: NDArray, y: NDArray, batch_size: int | None, rng: np.random.Generator) -> Iterator[float]:
        """Trains for as long as it is iterated, and yields each epoch's mean cross-entropy."""
        from qbench_iqfm.adam import adam_on, step

        h = h.astype(np.float32)
        optimisers = [adam_on(weights, _LEARNING_RATE, _WEIGHT_DECAY) for weights in self.layers]
        while True:
            batches: list = [slice(None)]
            if batch_size:
                batches = np.split(rng.permutation(len(y)), range(batch_size, len(y), batch_size))
            total = 0.0
            for batch in batches:
                loss, gradients = self.loss_and_gradients(h[batch], y[batch])
                total += loss * len(y[batch])
                for adam, gradient in zip(optimisers, gradients, strict=True):
                    step(adam, gradient)
            yield total / len(y)

    def loss_and_gradients(self, h: NDArray, y: NDArray) -> tuple[float, list[NDArray]]:
        *inputs, logs = self._forward(h)
        labels = (np.arange(len(y)), y)
        error = np.exp(np.maximum(logs, _LOWEST_LOGIT))
        error[labels] -= 1
        error /= len(y)
        gradients = [np.zeros(weights.shape, weights.dtype) for weights in self.layers]
        error.sum(axis=0, out=gradients[-1][-1])
        for layer in reversed(range(len(self.layers))):
            gradients[layer][:-1] = product(inputs[layer], error, transposed=True)
            if layer:
                error = product(error, self.layers[layer][:-1].T)
                kernels().through_relu(error, inputs[layer], gradients[layer - 1][-1])
        return -float(logs[labels].mean()), gradients

    def _forward(self, h: NDArray) -> list[NDArray]:
        """Each layer's input, then the log probabilities."""
        values = [h]
        for weights in self.layers[:-1]:
            values.append(product(values[-1], weights[:-1]))
            kernels().rectify(values[-1], weights[-1])
        logits = affine(values[-1], self.layers[-1])
        logits -= np.asfortranarray(logits).max(axis=1, keepdims=True)  # NumPy is slow along a short last axis.
        return [*values, logits - np.log(np.exp(np.maximum(logits, _LOWEST_LOGIT)).sum(axis=1, keepdims=True))]
