"""Arithmetic on lanes: sums of products, rotations, sines and cosines."""

import math

from qbench_native.kernels.compiling import helper, inlined
from qbench_native.kernels.lanes import Cells, Lanes, any_above, bit_count, doubles, fma, splat
from qbench_native.program import LANES

# π/2 in three parts. The first two have 33 bits, so their products with up to 2**20 are exact.
_QUARTER_TURN = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
_LARGEST_REDUCED = 1e6
# Taylor series in x², highest power first. Within ±π/4 the terms left out are below 1e-16.
_COS_SERIES = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))
_SIN_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, 0, -1))


@inlined
def dot(a: Lanes, w: Lanes, b: Lanes, x: Lanes, c: Lanes, y: Lanes, d: Lanes, z: Lanes) -> Lanes:
    return fma(a, w, fma(b, x, fma(c, y, d * z)))


@inlined
def turn(x: Lanes, y: Lanes, cos: Lanes, sin: Lanes) -> tuple[Lanes, Lanes]:
    """(x + iy)(cos + i sin)."""
    return fma(cos, x, -sin * y), fma(cos, y, sin * x)


@inlined
def sign(bits: int) -> float:
    """1 if an even number of bits are set, else -1."""
    return float(1 - 2 * (bit_count(bits) & 1))


@helper
def cos_and_sin(cells: Cells, scale: float) -> None:
    """Replace the angles in cell 0 by the cosines of `scale` times them, and put the sines in cell 1."""
    angle = cells[0] * splat(scale)
    quarters = round(angle * splat(2 / math.pi))
    rest = angle
    for part in _QUARTER_TURN:
        rest = fma(quarters, splat(-part), rest)
    square = rest * rest
    cos, sin = splat(_COS_SERIES[0]), splat(_SIN_SERIES[0])
    for k in range(1, len(_COS_SERIES)):
        cos, sin = fma(cos, square, splat(_COS_SERIES[k])), fma(sin, square, splat(_SIN_SERIES[k]))
    cos, sin = fma(cos, square, splat(1.0)), fma(sin * square, rest, rest)
    # From -2 to 2 quarter turns, whose cosine and sine follow without a branch.
    quarters = fma(round(quarters * splat(0.25)), splat(-4.0), quarters)
    cells[0], cells[1] = turn(cos, sin, splat(1.0) - abs(quarters), quarters * (splat(2.0) - abs(quarters)))

    if any_above(abs(angle), splat(_LARGEST_REDUCED)):
        cells[2] = angle
        values = doubles(cells)
        for lane in range(LANES):
            huge = values[2 * LANES + lane]
            if abs(huge) > _LARGEST_REDUCED:
                values[lane], values[LANES + lane] = math.cos(huge), math.sin(huge)
