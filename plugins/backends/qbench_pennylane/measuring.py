"""PennyLane's measurements as Pauli expectations and outcome probabilities, and their results from those."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, product
from typing import Any, Literal

import numpy as np
import pennylane as qml
from pennylane.measurements import CountsMP, ExpectationMP, ProbabilityMP, SampleMP, VarianceMP
from scipy.linalg import hadamard

from qbench_pennylane.arrays import as_complex, is_traced, plain, times
from qbench_pennylane.errors import Unsupported

Wires = tuple[Hashable, ...]
Result = Callable[[], Any]
Kind = Literal["values", "bits", "overlap"]

NARROW_WIRES = 24
"""Up to here, measurements share the probabilities of all their wires together, which are 2ⁿ numbers."""
_MAX_PARITY_WIRES = 4


@dataclass
class Reading:
    """One thing to ask of the backend: Pauli words if there are any, and else the outcomes of some wires."""

    words: dict[Any, int] = field(default_factory=dict)
    wires: dict[Hashable, bool] = field(default_factory=dict)
    """For each measured wire, whether it is turned to another basis."""
    rotations: list[Any] = field(default_factory=list)
    kind: Kind = "values"
    """Else each shot's bits, or only the chance of all zeros."""
    values: Any = None
    """The backend's answer, with an axis of rows only if the tape is broadcast."""
    shots: int | None = None
    samples: Any = None


def check(measurement: Any) -> None:
    if not isinstance(measurement, ExpectationMP | VarianceMP | ProbabilityMP | SampleMP | CountsMP):
        kind = type(measurement).__name__
        function = re.sub(r"\B([A-Z])", r"_\1", kind.removesuffix("MP")).lower()
        raise Unsupported(
            f"qml.{function}()" if hasattr(qml, function) else kind,
            "it serves what hardware reads from one circuit's outcomes; return expval, var, probs, sample or counts",
        )


class Measuring:
    """Plans a tape's `readings`. Once they have their values, `results` gives what PennyLane expects."""

    def __init__(
        self, measurements: Sequence[Any], wires: Wires, rng: Callable[[], np.random.Generator], has_shots: bool
    ) -> None:
        self._all_wires, self._rng, self._has_shots = wires, rng, has_shots
        self._is_wide, self._is_alone = len(wires) > NARROW_WIRES, len(measurements) == 1
        self._paulis = Reading()
        self._outcomes: list[Reading] = []
        self._unshared: list[Reading] = []
        self._results = [self._plan(measurement) for measurement in measurements]
        self.readings = [self._paulis] * bool(self._paulis.words) + self._outcomes + self._unshared

    def results(self) -> Any:
        results = tuple(result() for result in self._results)
        return results[0] if len(results) == 1 else results

    def _plan(self, measurement: Any) -> Result:
        check(measurement)
        observable = measurement.obs
        if isinstance(measurement, ExpectationMP) and observable is not None:
            return self._expectation(observable)
        if isinstance(measurement, VarianceMP) and observable is not None and (terms := _terms(observable)):
            mean, square = self._pauli_sum(terms), self._pauli_sum(_squared(terms))
            return lambda: square() - mean() ** 2
        wires = measurement.wires.labels or self._all_wires
        rotations = [] if observable is None else _diagonalizing(observable)
        if isinstance(measurement, SampleMP | CountsMP):
            if not self._has_shots:
                raise Unsupported("sampling without shots", "set the QNode's shots or the backend's, or return probs")
            # Counts show no single shots, so on many wires each needs only its own few.
            shared = not self._is_wide or isinstance(measurement, SampleMP)
            reading = self._reading(wires, rotations, "bits" if self._is_wide else "values", shared)
            return lambda: measurement.process_samples(self._samples(reading, wires), qml.wires.Wires(wires))
        probabilities = self._probabilities(wires, rotations)
        if isinstance(measurement, ProbabilityMP):
            return probabilities
        levels = np.real(plain(measurement.eigvals()))
        if isinstance(measurement, ExpectationMP):
            return lambda: _mean(probabilities(), levels)
        return lambda: _mean(probabilities(), levels**2) - _mean(probabilities(), levels) ** 2

    def _expectation(self, observable: Any) -> Result:
        if (terms := observable.pauli_rep) is not None:
            return self._pauli_sum(terms)
        if isinstance(observable, qml.ops.Sum):
            summands = [self._expectation(summand) for summand in observable.operands]
            return lambda: sum(summand() for summand in summands)
        if isinstance(observable, qml.ops.SProd):
            base = self._expectation(observable.base)
            return lambda: _times(observable.scalar, base())
        if terms := _terms(observable):
            return self._pauli_sum(terms)
        if isinstance(observable, qml.SparseHamiltonian):
            return self._pauli_sum(
                qml.pauli_decompose(observable.sparse_matrix().toarray(), wire_order=observable.wires, pauli=True)
            )
        wires = observable.wires.labels
        is_basis_state = isinstance(observable, qml.Projector) and len(observable.data[0]) == len(wires)
        if self._is_wide and is_basis_state and len(wires) == len(self._all_wires) and not any(observable.data[0]):
            reading = self._reading(wires, [], "overlap", shared=False)
            return lambda: reading.values[..., 0]
        if len(wires) > NARROW_WIRES:
            raise Unsupported(
                f"a {observable.name} on {len(wires)} wires",
                "it has 2ⁿ values; measure fewer wires, Pauli words, or the Projector on zeros of all the wires",
            )
        if isinstance(observable, qml.Hermitian) and not np.triu(matrix := plain(observable.matrix()), 1).any():
            rotations, levels = [], np.real(matrix.diagonal())  # PennyLane would add gates only to sort them.
        else:
            rotations, levels = _diagonalizing(observable), np.real(plain(observable.eigvals()))
        probabilities = self._probabilities(wires, rotations)
        return lambda: _mean(probabilities(), levels)

    def _probabilities(self, wires: Wires, rotations: list[Any]) -> Result:
        if not self._is_wide:
            reading = self._reading(wires, rotations)
        elif self._is_alone or len(wires) > (1 if self._has_shots else _MAX_PARITY_WIRES):
            reading = self._reading(wires, rotations, shared=False)
        else:
            return self._from_parities(wires, self._reading(wires, rotations))
        return lambda: _marginal(reading, wires)

    def _from_parities(self, wires: Wires, reading: Reading) -> Result:
        """Probabilities of a few wires each, from one circuit, without those of all the wires together."""
        letters = product("IZ", repeat=len(wires))
        words = [qml.pauli.PauliWord(dict(zip(wires, word, strict=True))) for word in letters]
        places = [reading.words.setdefault(word, len(reading.words)) for word in words]
        return lambda: times(reading.values[..., places], hadamard(len(words)) / len(words))

    def _pauli_sum(self, terms: Any) -> Result:
        reading = self._paulis
        needed = [(word, factor) for word, factor in terms.items() if is_traced(factor) or np.any(plain(factor).real)]
        needed = needed or [(qml.pauli.PauliWord({}), 0.0)]
        places = [(reading.words.setdefault(word, len(reading.words)), factor) for word, factor in needed]

        def total() -> Any:
            first, *others = (_times(factor, reading.values[..., place]) for place, factor in places)
            return sum(others, first)

        return total

    def _reading(self, wires: Wires, rotations: list[Any], kind: Kind = "values", shared: bool = True) -> Reading:
        """The first circuit that can also measure these wires in this basis."""
        turned = {wire for rotation in rotations for wire in rotation.wires}
        for reading in self._outcomes if shared else ():
            clashes = any(wire in reading.wires and (reading.wires[wire] or wire in turned) for wire in wires)
            if reading.kind == kind and not clashes:
                break
        else:
            (self._outcomes if shared else self._unshared).append(reading := Reading(kind=kind))
        reading.wires |= {wire: wire in turned for wire in wires}
        reading.rotations += rotations
        return reading

    def _samples(self, reading: Reading, wires: Wires) -> Any:
        """The shots behind the frequencies, in random order: (..., shots, wires)."""
        if reading.kind == "bits":
            return reading.values[..., [list(reading.wires).index(wire) for wire in wires]].astype(np.int64)
        if reading.shots is None:  # A backend that bills its work has kept its own.
            raise Unsupported("sampling without shots", "load the backend with shots, or return probs")
        if reading.samples is None:
            if is_traced(reading.values) and qml.math.is_abstract(reading.values):
                raise Unsupported("sampling under jax.jit", "return probs, or call the QNode outside jit")
            shares = plain(reading.values).astype(float).clip(0).cumsum(axis=-1)
            counts = np.diff(np.rint(shares / shares[..., -1:] * reading.shots).astype(int), prepend=0)
            outcomes = np.repeat(np.indices(counts.shape)[-1], counts.ravel()).reshape(*counts.shape[:-1], -1)
            reading.samples = self._rng().permuted(outcomes, axis=-1)
        shifts = [list(reading.wires)[::-1].index(wire) for wire in wires]
        return reading.samples[..., None] >> shifts & 1


def _terms(observable: Any) -> Any:
    """Its Pauli words and their factors, if it has them or is trained: a basis that moves has no derivative here."""
    if observable.pauli_rep is not None or not any(map(is_traced, observable.data)):
        return observable.pauli_rep
    wires = observable.wires.labels
    letters = product("IXYZ", repeat=len(wires))
    words = [qml.pauli.PauliWord(dict(zip(wires, word, strict=True))) for word in letters]
    duals = np.array([word.to_mat(wires).conj().ravel() for word in words]).T / 2 ** len(wires)
    return dict(zip(words, times(qml.math.reshape(as_complex(observable.matrix()), (-1,)), duals), strict=True))


def _squared(terms: Any) -> dict[Any, Any]:
    """PennyLane's own product takes no trained factors. Words that anticommute cancel."""
    square: dict[Any, Any] = {}
    real = [(word, qml.math.real(each) if is_traced(each) else float(plain(each).real)) for word, each in terms.items()]
    for (first, of_first), (second, of_second) in combinations_with_replacement(real, 2):
        ((word, phase),) = (first @ second).items()
        if sign := float(np.real(phase)):
            square[word] = square.get(word, 0.0) + of_first * of_second * sign * (1 if first is second else 2)
    return square


def _diagonalizing(observable: Any) -> list[Any]:
    if any(map(is_traced, observable.data)):
        raise Unsupported(f"the outcomes of a {observable.name} that depends on weights", "return its expval or var")
    if not observable.has_diagonalizing_gates:
        raise Unsupported(f"measuring {observable.name}", "no gates are known that diagonalise it; use qml.Hermitian")
    return list(observable.diagonalizing_gates())


def _times(factor: Any, values: Any) -> Any:
    if is_traced(factor):
        return values * qml.math.real(factor)
    number = float(plain(factor).real)
    return values if number == 1 else values * number


def _marginal(reading: Reading, wires: Wires) -> Any:
    measured = tuple(reading.wires)
    if wires == measured:
        return reading.values
    rows = tuple(reading.values.shape[:-1])
    order = [measured.index(wire) for wire in wires] + [k for k, wire in enumerate(measured) if wire not in wires]
    tensor = qml.math.reshape(reading.values, (-1, *[2] * len(measured)))
    tensor = qml.math.transpose(tensor, (0, *(1 + axis for axis in order)))
    return qml.math.sum(qml.math.reshape(tensor, (*rows, 2 ** len(wires), -1)), axis=-1)


def _mean(probabilities: Any, levels: Any) -> Any:
    if qml.math.get_interface(probabilities) == "torch":
        levels = probabilities.new_tensor(levels)
    return qml.math.sum(probabilities * levels, axis=-1)
