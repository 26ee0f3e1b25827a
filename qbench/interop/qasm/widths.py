"""Numbers that remember their type, since shifts, indices and sums wrap around at its width."""

import math
from typing import Any

from qbench.errors import UsageError
from qbench.interop.qasm.formulas import calculate

_BITWISE = ("<<", ">>", "&", "|", "^")
_WIDEST = 65  # No number here has more bits.


class Whole(int):
    """The value of an `int[n]`, a `uint[n]` or a `bit[n]`."""

    kind: str
    size: int


class Angle(float):
    kind = "angle"
    size: int | None


def wrapped(kind: str, size: int | None, number: Any) -> Any:
    """The number in this type. An angle is taken modulo 2π, to the nearest that its bits can hold."""
    count = 2 ** (64 if size is None else min(size, _WIDEST))
    result: Any
    if kind == "angle":
        number %= math.tau
        result = Angle(
            number if size is None or size > 52 else round(number / math.tau * count) % count * math.tau / count
        )
    else:
        lowest = -count // 2 if kind == "int" else 0
        result = (int(number) - lowest) % count + lowest
        if size is None:
            return result
        result = Whole(result)
    result.kind, result.size = kind, size
    return result


def calculated(operator: str, left: Any, right: Any) -> Any:
    """As `calculate`, within the width that the operands' types give to the result."""
    if Angle in (type(left), type(right)):
        return _with_angle(operator, left, right)
    result = calculate(operator, left, right)
    typed = [each for each in ((left,) if operator in ("<<", ">>") else (left, right)) if type(each) is Whole]
    unsigned = [each.kind for each in typed] == ["uint", "uint"] and operator in ("+", "-", "*", "**")
    if unsigned or (typed and operator in _BITWISE and min(left, right) >= 0) or (typed and operator == "<<"):
        widest = max(typed, key=lambda each: each.size)
        if operator not in ("|", "^") or len(typed) == 2 or result < 2 ** min(widest.size, _WIDEST):
            return wrapped(widest.kind, widest.size, result)
    return result


def _with_angle(operator: str, left: Any, right: Any) -> Any:
    angles = [each for each in (left, right) if type(each) is Angle]
    size = None if any(each.size is None for each in angles) else max(each.size or 0 for each in angles)
    other = right if angles[0] is left else left
    if operator == "/" and type(right) is Angle:
        raise UsageError("cannot convert a division by an 'angle'; declare it as a float")
    if operator == "/" and isinstance(right, int) and size is not None and size <= 52:
        step = math.tau / 2**size
        return wrapped("angle", size, math.floor(calculate("/", round(left / step), right)) * step)
    if operator in ("==", "!=", "<", "<=", ">", ">=") and isinstance(other, float):
        left, right = (wrapped("angle", min(size or 40, 40), each) for each in (left, right))
    result = calculate(operator, left, right)
    stays = isinstance(other, float) if operator in ("+", "-") else operator in ("*", "/") and isinstance(other, int)
    return wrapped("angle", size, result) if stays else result
