"""Layer-wise contrastive training and prediction, whatever the feature maps are."""

from collections.abc import Iterator
from copy import deepcopy
from itertools import islice
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Model, UsageError, option
from qbench_iqfm.augmentation import augment, train_layer
from qbench_iqfm.dense import initial_weights, one_thread
from qbench_iqfm.maps import FeatureMap
from qbench_iqfm.readout import Readout
from qbench_iqfm.sampling import Draw, Rotation, by_class, by_label, with_every_label, with_rotated_positives


class IterativeMaps(Model):
    """Feature maps joined by trained classical layers. A subclass supplies the maps."""

    citation = "N. Matsumoto, Q. H. Tran, K. Chinzei, Y. Endo and H. Oshima, Iterative Quantum Feature Maps (2025)"
    packages = ("numba",)
    score_kind = "logits"
    search_space: ClassVar = {"layers": (1, 3, 5), "learning_rate": (0.0003, 0.001, 0.003)}

    layers: int = option(5, "Feature maps, L. Classical data passes an input layer first.", ge=1)
    width: int = option(16, "Outputs of each layer for classical data, M.", ge=1)
    training: Literal["contrastive", "untrained", "one-step"] = option(
        "contrastive", "untrained trains the read-out alone; one-step joins labels to the inputs and has no read-out."
    )
    epochs: int = option(100, "Outer epochs: each draws new pairs and measures every layer's features.", ge=1)
    inner_epochs: int = option(40, "Steps for each layer in an outer epoch. They run no circuit.", ge=1)
    learning_rate: float = option(1e-3, "Adam's step size in contrastive training.", gt=0, le=1)
    temperature: float = option(0.125, "τ of Eq. 7: 1/8 in the authors' code, 8 in their text.", ge=1e-6)
    rotation: Rotation = option("random", "How images turn as positives: within ±90°, by a quarter turn, or not.")
    readout_epochs: int = option(500, "Epochs of the read-out network.", ge=1)
    readout_batch_size: int | None = option(None, "Rows behind each step of the read-out; none takes them all.", ge=1)
    patience: int | None = option(
        None, "Stop the read-out after this many epochs with no gain on a held-out fifth of the training rows.", ge=1
    )

    def feature_maps(self, inputs: NDArray) -> tuple[list[FeatureMap], int]:
        """A map for each layer, and the width of the layers."""
        raise NotImplementedError

    @property
    def _keeps_first_features(self) -> bool:
        return True

    def train(self, X: NDArray, y: NDArray) -> None:
        with one_thread():
            self._train(X, y)

    def _train(self, X: NDArray, y: NDArray) -> None:
        one_step = self.training == "one-step"
        if self.patience and not one_step and np.bincount(y).max() < 5:
            raise UsageError("model.patience needs a class with five or more training rows; add rows or leave it out")
        pool = X if np.iscomplexobj(X) else X.astype(np.float32, order="C")
        pool = with_every_label(pool, self.n_classes_) if one_step else pool
        self.maps_, width = self.feature_maps(pool)
        fan_ins = [width if np.iscomplexobj(X) else pool.shape[1]] + [width] * (len(self.maps_) - 1)
        self.weights_ = [initial_weights(fan_in, width, self.rng_) for fan_in in fan_ins]
        if one_step:
            anchors = self.rng_.normal(size=(len(self.maps_), width))
            self.anchors_ = anchors / np.linalg.norm(anchors, axis=1, keepdims=True)
            self._learn_representation(pool, by_label(pool, y, self.rng_))
        elif self.training == "untrained":
            self._train_readout(self.represent(X), y)
        else:
            outputs = self._learn_representation(pool, self._draws(pool, y))
            self._train_readout(np.hstack(outputs)[: len(y)], y)

    def scores(self, X: NDArray) -> NDArray:
        if self.training != "one-step":
            with one_thread():
                return self.readout_.log_probabilities(self.represent(X))
        outputs = np.stack(self._outputs(with_every_label(X, self.n_classes_)), axis=1)
        cosines = (outputs * self.anchors_).sum(axis=2) / np.linalg.norm(outputs, axis=2)
        return cosines.sum(axis=1).reshape(len(X), -1)  # C_k of Appendix C

    def represent(self, X: NDArray) -> NDArray:
        """(h_1, …, h_L); in one-step learning, those for each label side by side."""
        inputs = with_every_label(X, self.n_classes_) if self.training == "one-step" else X
        return np.hstack(self._outputs(inputs)).reshape(len(X), -1)

    def learned(self) -> dict[str, Any]:
        parameters = 0 if self.training == "untrained" else sum(weights.size for weights in self.weights_)
        if self.training == "one-step":
            return {"parameters": parameters}
        parameters += sum(weights.size for weights in self.readout_.layers)
        return {"readout_loss": self.readout_loss_, "parameters": parameters}

    def _outputs(self, inputs: NDArray) -> list[NDArray]:
        outputs = [inputs]
        for feature_map, weights in zip(self.maps_, self.weights_, strict=True):
            with one_thread():
                outputs.append(augment(feature_map(self.backend_, inputs, outputs[-1]), weights))  # Eqs. 1 and 2
        return outputs[1:]

    def _draws(self, pool: NDArray, y: NDArray) -> Iterator[Draw]:
        if self.image_shape_ and self.rotation != "none":
            return with_rotated_positives(pool, y, self.rng_, self.image_shape_, self.rotation)
        return by_class(pool, y, self.rng_)

    def _learn_representation(self, pool: NDArray, draws: Iterator[Draw]) -> list[NDArray]:
        """Returns the last epoch's outputs, which are those of the trained layers."""
        from qbench_iqfm.adam import adam_on

        optimisers = [adam_on(weights, self.learning_rate) for weights in self.weights_]
        # The first layer's features depend on no weight.
        kept = self.maps_[0](self.backend_, pool, pool) if self._keeps_first_features else None
        for epoch, (inputs, triplets, places) in enumerate(islice(draws, self.epochs), start=1):
            outputs, losses = [inputs], []
            for layer, (feature_map, adam) in enumerate(zip(self.maps_, optimisers, strict=True)):
                if layer == 0 and kept is not None and places is not None:
                    g = kept[places]
                else:
                    g = feature_map(self.backend_, inputs, outputs[-1])
                anchor = self.anchors_[layer] if self.training == "one-step" else None
                losses.append(train_layer(adam, g, triplets, anchor, self.inner_epochs, float(self.temperature)))
                outputs.append(augment(g, adam.weights))
            self.log_epoch(epoch, self.epochs, loss=sum(losses) / len(losses), last_layer_loss=losses[-1])
        return outputs[1:]

    def _train_readout(self, h: NDArray, y: NDArray) -> None:
        self.readout_ = readout = Readout(h.shape[1], self.n_classes_, self.rng_)
        held_out = np.zeros(len(y), dtype=bool)
        for label in range(self.n_classes_ if self.patience else 0):
            held_out[self.rng_.permutation(np.flatnonzero(y == label))[4::5]] = True
        losses = readout.epochs(h[~held_out], y[~held_out], self.readout_batch_size, self.rng_)
        best_loss, best_epoch = np.inf, 0
        for epoch, loss in enumerate(islice(losses, self.readout_epochs), start=1):
            if self.training == "untrained":
                self.log_epoch(epoch, self.readout_epochs, loss=loss)
            if self.patience is None:
                self.readout_loss_ = loss
                continue
            validation_loss = -readout.log_probabilities(h[held_out])[np.arange(held_out.sum()), y[held_out]].mean()
            if validation_loss < best_loss:
                best_loss, best_epoch = validation_loss, epoch
                self.readout_, self.readout_loss_ = deepcopy(readout), loss
            elif epoch - best_epoch >= self.patience:
                break
