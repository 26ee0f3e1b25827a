"""Variables, and the values of expressions."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from qbench.errors import UsageError
from qbench.interop.qasm.formulas import ALIASES, OPERATIONS, Formula, calculate, checked
from qbench.interop.qasm.syntax import Node
from qbench.interop.qasm.widths import Angle, Whole, calculated, wrapped

MAX_STEPS = 1_000_000
MAX_QUBITS = 10_000
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_CONSTANTS |= {"true": True, "false": False}
_NUMBERS = (int, float, bool, Formula, Whole, Angle)
_COARSEST = 16  # bits of a type that is not rounded to them


@dataclass(slots=True)
class Qubit:
    wire: int


@dataclass(slots=True)
class Bit:
    value: int = 0
    wire: int | None = None
    """The wire that it was measured from; its value is then unknown."""


@dataclass(slots=True)
class Variable:
    value: Any
    kind: Node = None
    """None if it cannot be assigned to."""


class Evaluator(ABC):
    """A value is a number, a `Formula`, a `Qubit`, a `Bit`, a list of values, or `...` for a duration."""

    def __init__(self, version_2: bool) -> None:
        self.version_2, self.steps = version_2, 0
        self.scopes: list[dict[str, Variable]] = [{}]
        self.physical: set[int] = set()

    def call(self, name: str, arguments: list[Node]) -> Any:
        """The value of a built-in function."""
        if name == "sizeof" and arguments:
            array = self.value(arguments[0])
            for _ in range(self.whole(arguments[1]) if arguments[1:] else 0):
                array = self.selected(array, [0])
            return len(self._listed(array))
        numbers = [self.number(self.value(argument, real=True)) for argument in arguments]
        if name == "conj" and len(numbers) == 1:
            return numbers[0]
        if ALIASES.get(name, name) not in OPERATIONS:
            raise UsageError(f"unknown function {name!r}")
        return calculate(ALIASES.get(name, name), *numbers)

    @abstractmethod
    def measure(self, qubits: Any) -> Any:
        """A `Bit` for a qubit, or a list of them for a register."""

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MAX_STEPS:
            raise UsageError(
                f"unrolling the program takes more than the limit of {MAX_STEPS:,} steps; "
                "look for an endless or huge loop, a huge register, or gates that multiply"
            )

    def variable(self, name: str) -> Variable:
        self.steps += len(self.scopes) // 10
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        if name in _CONSTANTS:
            return Variable(_CONSTANTS[name])
        if not name.startswith("$") or not name[1:].isdecimal():
            raise UsageError(f"{name[:40]!r} is not declared")
        if len(name) > 10 or (wire := int(name[1:])) >= MAX_QUBITS:
            raise UsageError(f"{name[:40]} is beyond the limit of {MAX_QUBITS:,} qubits")
        self.physical.add(wire)
        return Variable(Qubit(wire))

    def value(self, node: Node, real: bool = False) -> Any:
        """`real` says that a real number is wanted, so that 1/2 is unlikely to mean 0."""
        self.steps += 1
        if type(node) is str:
            return self.variable(node).value
        if type(node) is not tuple:
            return checked(node)
        match node:
            case ("index", collection, indices):
                return self.selected(self.value(collection), indices)
            case ("chain", first, rest):
                result = self.value(first, real)
                for operator, operand in rest:
                    result = self.combined(result, operator, operand, real)
                return result
            case ("unary", "!", operand):
                return not self.truth(self.value(operand))
            case ("unary", "~", _):
                raise UsageError("cannot convert '~'; use ^ with a mask")
            case ("unary", sign, operand):
                number = self.number(self.value(operand, real))
                if sign == "-" and type(number) is Angle:
                    return wrapped("angle", number.size, -number)
                return -number if sign == "-" else number
            case ("call", name, arguments):
                return self.call(name, arguments)
            case ("cast", kind, operand):
                return self.cast(kind, self.value(operand))
            case ("list", items):
                return [self.value(item, real) for item in items]
            case ("bits", digits):
                self.spend(len(digits))
                return [Bit(int(digit)) for digit in reversed(digits)]
            case ("measure", operand):
                return self.measure(self.value(operand))
        return ...

    def combined(self, left: Any, operator: str, operand: Node, real: bool) -> Any:
        if operator in ("&&", "||"):
            return self.truth(left if self.truth(left) == (operator == "||") else self.value(operand))
        right = self.value(operand, real and operator != "%")
        if operator == "++":
            left, right = (side if isinstance(side, list) else [side] for side in (left, right))
            self.spend(len(left) + len(right))
            return left + right
        if left is ... or right is ...:
            return ...
        left, right = self.number(left), self.number(right)
        if operator != "/" or self.version_2 or not (isinstance(left, int) and isinstance(right, int)):
            return calculated(operator, left, right)
        remainder = calculate("%", left, right)
        if remainder and real:
            raise UsageError(f"{left}/{right} divides whole numbers, which rounds; write {left}.0/{right}, or int(...)")
        return (left - remainder) // right

    def number(self, value: Any) -> Any:
        if type(value) in _NUMBERS:
            return value
        bits = value if isinstance(value, list) else [value]
        self.spend(len(bits))
        if not all(isinstance(bit, Bit) for bit in bits):
            raise UsageError("expected a number, not a qubit, an array or a duration")
        if any(bit.wire is not None for bit in bits):
            raise UsageError("cannot convert what depends on 'measure'; a qbench circuit is measured only at its end")
        return wrapped("bit", len(bits), checked(int("".join(str(bit.value) for bit in reversed(bits)) or "0", 2)))

    def truth(self, value: Any) -> bool:
        return bool(self._known(value))

    def whole(self, node: Node) -> int:
        if (number := self._known(self.value(node))) != int(number):
            raise UsageError(f"expected a whole number, not {number}")
        return int(number)

    def size(self, node: Node) -> int:
        if (size := self.whole(node)) < 0:
            raise UsageError(f"a size cannot be {size}")
        self.spend(size)
        return size

    def span(self, node: Node, length: int | None = None) -> range:
        """A range includes its end. As an index into `length` items, it may be open or count from the back."""
        _, start, step, end = node
        if not (step := 1 if step is None else self.whole(step)) or (length is None and None in (start, end)):
            raise UsageError("a range needs a start, an end, and a step other than 0")
        first, last = (0, -1) if step > 0 else (-1, 0)
        first, last = first if start is None else self.whole(start), last if end is None else self.whole(end)
        if length is not None:
            first, last = (place + length if place < 0 else place for place in (first, last))
        return range(first, last + (1 if step > 0 else -1), step)

    def selected(self, value: Any, indices: list[Node]) -> Any:
        if not indices:
            return value
        index, *rest = indices
        items = self._bits(value, index) if isinstance(value, int) else self._listed(value)
        if type(index) is not tuple or index[0] not in ("range", "list"):
            return self.selected(items[self.position(self.whole(index), items)], rest)
        places = self.span(index, len(items)) if index[0] == "range" else map(self.whole, index[1])
        chosen = [self.selected(items[self.position(place, items)], rest) for place in places]
        self.spend(len(chosen))
        return chosen

    def _bits(self, value: int, index: Node) -> list[Bit]:
        if type(value) is not Whole and (
            (type(index) is tuple and index[0] in ("range", "list")) or self.whole(index) < 0
        ):
            raise UsageError("cannot convert a slice, or an index from the end, of an integer with no size; give one")
        self.spend(size := getattr(value, "size", 64))
        return [Bit(value >> place & 1) for place in range(size)]

    def position(self, place: int, items: list[Any]) -> int:
        if not -len(items) <= place < len(items):
            raise UsageError(f"the index {place} is outside a register or array of {len(items)}")
        return place

    def cast(self, kind: Node, value: Any) -> Any:
        """A copy of the value in this type. None gives the type's zero."""
        name, size = kind[:2]
        if name == "array":
            length = self.size(kind[2][0])
            items = [None] * length if value is None else self._listed(value, length)
            return [self.cast((name, size, kind[2][1:]) if kind[2][1:] else size, item) for item in items]
        if name in ("duration", "stretch"):
            return ...
        if type(value) is Angle and name in ("bit", "int", "uint"):
            raise UsageError(f"cannot convert a cast from 'angle' to {name!r}; keep the number in a uint")
        if name == "bit":
            length, bits = 1 if size is None else self.size(size), [value] if isinstance(value, Bit) else value
            if not isinstance(bits, list) or not all(isinstance(bit, Bit) for bit in bits):
                pattern = int(self._known(value or 0))
                bits = [Bit(pattern >> place & 1) for place in range(length)]
            copies = [Bit(bit.value, bit.wire) for bit in self._listed(bits, length)]
            return copies[0] if size is None else copies
        number = self.number(0 if value is None else value)
        if name == "bool":
            return self.truth(number)
        width = None if size is None else max(self.whole(size), 1)
        if name in ("int", "uint"):
            return checked(wrapped(name, width, self._known(number)))
        if name == "float" or isinstance(number, Formula):
            if width is not None and width < _COARSEST * (2 if name == "float" else 1):
                raise UsageError(f"cannot convert this '{name}[{width}]', which would round; give it no size")
            return number if isinstance(number, Formula) else float(number)
        if isinstance(value, list | Bit):  # Bits are copied into an angle, as its binary fraction of a turn.
            number = math.tau * number / 2**number.size
        return wrapped(name, width, number)

    def _known(self, value: Any) -> Any:
        if isinstance(number := self.number(value), Formula):
            raise UsageError("a condition, index or whole number depends on an input; inputs can only go into angles")
        return number

    def _listed(self, value: Any, length: int | None = None) -> list[Any]:
        if not isinstance(value, list) or length not in (None, len(value)):
            raise UsageError("expected a register or an array" + ("" if length is None else f" of {length}"))
        return value
