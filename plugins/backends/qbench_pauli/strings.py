"""A set of Pauli strings in numbered slots, for the kernels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qbench_pauli.compiling import helper

Integers = NDArray[np.int64]
PER_WORD = 32
USED, FREE = range(2)

# The product of the letters a and b is i ** _PHASES[a, b] times a ^ b.
_PHASES = np.array([[0, 0, 0, 0], [0, 0, 3, 1], [0, 1, 0, 3], [0, 3, 1, 0]])


class Strings(NamedTuple):
    words: Integers  # (words, slots), two bits a qubit
    keys: Integers  # a hash, for which a product's is the exclusive or of its factors'
    weights: NDArray[np.int32]
    signs: NDArray[np.int8]  # what a slot's coefficient is to be multiplied by; 0 for an empty slot
    free: NDArray[np.int32]
    counts: Integers  # of the slots that were ever USED, and of those that are FREE again
    chosen: NDArray[np.int32]  # the slots that the present step acts on
    partners: NDArray[np.int32]
    table: NDArray[np.int32]
    factor: Integers  # the words of the present step's string


def empty_strings(n_qubits: int, slots: int) -> Strings:
    n_words = -(-n_qubits // PER_WORD)

    def numbers(size: int = slots, kind: type = np.int32) -> NDArray[Any]:
        return np.zeros(size, kind)

    return Strings(
        np.zeros((n_words, slots), np.int64),
        numbers(kind=np.int64),
        numbers(),
        numbers(kind=np.int8),
        numbers(),
        numbers(2, np.int64),
        numbers(),
        numbers(),
        numbers(4 * slots),
        numbers(n_words, np.int64),
    )


@helper
def letter_of(strings: Strings, slot: int, qubit: int) -> int:
    return (strings.words[qubit >> 5, slot] >> 2 * (qubit & 31)) & 3


@helper
def phase_of(strings: Strings, slot: int, letters: Integers) -> int:
    """The power of i in the product of these letters and the slot's string. It is odd if they anticommute."""
    phase = 0
    for index in range(len(letters)):
        phase += _PHASES[letters[index, 1], letter_of(strings, slot, letters[index, 0])]
    return phase & 3


@helper
def key_of(letters: Integers) -> int:
    key = 0
    for index in range(len(letters)):
        for bit in range(2):
            if letters[index, 1] >> bit & 1:
                mixed = (2 * letters[index, 0] + bit + 1) * 0x1E3779B97F4A7C15
                mixed = (mixed ^ mixed >> 30) * 0x3F58476D1CE4E5B9
                mixed = (mixed ^ mixed >> 27) * 0x14D049BB133111EB
                key ^= mixed ^ mixed >> 31
    return key


@helper
def multiply(strings: Strings, slot: int, letters: Integers, key: int) -> None:
    """Multiply the slot's string by these letters, leaving out the phase."""
    for index in range(len(letters)):
        qubit, letter = letters[index, 0], letters[index, 1]
        before = letter_of(strings, slot, qubit)
        strings.weights[slot] += (before == 0) - (before == letter)
        strings.words[qubit >> 5, slot] ^= letter << 2 * (qubit & 31)
    strings.keys[slot] ^= key


@helper
def add_product(strings: Strings, slot: int, letters: Integers, key: int) -> int:
    """Put the product in a new slot, which is returned; or return -1 if there is none."""
    counts = strings.counts
    if counts[FREE]:
        counts[FREE] -= 1
        new = np.int64(strings.free[counts[FREE]])
    elif counts[USED] < len(strings.keys):
        new = counts[USED]
        counts[USED] += 1
    else:
        return -1
    for word in range(len(strings.words)):
        strings.words[word, new] = strings.words[word, slot]
    strings.keys[new], strings.weights[new], strings.signs[new] = strings.keys[slot], strings.weights[slot], 1
    multiply(strings, new, letters, key)
    return new  # type: ignore[return-value]


@helper
def remove(strings: Strings, slot: int) -> None:
    # As the identity, an empty slot commutes with every step.
    for word in range(len(strings.words)):
        strings.words[word, slot] = 0
    strings.keys[slot], strings.weights[slot], strings.signs[slot] = 0, 0, 0
    strings.free[strings.counts[FREE]] = slot
    strings.counts[FREE] += 1


@helper
def find_partners(strings: Strings, count: int, letters: Integers, key: int) -> None:
    """For each of the first `count` chosen strings, the slot of its product with the letters if chosen too, or -1."""
    factor, table, chosen = strings.factor, strings.table, strings.chosen
    for word in range(len(factor)):
        factor[word] = 0
    for index in range(len(letters)):
        factor[letters[index, 0] >> 5] |= letters[index, 1] << 2 * (letters[index, 0] & 31)
    size = 2
    while size < 2 * count:
        size *= 2
    for place in range(size):
        table[place] = -1
    for index in range(count):
        slot = chosen[index]
        strings.partners[index] = -1
        sought = strings.keys[slot] ^ key
        place = min(sought, sought ^ key) & size - 1
        while table[place] >= 0:
            other = chosen[table[place]]
            same = strings.keys[other] == sought
            for word in range(len(factor) if same else 0):
                same &= strings.words[word, other] == strings.words[word, slot] ^ factor[word]
            if same:
                strings.partners[index], strings.partners[table[place]] = other, slot
                break
            place = place + 1 & size - 1
        else:
            table[place] = index
