"""A plan's results from a device's batches: counts, (circuits, outcomes), or bits, (circuits, shots, qubits)."""

from dataclasses import replace

import numpy as np

from qbench.backend.bits import bits_with
from qbench.backend.inputs import require_memory
from qbench.backend.mitigation.readout import Readout
from qbench.backend.mitigation.wrapper import Result
from qbench.backend.plan import Plan
from qbench.basics.arrays import Array, Floats
from qbench.devices.work import JobSettings


def read(result: Result, plan: Plan, batches: list[Array], settings: JobSettings) -> Floats:
    """(factors, rows, ...), with read-out error undone by each batch's own calibration."""
    from_bits = result != "frequencies" and all(batch.ndim == 3 for batch in batches)
    parts = []
    for batch in batches:
        readout = Readout(*map(_chances_of_one, batch[-2:])) if settings.calibrates else None
        own = batch[: len(batch) - settings.calibration_circuits]
        found = _from_bits(result, plan, own, readout) if from_bits else _frequencies(own, settings.shots, readout)
        parts.append(found.reshape(len(settings.factors), -1, found.shape[-1]))
    whole = np.concatenate(parts, axis=1).reshape(len(settings.factors), -1, len(plan.bases), parts[0].shape[-1])
    if result == "frequencies":
        return whole
    if result == "zeros":
        return whole[:, :, 0, 0]
    if from_bits:
        return whole[:, :, [basis for basis, _ in plan.parities], np.arange(len(plan.parities))]
    return np.stack([plan.parities_from(each) for each in whole])


def counts_of(bits: Array) -> Array:
    """From one circuit's shots, (shots, qubits), to the count of each outcome."""
    return np.bincount(bits @ (1 << np.arange(bits.shape[1])[::-1]), minlength=2 ** bits.shape[1])


def as_bits(batch: Array, rng: np.random.Generator) -> Array:
    """In a random order, since some clients give only counts."""
    if batch.ndim == 2:
        return bits_with(batch, int(batch[0].sum()), rng)
    return np.stack([rng.permutation(each) for each in batch])


def _chances_of_one(row: Array) -> Floats:
    if row.ndim == 2:
        return np.asarray(row.mean(axis=0))
    return np.array([row.reshape(2**bit, 2, -1)[:, 1].sum() for bit in range(len(row).bit_length() - 1)]) / row.sum()


def _frequencies(batch: Array, shots: int, readout: Readout | None) -> Floats:
    if batch.ndim == 3:
        require_memory(32 * len(batch) << batch.shape[2], "listing a batch's outcomes", "ask for expectations")
        batch = np.array([counts_of(bits) for bits in batch])
    return readout.frequencies(batch / shots) if readout else batch / shots


def _from_bits(result: Result, plan: Plan, bits: Array, readout: Readout | None) -> Floats:
    """A batch may end within a row's bases, so each circuit gets every parity, whatever its basis."""
    if result == "zeros":
        return np.asarray(readout.zeros_from_bits(bits) if readout else 1 - bits.any(axis=2).mean(axis=1))[:, None]
    alike = replace(plan, parities=tuple((0, support) for _, support in plan.parities))
    return readout.parities_from_bits(alike, bits[:, None]) if readout else alike.parities_from_bits(bits[:, None])
