"""Compiled: one pass, forwards and backwards. A matrix is stored as one vector for each of its columns."""

import math
from typing import Any

from qbench.density.tables import MATRIX, WIDTH
from qbench.density.vectors import Pointer, helper, load, moved, ones, plus_product, store, zeros

_CACHED_GROUPS = 64  # Their weights and states stay in the first cache while every column visits them.


@helper
def multiply_factors(each: Any, factors: Any, entries: Any, angles: Any, constant: Pointer, chain: Pointer) -> Pointer:
    """Fill `chain` with the constant and its products with ever more factors. The last is the pass's matrix."""
    for column in range(WIDTH):
        store(chain, WIDTH * column, load(constant, WIDTH * column))
    for index in range(each.start, each.stop):
        factor = factors[index]
        angle = factor.scale * angles[factor.column]
        cos, sin = math.cos(angle), math.sin(angle)
        for column in range(WIDTH):
            total = zeros()
            for place in range(factor.edges[column], factor.edges[column + 1]):
                entry = entries[place]
                value = entry.constant + cos * entry.cosine + sin * entry.sine
                total = plus_product(total, value, load(chain, WIDTH * entry.row))
            store(chain, MATRIX + WIDTH * column, total)
        chain = moved(chain, MATRIX)
    return chain


@helper
def forward(each: Any, matrix: Pointer, source: Pointer, target: Pointer) -> None:
    """Two groups at a time, which is enough sums to keep the processor's multipliers busy."""
    free, ins, outs, offsets, base = each.free, each.ins, each.outs, each.offsets, 0
    for group in range(0, each.groups, 2):
        partner = (base - free) & free
        here, there, first, second = moved(source, base), moved(source, partner), zeros(), zeros()
        for column in range(ins):
            vector, offset = load(matrix, WIDTH * column), offsets[column]
            first, second = plus_product(first, here[offset], vector), plus_product(second, there[offset], vector)
        store(target, group * outs, first)
        store(target, (group + 1) * outs, second)
        base = (partner - free) & free


@helper
def backward(each: Any, matrix: Pointer, source: Pointer, target: Pointer, scratch: Pointer) -> None:
    """From weights on the entries that the pass writes to weights on those that it reads."""
    free, ins, outs, offsets, base = each.free, each.ins, each.outs, each.offsets, 0
    sums = moved(scratch, MATRIX)
    for row in range(outs):
        for column in range(WIDTH):
            scratch[WIDTH * row + column] = matrix[WIDTH * column + row]
    for group in range(0, each.groups, 2):
        partner = (base - free) & free
        here, first, second = moved(source, group * outs), zeros(), zeros()
        for row in range(outs):
            vector = load(scratch, WIDTH * row)
            first, second = plus_product(first, here[row], vector), plus_product(second, here[outs + row], vector)
        store(sums, 0, first)
        store(sums, WIDTH, second)
        for column in range(ins):
            offset = offsets[column]
            target[partner + offset] = sums[WIDTH + column]
            target[base + offset] = sums[column]  # Last, since a lone group is its own partner.
        base = (partner - free) & free


@helper
def by_matrix(each: Any, weights: Pointer, state: Pointer, slopes: Pointer) -> None:
    """The derivatives of the weighted sum by the entries of the pass's matrix."""
    free, outs, first_base, base = each.free, each.outs, 0, 0
    store(weights, each.groups * outs, zeros())  # The last vectors reach past the end.
    for column in range(WIDTH):
        store(slopes, WIDTH * column, zeros())
    for start in range(0, each.groups, _CACHED_GROUPS):
        for column in range(0, each.ins, 2):
            here, there = moved(state, each.offsets[column]), moved(state, each.offsets[column + 1])
            first, second, base = load(slopes, WIDTH * column), load(slopes, WIDTH * (column + 1)), first_base
            for group in range(start, min(start + _CACHED_GROUPS, each.groups)):
                vector = load(weights, group * outs)
                first, second = plus_product(first, here[base], vector), plus_product(second, there[base], vector)
                base = (base - free) & free
            store(slopes, WIDTH * column, first)
            store(slopes, WIDTH * (column + 1), second)
        first_base = base


@helper
def by_angles(
    each: Any, factors: Any, entries: Any, angles: Any, chain: Pointer, slopes: Pointer, gradient: Any
) -> None:
    """Take `slopes` back through `multiply_factors`, whose result is at `chain`. It overwrites two matrices."""
    earlier = moved(slopes, MATRIX)
    for index in range(each.stop - 1, each.start - 1, -1):
        factor, chain, total = factors[index], moved(chain, -MATRIX), zeros()
        angle = factor.scale * angles[factor.column]
        cos, sin = math.cos(angle), math.sin(angle)
        for row in range(WIDTH):
            store(earlier, WIDTH * row, zeros())
        for column in range(WIDTH):
            slope, change = load(slopes, WIDTH * column), zeros()
            for place in range(factor.edges[column], factor.edges[column + 1]):
                entry = entries[place]
                at, value = WIDTH * entry.row, entry.constant + cos * entry.cosine + sin * entry.sine
                change = plus_product(change, cos * entry.sine - sin * entry.cosine, load(chain, at))
                store(earlier, at, plus_product(load(earlier, at), value, slope))
            total = plus_product(total, change, slope)
        store(slopes, 0, total)
        derivative = 0.0
        for row in range(WIDTH):
            derivative += slopes[row]
        gradient[factor.column] += factor.scale * derivative
        slopes, earlier = earlier, slopes


@helper
def from_amplitudes(amplitudes: Any, target: Pointer, scratch: Pointer) -> None:
    """The expectations of all Pauli strings. For each pattern x of flips, they are a Walsh transform over z."""
    size = len(amplitudes)
    for z in range(size):
        for x in range(size):
            # Each transform is either real or imaginary, so the two parts can share one.
            product = amplitudes[z ^ x].conjugate() * amplitudes[z]
            scratch[z * size + x] = product.real + product.imag
    half = size
    while half < size * size:
        for start in range(0, size * size, 2 * half):
            for low in range(start, start + half):
                scratch[low], scratch[low + half] = (
                    scratch[low] + scratch[low + half],
                    scratch[low] - scratch[low + half],
                )
        half *= 2
    for z in range(size):
        for x in range(size):
            # Y is iXZ. In the order I, X, Y, Z, the high bit is z and the low one is x ^ z.
            target[z * size + (x ^ z)] = scratch[z * size + x] * (1 - ((ones(x & z) + 1) & 2))
