"""The device that PennyLane finds by its entry point."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.devices import Device, ExecutionConfig
from pennylane.devices.modifiers import single_tape_support
from pennylane.devices.preprocess import validate_device_wires

from qbench import Backend, UsageError
from qbench.interop import link_to
from qbench_pennylane.arrays import library_of
from qbench_pennylane.decomposition import refuse_noise
from qbench_pennylane.execution import results_of
from qbench_pennylane.measuring import check

# A QNode that was written for another simulator may name any of these.
_OWN_DERIVATIVES = ("best", "device", "backprop", "adjoint")


@single_tape_support
class QbenchDevice(Device):
    """Runs PennyLane's circuits on a qbench backend, which counts them.

    `backend` is a backend or its name. Without one it is that of the model being trained, and else `native`.
    `seed` decides the shots, as that of default.qubit does; but inside a model the run's seed decides them.
    """

    name = "qbench"

    def __init__(
        self, wires: Any = None, backend: Backend | str | None = None, shots: Any = None, seed: Any = "global"
    ) -> None:
        super().__init__(wires=wires, shots=shots)
        self._link = link_to(backend, seed=_generator(seed))

    @property
    def backend(self) -> Backend:
        return self._link.backend

    def supports_derivatives(self, execution_config: Any = None, circuit: Any = None) -> bool:
        return execution_config is None or execution_config.gradient_method in _OWN_DERIVATIVES

    def setup_execution_config(self, config: Any = None, circuit: Any = None) -> Any:
        config = config or ExecutionConfig()
        if config.gradient_method not in _OWN_DERIVATIVES:
            return config
        # Under the name "backprop" PennyLane hands over its libraries' own arrays, and leaves derivatives to us.
        # Only in PyTorch do we give those of higher order.
        parameters = [] if circuit is None else circuit.get_parameters(trainable_only=False)
        ours = config.derivative_order == 1 or library_of(parameters) == "torch"
        return replace(
            config,
            gradient_method="backprop" if ours else qml.gradients.param_shift,
            use_device_gradient=ours,
            use_device_jacobian_product=False,
            grad_on_execution=False,
        )

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        pipeline = qml.CompilePipeline()
        pipeline.add_transform(_prepared, wires=self.wires)
        return pipeline

    def execute(self, circuits: Any, execution_config: Any = None) -> Any:
        with qml.QueuingManager.stop_recording():
            results = results_of(circuits, self._link, self.tracker, self.wires)
        if self.tracker.active:
            self.tracker.update(batches=1)
            self.tracker.record()
            for tape, result in zip(circuits, results, strict=True):
                self.tracker.update(simulations=1, results=result, resources=tape.specs["resources"])
                self.tracker.record()
        return results


def _generator(seed: Any) -> np.random.Generator | None:
    if isinstance(seed, str) and seed == "global":
        return None
    if library_of([seed]) == "jax":
        seed = np.asarray(sys.modules["jax"].random.key_data(seed))
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise UsageError(f'seed must be a whole number from 0 up, a generator or "global", not {seed!r}') from None


@qml.transform
def _prepared(tape: Any, wires: Any) -> Any:
    if any(isinstance(operation, qml.ops.MidMeasure) for operation in tape.operations):
        (tape,), _ = qml.defer_measurements(tape, allow_postselect=False)
    for measurement in tape.measurements:
        check(measurement)
    (tape,), first_result = validate_device_wires(tape, wires, name="qbench")
    for operation in tape.operations:
        refuse_noise(operation)
    return (tape,), first_result
