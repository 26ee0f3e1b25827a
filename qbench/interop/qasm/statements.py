"""Declarations, assignments, loops, branches and subroutines, which are all worked out on reading."""

from typing import Any

from qbench.errors import UsageError
from qbench.interop.qasm.expressions import MAX_QUBITS, Bit, Evaluator, Qubit, Variable
from qbench.interop.qasm.formulas import Formula
from qbench.interop.qasm.syntax import Node, Statement
from qbench.interop.qasm.tokens import MAX_NESTING

Jump = tuple[str, Any] | None  # break, continue, end, or return with its value


class Classical(Evaluator):
    """A statement of the kind `for` is run by the method `_for`."""

    def __init__(self, version_2: bool) -> None:
        super().__init__(version_2)
        self.place: int | None = None
        self.n_qubits = self.calls = 0
        self.inputs: list[str] = []
        self.subroutines: dict[str, tuple[list[tuple[Node, str]], Node, list[Statement]]] = {}

    def statements(self, body: list[Statement]) -> Jump:
        for kind, self.place, parts in body:
            self.spend(2)
            if jump := getattr(self, f"_{kind}")(*parts):
                return jump
        return None

    def _block(self, body: list[Statement], variables: dict[str, Variable] | None = None) -> Jump:
        self.spend(2)
        self.scopes.append(variables or {})
        jump = self.statements(body)
        self.scopes.pop()
        return jump

    def _called(self, name: str, body: list[Statement], arguments: dict[str, Variable]) -> Jump:
        if self.calls >= MAX_NESTING:
            raise UsageError(f"calls are nested deeper than the limit of {MAX_NESTING}; does {name!r} call itself?")
        scopes, place, self.scopes = self.scopes, self.place, self.scopes[:1]
        self.calls += 1
        jump = self._block(body, arguments)
        if jump and jump[0] != "return":
            raise UsageError(f"cannot convert {jump[0]!r} inside {name!r}; use return")
        self.scopes, self.place, self.calls = scopes, place, self.calls - 1
        return jump

    def _declare(self, role: str | None, kind: Node, name: str, initial: Node) -> None:
        if kind[0] == "qubit":
            if len(self.scopes) > 1:
                raise UsageError(f"the qubit {name!r} is declared inside a block; declare it at the top")
            first = self.n_qubits
            self.n_qubits += 1 if kind[1] is None else max(self.whole(kind[1]), 0)
            if self.n_qubits > MAX_QUBITS:
                raise UsageError(f"{self.n_qubits:,} qubits are more than the limit of {MAX_QUBITS:,}; declare fewer")
            qubits = [Qubit(wire) for wire in range(first, self.n_qubits)]
            self._define(name, Variable(qubits[0] if kind[1] is None else qubits))
        elif role == "input":
            if not _is_real(kind):
                raise UsageError(f"cannot convert the input {name!r}; declare it as float, angle, or an array of them")
            self._define(name, Variable(self.cast(kind, self._inputs(name, self.cast(kind, None))), kind))
        else:
            value = self.cast(kind, None if initial is None else self.value(initial, _is_real(kind)))
            self._define(name, Variable(value, None if role == "const" else kind))

    def _inputs(self, name: str, shape: Any) -> Any:
        if isinstance(shape, list):
            return [self._inputs(f"{name}[{place}]", item) for place, item in enumerate(shape)]
        self.spend(10)
        self.inputs.append(name)
        return Formula(name)

    def _define(self, name: str, variable: Variable) -> None:
        if self.scopes[-1].setdefault(name, variable) is not variable:
            raise UsageError(f"{name!r} is declared twice")

    def _let(self, name: str, value: Node) -> None:
        self._define(name, Variable(self.value(value)))

    def _assign(self, target: Node, operator: str, source: Node) -> None:
        name, indices = target, list[Node]()
        while not isinstance(name, str):
            name, indices = name[1], [*name[2], *indices]
        variable, old = self.variable(name), self.value(target)
        real = variable.kind is not None and _is_real(variable.kind)
        new = self.value(source, real) if operator == "=" else self.combined(old, operator[:-1], source, real)
        bits = old if isinstance(old, list) else [old]
        if all(isinstance(bit, Bit) for bit in bits) and (variable.kind or ("bit",))[0] == "bit":
            for bit, copy in zip(bits, self.cast(("bit", len(bits)), new), strict=True):
                bit.value, bit.wire = copy.value, copy.wire
        elif variable.kind and not indices:
            variable.value = self.cast(variable.kind, new)
        elif (
            variable.kind
            and variable.kind[0] == "array"
            and not isinstance(old, list | Bit)
            and not _has_slice(indices)
        ):
            row = self.selected(variable.value, indices[:-1])
            row[self.whole(indices[-1])] = self.cast(variable.kind[1], new)
        else:
            raise UsageError(f"cannot assign to {name!r} here; assign to a variable, or to one element of an array")

    def _evaluate(self, node: Node) -> None:
        self.value(node)

    def _if(self, condition: Node, then: list[Statement], otherwise: list[Statement]) -> Jump:
        return self._block(then if self.truth(self.value(condition)) else otherwise)

    def _switch(self, subject: Node, cases: list[tuple[list[Node], list[Statement]]], default: list[Statement]) -> Jump:
        value = self.whole(subject)
        return self._block(next((body for labels, body in cases if value in map(self.whole, labels)), default))

    def _for(self, kind: Node, name: str, over: Node, body: list[Statement]) -> Jump:
        values = self.span(over) if type(over) is tuple and over[0] == "range" else self.value(over)
        for value in values if isinstance(values, range) else self._listed(values):
            jump = self._block(body, {name: Variable(self.cast(kind, value), kind)})
            if jump and jump[0] != "continue":
                return None if jump[0] == "break" else jump
        return None

    def _while(self, condition: Node, body: list[Statement]) -> Jump:
        while self.truth(self.value(condition)):
            if (jump := self._block(body)) and jump[0] != "continue":
                return None if jump[0] == "break" else jump
        return None

    def _jump(self, word: str, value: Node) -> Jump:
        if word != "end" and len(self.scopes) == 1:
            raise UsageError(f"{word!r} is outside any loop or subroutine")
        return word, None if value is None else self.value(value)

    def _def(self, name: str, *definition: Any) -> None:
        self.subroutines[name] = definition

    def call(self, name: str, arguments: list[Node]) -> Any:
        if name not in self.subroutines:
            return super().call(name, arguments)
        declared, result, body = self.subroutines[name]
        if len(arguments) != len(declared):
            raise UsageError(f"{name!r} takes {len(declared)} argument(s), not {len(arguments)}")
        variables = {}
        for (kind, parameter), argument in zip(declared, arguments, strict=True):
            value = self.value(argument, _is_real(kind))
            shared = kind[0] in ("qubit", "array")
            variables[parameter] = Variable(value if shared else self.cast(kind, value), kind)
        # A slice of an array is a copy here, and a reference in the language.
        slices = [
            (variables[parameter].value, repr(variables[parameter].value))
            for (kind, parameter), argument in zip(declared, arguments, strict=True)
            if kind[0] == "array" and type(argument) is tuple and argument[0] == "index" and _has_slice(argument[2])
        ]
        jump = self._called(name, body, variables)
        self.spend(sum(len(before) for _, before in slices) // 10)
        if any(repr(after) != before for after, before in slices):
            raise UsageError(f"cannot convert {name!r}, which changes a slice of an array; give it the whole array")
        return self.cast(result, jump[1]) if jump and result else None


def _has_slice(indices: list[Node]) -> bool:
    return any(type(index) is tuple and index[0] in ("range", "list") for index in indices)


def _is_real(kind: Node) -> bool:
    return (kind[1] if kind[0] == "array" else kind)[0] in ("float", "angle")
