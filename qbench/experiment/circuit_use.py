"""How large a fitted model's circuits are, and whether its predictions depend on their answers."""

import copy
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from qbench.backend.ablation import ablated_circuit
from qbench.backend.angles import checked_angles
from qbench.backend.base import Backend
from qbench.basics import progress
from qbench.basics.arrays import Array
from qbench.circuit.circuit import Circuit
from qbench.dataset.rows import Split
from qbench.experiment.assessment import fit_on
from qbench.model.estimator import Estimator
from qbench.spec.spec import Spec
from qbench.store.predictions import predictions_of
from qbench.store.record import Record

_UNKNOWN = dict.fromkeys(("uses_circuit", "depth", "two_qubit_gates"))


def circuit_use(
    spec: Spec, data: Split, model: Estimator, backends: Collection[Backend], record: Record
) -> dict[str, Any]:
    """For the record's `model`. The model's circuits are not run, and nothing is counted."""
    if model.classical or not record["resources"]["circuits"] or any(backend.metered for backend in backends):
        return _UNKNOWN
    answers = _ConstantAnswers(model.ablation_)
    recorded = predictions_of(record["evaluation"] or record)
    assert recorded is not None

    def differ(ours: Array, theirs: Array) -> bool:
        return not np.allclose(ours, theirs, rtol=0, atol=1e-9 * data.y_train.std())

    def predicted(fitted: Estimator = model) -> Array:
        return np.ravel(fitted.predict(data.X_test))

    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        stack.enter_context(progress.watched_by(lambda fraction: None))
        stack.enter_context(_same_draws(model))
        for backend in {id(each): each for each in (*backends, model.backend_)}.values():
            stack.enter_context(_cut_off(backend, answers))
        try:
            with _same_draws(model):
                first = predicted()
            if not answers.sizes:  # What the circuits gave in training may still decide the predictions.
                chosen = (record["tuning"] or {}).get("chosen", {})
                fit_on(again := spec.build_model(data, backend=model.backend_, **chosen), data)
                changed = differ(predicted(again), recorded.predicted)
            elif changed := differ(first, recorded.predicted):
                with _same_draws(model):
                    predicted()
                    is_random = differ(first, predicted())
                if is_random:  # Its predictions would have changed anyway, so try other answers with the same draws.
                    answers.seed += 1
                    changed = differ(first, predicted())
        except Exception:
            changed = True  # It cannot do without the true answers.
    if not answers.sizes:
        return _UNKNOWN
    depth, gates = map(max, zip(*answers.sizes.values(), strict=True))
    uses_circuit = changed and model.ablation_ not in ("circuit", "classical")
    return {"uses_circuit": uses_circuit, "depth": depth, "two_qubit_gates": gates}


@contextmanager
def _cut_off(backend: Backend, answers: "_ConstantAnswers") -> Iterator[None]:
    """The backend itself is changed, and put back, since a model may hold it under any name."""
    counts, draws = dict(vars(backend.usage)), backend.rng.bit_generator.state
    before: dict[str, Any] = {name: vars(backend)[name] for name in ("ablate", "_substitute") if name in vars(backend)}
    vars(backend).update(ablate="classical", _substitute=answers)
    try:
        yield
    finally:
        del vars(backend)["ablate"], vars(backend)["_substitute"]
        vars(backend).update(before)
        vars(backend.usage).update(counts)
        backend.rng.bit_generator.state = draws


@contextmanager
def _same_draws(model: Estimator) -> Iterator[None]:
    """Afterwards the model's generators are where they were."""
    found = (value for each in (model, *model.members_, model.backend_) for value in vars(each).values())
    states = [(rng, copy.deepcopy(rng.bit_generator.state)) for rng in found if isinstance(rng, np.random.Generator)]
    try:
        yield
    finally:
        for rng, state in states:
            rng.bit_generator.state = state


class _ConstantAnswers:
    """Answers in a backend's place, the same for every row, and notes each circuit's depth and two-qubit gates."""

    def __init__(self, ablation: str | None) -> None:
        self.ablation, self.seed = ablation, 0
        self.sizes: dict[tuple[str, int], tuple[int, int]] = {}

    def answer(self, method: Callable[..., Any], backend: Backend, *arguments: Any, **keywords: Any) -> Any:
        return getattr(self, method.__name__)(*arguments, **keywords)

    def probabilities(
        self, circuit: Circuit, angles: Any = None, qubits: Any = None, *, states: Any = None, bases: Any = None
    ) -> Array:
        outcomes = 2 ** (circuit.n_qubits if qubits is None else len(qubits))
        weights = self._for_rows(circuit, angles, states, bases, outcomes)
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

    def expectations(
        self, circuit: Circuit, angles: Any, paulis: Any, *, states: Any = None, bases: Any = None
    ) -> Array:
        return 2 * self._for_rows(circuit, angles, states, bases, len(paulis)) - 1

    def gradients(
        self, circuit: Circuit, angles: Any, paulis: Any, *, states: Any = None, columns: Any = None
    ) -> tuple[Array, Array]:
        values = self.expectations(circuit, angles, paulis, states=states)
        return values, np.zeros((*values.shape, circuit.n_params if columns is None else len(columns)))

    def overlaps(self, circuit: Circuit, a: Any, b: Any = None) -> Array:
        self._note(circuit, passes=2)  # Hardware runs the circuit, and then its inverse.
        shape = [len(checked_angles(circuit, angles)[0]) for angles in (a, a if b is None else b)]
        return np.full(shape, np.random.default_rng(self.seed).uniform(0.1, 0.9))

    def _for_rows(self, circuit: Circuit, angles: Any, states: Any, bases: Any, width: int) -> Array:
        self._note(circuit, passes=1)
        rows = len(checked_angles(circuit, angles)[0])
        if states is not None and rows == 1:
            rows = len(np.atleast_2d(states))
        row = np.random.default_rng(self.seed).uniform(0.1, 0.9, (width,) if bases is None else (len(bases), width))
        return np.repeat(row[None], rows, axis=0)

    def _note(self, circuit: Circuit, passes: int) -> None:
        if (key := (circuit.key, passes)) not in self.sizes:
            run = ablated_circuit(self.ablation, circuit)
            wide = sum(len(gate.qubits) > 1 for gate in run.without_barriers().gates)
            self.sizes[key] = passes * run.depth(), passes * wide
