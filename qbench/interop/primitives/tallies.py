"""Qiskit's bit arrays, kept as counts. Single shots are spelt out only for code that asks for them."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from qiskit.primitives import BitArray, DataBin, SamplerPubResult

from qbench.backend.base import Usage
from qbench.basics.arrays import Array, Floats

NOMINAL_SHOTS = 1024
_FRACTIONS = 2**32  # Of a count. Sums of such fractions are exact.
Bits = tuple[int | None, ...]


class Outcomes:
    """The counts of every row of one call. Without shots they are the expected counts of NOMINAL_SHOTS."""

    def __init__(self, frequencies: Floats, shots: int | None, seed: int, usage: Usage) -> None:
        self._usage, self._drawn = usage, set[int]()
        self.exact, self.shots, self.seed = shots is None, shots or NOMINAL_SHOTS, seed
        # Mitigated frequencies are no whole counts, and may be negative.
        shares = frequencies.clip(0).cumsum(axis=1)
        units = np.diff(np.rint(shares / shares[:, -1:] * (shots or NOMINAL_SHOTS * _FRACTIONS)), prepend=0)
        self.counts = units / _FRACTIONS if self.exact else units.astype(np.int64)

    def counted(self, rows: Array) -> Iterable[tuple[int, Any]]:
        """Each outcome that these rows saw, and how often."""
        counts = self.counts[rows]
        if counts.ndim > 1:
            counts = counts.reshape(-1, counts.shape[-1]).sum(axis=0)
        seen = counts.nonzero()[0]
        return zip(seen.tolist(), counts[seen].tolist(), strict=True)

    def bits(self, row: int) -> Array:
        """(shots, bits from the lowest). The same at every call, so that the registers of one circuit agree."""
        rng, counts = np.random.default_rng([self.seed, row]), self.counts[row]
        if self.exact and row not in self._drawn:  # The caller's result is no longer exact, so the record must say so.
            self._drawn.add(row)
            self._usage.shots += self.shots
        whole = rng.multinomial(self.shots, counts / self.shots) if self.exact else counts
        samples = rng.permutation(np.repeat(np.arange(len(whole)), whole))
        return np.asarray(samples[:, None] >> np.arange(len(whole).bit_length() - 1) & 1)


class BitStrings:
    """As `Outcomes`, from each shot's bits, where the outcomes are too many to list."""

    exact = False

    def __init__(self, bit_strings: Array) -> None:
        self._bits, self.shots = bit_strings[..., ::-1], bit_strings.shape[1]

    def counted(self, rows: Array) -> Iterable[tuple[int, Any]]:
        packed = np.packbits(self._bits[rows].reshape(-1, self._bits.shape[-1]), axis=1, bitorder="little")
        return Counter(int.from_bytes(shot.tobytes(), "little") for shot in packed).items()

    def bits(self, row: int) -> Array:
        return np.asarray(self._bits[row])


class Tally(BitArray):
    def __init__(self, outcomes: Outcomes | BitStrings, rows: Array, bits: Bits) -> None:
        self._outcomes, self._rows, self._bits = outcomes, rows, bits
        self._num_bits, self._shape = len(bits), rows.shape

    @property
    def num_shots(self) -> int:
        return self._outcomes.shots

    def get_counts(self, loc: Any = None) -> dict[str, Any]:
        labels = _labels(self._bits)
        merged: dict[str, Any] = {}
        for outcome, count in self._outcomes.counted(self._rows.ravel() if loc is None else self._rows[loc]):
            label = labels[outcome]
            merged[label] = merged.get(label, 0) + count
        return merged

    def get_int_counts(self, loc: Any = None) -> dict[int, Any]:
        return {int(label or "0", 2): count for label, count in self.get_counts(loc).items()}

    def __getitem__(self, indices: Any) -> BitArray:
        return Tally(self._outcomes, np.asarray(self._rows[indices]), self._bits)

    @cached_property
    def _array(self) -> Array:
        bits = np.zeros((*self._shape, self.num_shots, len(self._bits)), dtype=bool)
        sources = {place: bit for place, bit in enumerate(self._bits) if bit is not None}
        for index, row in np.ndenumerate(self._rows):
            bits[index][:, list(sources)] = self._outcomes.bits(int(row))[:, list(sources.values())]
        return np.asarray(BitArray.from_bool_array(bits, order="little").array)


class TalliedData(DataBin):
    def get_counts(self, loc: Any = None) -> dict[str, Any] | None:
        """`SamplerQNN` asks here first. Given None it takes the register `meas`, and without that it pools all rows."""
        return None if "meas" in self else _joined(list(self.values())).get_counts(loc if self.ndim else None)

    def __getattr__(self, name: str) -> Any:
        # The gradient of `SamplerQNN` looks only for `meas` and then `c`.
        if name != "c" or "meas" in self:
            raise AttributeError(f"there is no register called {name!r}")
        return _joined(list(self.values()))


class TalliedResult(SamplerPubResult):
    def join_data(self, names: Iterable[str] | None = None) -> Any:
        chosen = list(self.data if names is None else names)
        if not chosen or not all(name in self.data for name in chosen):
            return super().join_data(chosen)  # For Qiskit's own error.
        return _joined([self.data[name] for name in chosen])


def _joined(tallies: list[Tally]) -> Tally:
    return Tally(tallies[0]._outcomes, tallies[0]._rows, tuple(bit for tally in tallies for bit in tally._bits))


class _Labels(dict[int, str]):
    def __init__(self, bits: Bits) -> None:
        self.bits = bits

    def __missing__(self, outcome: int) -> str:
        label = "".join("0" if bit is None else "01"[outcome >> bit & 1] for bit in reversed(self.bits))
        if len(self) < 2**12:
            self[outcome] = label
        return label


_labels = lru_cache(maxsize=64)(_Labels)
