"""Each row's angles, and what a kernel's matrix says of it. docs/auditing.md defines each figure."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.spatial.distance import cdist

from qbench import Circuit, FittedRun

_BANDWIDTHS = 4.0 ** np.arange(-3, 5)  # Multiples of scikit-learn's usual gamma.
_RIDGE = 1e-3


def embedding_of_rows(run: FittedRun, X: NDArray) -> tuple[Circuit, NDArray] | None:
    """For a model that measures a kernel by a circuit and its inverse: the circuit, and each row's angles in it."""
    first = run.predicting(X[:1], most=1)
    if not first or first[0].name == "overlaps" or not (found := first[0].embedding()):
        return None
    heard = [run.predicting(X[place : place + 1], most=1)[0].embedding() for place in range(len(X))]
    if any(each is None or each[0] != found[0] for each in heard):
        return None
    # Each row is first paired with the same training row, so the side that varies is its own.
    sides = (np.array([each[1][side][0] for each in heard if each]) for side in (0, 1))
    return found[0], max(sides, key=lambda angles: angles.var(axis=0).sum())


def angles_of_rows(run: FittedRun, X: NDArray) -> NDArray | None:
    """The gates' angles that change with the row, (rows, angles). None if the calls do not line up with the rows."""
    if embedding := embedding_of_rows(run, X):
        angles = embedding[1]
    else:
        heard = defaultdict(list)
        for call in run.predicting(X):
            heard[call.layout].append(call.angles)
        parts = []
        for calls in heard.values():
            if sum(map(len, calls)) == len(X):
                parts.append(np.vstack(calls))
            else:
                parts += [each for each in calls if len(each) == len(X)]
        angles = np.hstack([np.empty((len(X), 0)), *parts])
    angles = angles[:, np.ptp(angles, axis=0) > 0]
    return angles if angles.size else None


def off_diagonal_variance(kernel: NDArray) -> float:
    return float(kernel[np.eye(len(kernel), kernel.shape[1]) == 0].var())


def alignment(kernel: NDArray, y: NDArray) -> float:
    """The cosine between the centred kernel and the centred matrix that marks pairs of one class, or of y yᵀ."""
    ideal = np.outer(y, y) if y.dtype.kind == "f" else (y[:, None] == y).astype(float)
    ours, ideal = _centred(kernel), _centred(ideal)
    norms = np.linalg.norm(ours) * np.linalg.norm(ideal)
    return float((ours * ideal).sum() / norms) if norms > 1e-9 else 0.0


def geometric_difference(kernel: NDArray, X: NDArray) -> float:
    """The least √‖√K (K_classical + ridge)⁻¹ √K‖ over the linear and Gaussian kernels on X, all of trace len(X)."""
    squares = cdist(X, X, "sqeuclidean") / (X.var(axis=0).sum() or 1)
    rivals = [X @ X.T, *(np.exp(-bandwidth * squares) for bandwidth in _BANDWIDTHS)]
    ours, ridge = _normalised(kernel), _RIDGE * np.eye(len(X))
    largest = (linalg.eigvalsh(ours, _normalised(rival) + ridge)[-1] for rival in rivals)
    return float(np.sqrt(min(largest)))


def _centred(matrix: NDArray) -> NDArray:
    return np.asarray(matrix - matrix.mean(axis=0) - matrix.mean(axis=1, keepdims=True) + matrix.mean())


def _normalised(matrix: NDArray) -> NDArray:
    return np.asarray(matrix * len(matrix) / (matrix.trace() or 1))
