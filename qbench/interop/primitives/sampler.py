"""Qiskit's SamplerV2 interface."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit.primitives import BaseSamplerV2
from qiskit.primitives.containers.sampler_pub import SamplerPub

from qbench.backend.base import Backend
from qbench.basics.arrays import Floats
from qbench.errors import UsageError
from qbench.interop.linking import link_to
from qbench.interop.primitives.job import FinishedJob
from qbench.interop.primitives.programs import NARROW_QUBITS, Program, Programs
from qbench.interop.primitives.tallies import BitStrings, Outcomes, TalliedData, TalliedResult, Tally


class Sampler(BaseSamplerV2):
    """Runs Qiskit's circuits on a qbench backend, which counts them. Pubs of one circuit become one call.

    `backend` is a backend or its name. Without one it is that of the model being trained, and else `native`.
    If neither the caller nor the backend sets shots, the counts are exact: those expected of 1,024 shots, as floats.
    `seed` decides the shots, except inside a model, where the run's does.
    """

    def __init__(
        self, backend: Backend | str | None = None, *, default_shots: int | None = None, seed: int | None = None
    ) -> None:
        self._link, self.default_shots = link_to(backend, seed=seed), default_shots

    @property
    def backend(self) -> Backend:
        return self._link.backend

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> FinishedJob:
        coerced = [SamplerPub.coerce(pub, self.default_shots if shots is None else shots) for pub in pubs]
        programs, groups = Programs(), defaultdict(list)
        for place, pub in enumerate(coerced):
            if not pub.circuit.cregs:
                raise UsageError("the circuit has no classical register to sample into; call its measure_all()")
            groups[programs.of(pub.circuit), pub.shots].append(place)
        results: dict[int, TalliedResult] = {}
        for (program, asked), places in groups.items():
            results.update(zip(places, self._sample(program, [coerced[k] for k in places], asked), strict=True))
        return FinishedJob([results[place] for place in range(len(coerced))])

    def _sample(self, program: Program, pubs: list[SamplerPub], asked: int | None) -> list[TalliedResult]:
        angles = program.converted.angles(np.vstack([program.values_of(pub) for pub in pubs]))
        with self._link.with_shots(asked) as backend:
            outcomes = _outcomes(backend, program, angles)
        results, first = [], 0
        for pub in pubs:
            rows = np.arange(first, first := first + pub.size).reshape(pub.shape)
            data = {name: Tally(outcomes, rows, bits) for name, bits in program.registers.items()}
            facts = {"shots": outcomes.shots, "exact": outcomes.exact, "circuit_metadata": pub.circuit.metadata}
            results.append(TalliedResult(TalliedData(**data, shape=pub.shape), metadata=facts))
        return results


def _outcomes(backend: Backend, program: Program, angles: Floats) -> Outcomes | BitStrings:
    circuit, measured = program.converted.circuit, program.measured
    if len(measured) <= NARROW_QUBITS:
        found = backend.probabilities(circuit, angles, measured, states=program.states)
        return Outcomes(found, backend.shots, int(backend.rng.integers(2**63)), backend.usage)
    if backend.shots is None:
        raise UsageError(
            f"exact counts of {len(measured)} qubits are 2^{len(measured)} numbers; measure fewer, or take shots on "
            "backend=mps; for a kernel, use qbench.interop.FidelityKernel"
        )
    return BitStrings(backend.bit_strings(circuit, angles, measured, states=program.states))
