"""Which strings an observable becomes. The arithmetic on their coefficients is written down as a graph."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qbench_pauli.compiling import helper, kernel
from qbench_pauli.replay import ADD, DROP_HEAVY, DROP_SMALL, ROTATE, SCALE, Floats, forward
from qbench_pauli.steps import CHANNEL, CLIFFORD, CUT, Steps, Z
from qbench_pauli.strings import (
    FREE,
    USED,
    Integers,
    Strings,
    add_product,
    find_partners,
    key_of,
    letter_of,
    multiply,
    phase_of,
    remove,
)

OPERATIONS, PAIRS, WRITTEN = range(3)
OPERATIONS_PER_STEP = 4
PAIRS_PER_SLOT = 3  # in one step


class Tape(NamedTuple):
    operations: NDArray[Any]
    pairs: NDArray[np.int32]
    counts: Integers  # of the OPERATIONS, of their PAIRS, and of all pairs WRITTEN


class Row(NamedTuple):
    """The arguments of `forward` for one row, whose coefficients a threshold has to know."""

    angles: Floats
    wanted: Integers
    values: Floats
    slopes: Floats
    lost: Floats
    scratch: Floats


@kernel
def trace(
    steps: Steps,
    observable: Integers,
    all_products: bool,
    reached: NDArray[np.bool_],
    strings: Strings,
    tape: Tape,
    row: Row,
    max_weight: int,
    threshold: float,
    record: bool,
) -> bool:
    """Take the observable's strings through the steps, and return whether there was room.

    The observable is one string of these letters, or with `all_products` a string for each subset of them.
    With a threshold of 0 the graph holds for all angles, and `row` is not used.
    """
    _start(strings, observable, all_products, reached)
    for step in steps.table:
        letters = steps.letters[step.start : step.stop]
        near = False
        for index in range(len(letters)):
            near |= reached[letters[index, 0]]
        if not near:
            continue
        if not record:
            tape.counts[OPERATIONS], tape.counts[PAIRS], tape.counts[WRITTEN] = 0, 0, 0
        if tape.counts[WRITTEN] + PAIRS_PER_SLOT * strings.counts[USED] > len(tape.pairs):
            return False
        first, first_pair = tape.counts[OPERATIONS], tape.counts[PAIRS]
        if step.kind == CUT:
            for slot in range(strings.counts[USED]):
                if strings.weights[slot] > max_weight:
                    _end_string(strings, tape, slot)
            _close(tape, DROP_HEAVY, 0.0, -1, 0)
        elif step.kind == CHANNEL:
            if not _channel(strings, tape, letters, step.coherence, step.population, step.decay):
                return False
        else:
            count = _choose_anticommuting(strings, letters)
            if count == 0:
                continue
            for index in range(len(letters)):
                reached[letters[index, 0]] = True
            if step.kind == CLIFFORD:
                _clifford(strings, count, letters, int(step.angle))
            elif _rotation(strings, tape, count, letters):
                _close(tape, ROTATE, step.angle, step.column, step.uses)
            else:
                return False
        if threshold:
            _evaluate(tape, first, row)
            if step.kind != CHANNEL and step.kind != CUT:
                first = tape.counts[OPERATIONS]
                _drop_small(strings, tape, first_pair, row, threshold)
                _evaluate(tape, first, row)
    return True


@helper
def _start(strings: Strings, observable: Integers, all_products: bool, reached: NDArray[np.bool_]) -> None:
    strings.counts[FREE] = 0
    remove(strings, np.int64(0))
    strings.counts[USED], strings.counts[FREE], strings.signs[0] = 1, 0, 1
    for index in range(len(observable)):
        letter = observable[index : index + 1]
        reached[letter[0, 0]] = True
        for slot in range(strings.counts[USED]):
            if all_products:
                add_product(strings, slot, letter, key_of(letter))
            else:
                multiply(strings, slot, letter, key_of(letter))


@helper
def _write(tape: Tape, first: int, second: int) -> None:
    place = tape.counts[WRITTEN]
    tape.pairs[place, 0], tape.pairs[place, 1] = first, second
    tape.counts[WRITTEN] += 1


@helper
def _close(tape: Tape, kind: int, number: float, column: int, uses: int) -> None:
    """Make an operation of the pairs that were written since the last."""
    counts = tape.counts
    if counts[WRITTEN] > counts[PAIRS]:
        operation = tape.operations[counts[OPERATIONS]]
        operation.kind, operation.start, operation.stop = kind, counts[PAIRS], counts[WRITTEN]
        operation.number, operation.column, operation.uses = number, column, uses
        counts[OPERATIONS] += 1
        counts[PAIRS] = counts[WRITTEN]


@helper
def _end_string(strings: Strings, tape: Tape, slot: int) -> None:
    _write(tape, slot, slot)
    remove(strings, slot)


@helper
def _evaluate(tape: Tape, first: int, row: Row) -> None:
    operations = tape.operations[first : tape.counts[OPERATIONS]]
    forward(
        operations, tape.pairs, row.angles, row.wanted, row.values, row.slopes, row.values[:0], row.lost, row.scratch
    )


@helper
def _choose_anticommuting(strings: Strings, letters: Integers) -> int:
    """Most of a trace is spent here, so it goes letter by letter, in loops that vectorise."""
    used, odd, chosen = strings.counts[USED], strings.partners, strings.chosen
    for index in range(len(letters)):
        qubit, letter = letters[index, 0], letters[index, 1]
        words, shift, earlier = strings.words[qubit >> 5], 2 * (qubit & 31), index > 0
        for slot in range(used):
            own = words[slot] >> shift
            odd[slot] = odd[slot] & earlier ^ (own & letter >> 1 ^ own >> 1 & letter) & 1
    count = 0
    for slot in range(used):
        chosen[np.uint64(count)] = slot
        count += odd[slot]
    return count


@helper
def _clifford(strings: Strings, count: int, letters: Integers, quarters: int) -> None:
    """A rotation about G takes a string P that anticommutes with it to cos P + sin iGP."""
    key = key_of(letters)
    for index in range(count):
        slot = np.int64(strings.chosen[index])
        if quarters == 2 or phase_of(strings, slot, letters) == quarters:
            strings.signs[slot] = -strings.signs[slot]
        if quarters != 2:
            multiply(strings, slot, letters, key)


@helper
def _rotation(strings: Strings, tape: Tape, count: int, letters: Integers) -> bool:
    key = key_of(letters)
    find_partners(strings, count, letters, key)
    for index in range(count):
        slot, partner = np.int64(strings.chosen[index]), np.int64(strings.partners[index])
        if partner < 0:
            partner = add_product(strings, slot, letters, key)
            if partner < 0:
                return False
        elif partner < slot:
            continue
        if (phase_of(strings, slot, letters) == 3) == (strings.signs[slot] == strings.signs[partner]):
            _write(tape, slot, partner)
        else:
            _write(tape, partner, slot)
    return True


@helper
def _channel(strings: Strings, tape: Tape, z: Integers, coherence: float, population: float, decay: float) -> bool:
    qubit, key = z[0, 0], key_of(z)
    _scale(strings, tape, qubit, 1, 1, coherence)
    if decay:
        count = 0
        for each in range(strings.counts[USED]):
            strings.chosen[count] = each
            count += strings.signs[each] != 0 and not letter_of(strings, each, qubit) & 1
        find_partners(strings, count, z, key)
        for sign in range(-1, 2, 2):
            for index in range(count):
                slot, partner = np.int64(strings.chosen[index]), np.int64(strings.partners[index])
                if letter_of(strings, slot, qubit) != Z:
                    continue
                if partner < 0:
                    partner = add_product(strings, slot, z, key)
                    if partner < 0:
                        return False
                    strings.partners[index] = partner
                if strings.signs[slot] * strings.signs[partner] == sign:
                    _write(tape, slot, partner)
            _close(tape, ADD, sign * decay, -1, 0)
    _scale(strings, tape, qubit, 3, Z, population)
    return True


@helper
def _scale(strings: Strings, tape: Tape, qubit: int, mask: int, bits: int, factor: float) -> None:
    """Scale the strings whose letter on the qubit has these bits under the mask."""
    for slot in range(strings.counts[USED] if factor != 1 else 0):
        if letter_of(strings, slot, qubit) & mask == bits:
            _write(tape, slot, slot)
            if not factor:
                remove(strings, slot)
    _close(tape, SCALE, factor, -1, 0)


@helper
def _drop_small(strings: Strings, tape: Tape, first_pair: int, row: Row, threshold: float) -> None:
    """A string whose derivative is large stays, however small it is itself: at an angle of 0 it is the gradient."""
    for pair in range(first_pair, tape.counts[PAIRS]):
        for side in range(2):
            slot = np.int64(tape.pairs[pair, side])
            if abs(row.values[slot, 0]) < threshold and not (len(row.slopes) and row.slopes[slot, 0] >= threshold**2):
                _end_string(strings, tape, slot)
    _close(tape, DROP_SMALL, 0.0, -1, 0)
