"""The grammar of OpenQASM 3 and 2. The reference parser takes milliseconds a statement, and has no limits.

A node is a number, a name, or a tuple that starts with its kind. A statement is (kind, place of its token, parts).
"""

from collections.abc import Callable
from typing import Any

from qbench.errors import UsageError
from qbench.interop.qasm.tokens import MAX_NESTING, STANDARD_FILES, Tokens

Node = Any
Statement = tuple[str, int, tuple[Any, ...]]

_LEVELS = ["++", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"]
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_ASSIGNMENTS = {"=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>="}
_TYPES = {"bit", "int", "uint", "float", "angle", "bool", "complex", "duration", "stretch", "array", "qubit"}
_UNITS = {"dt", "ns", "us", "µs", "ms", "s"}
_MODIFIERS = {"ctrl", "negctrl", "inv", "pow"}
_KEYWORDS_2 = {"OPENQASM", "include", "qreg", "creg", "gate", "opaque", "measure", "reset", "barrier", "if"}
_REFUSED = {"extern", "defcal", "defcalgrammar", "cal", "pragma", "#"}


class Parser(Tokens):
    depth = 0

    def program(self) -> list[Statement]:
        statements = []
        while self.next:
            statements.append(self.statement())
        return statements

    def statement(self) -> Statement:
        place, word = self.place, self.next
        if self.version_2 and word not in _KEYWORDS_2:
            word = "a gate's name"
        if word in _REFUSED:
            raise UsageError(f"cannot convert {word.replace('#', 'pragma')!r}; remove it")
        if word in ("{", "box", "if", "for", "while", "switch", "gate", "def"):
            return "block" if word in ("{", "box") else word, place, self._nested(self._compound)
        kind, *parts = self._simple(word)
        self.expect(";")
        return kind, place, tuple(parts)

    def _compound(self) -> tuple[Any, ...]:
        if self.next == "{":
            return (self._body(),)
        match self.take():
            case "box":
                self._size()
                return (self._body(),)
            case "if":
                return self._bracketed(), self._body(), self._body() if self.accept("else") else []
            case "while":
                return self._bracketed(), self._body()
            case "for":
                kind, name = self._type() if self.next in _TYPES else ("int", None), self.name()
                self.expect("in")
                if not self.accept("["):
                    return kind, name, self._atom(), self._body()
                span = self._slice()
                self.expect("]")
                return kind, name, span, self._body()
            case "switch":
                subject, cases = self._bracketed(), []
                self.expect("{")
                while self.accept("case"):
                    cases.append((self._commas(self.expression), self._body()))
                default = self._body() if self.accept("default") else []
                self.expect("}")
                return subject, cases, default
            case "gate":
                return *self._signature(), self._body()
        name = self.name()
        self.expect("(")
        arguments = self._list(self._argument, ")")
        return name, arguments, self._type() if self.accept("->") else None, self._body()

    def _simple(self, word: str) -> tuple[Any, ...]:
        if word in _TYPES or word in ("qreg", "creg", "const", "input", "output"):
            role = self.take() if word in ("const", "input", "output") else None
            kind, name = self._argument()
            return "declare", role, kind, name, self.expression() if self.accept("=") else None
        if word in ("barrier", "delay", "nop"):
            self.take()
            self._size()
            return "barrier" if word == "barrier" else "idle", self._list(self._operand, ";", close=False)
        if word not in _KEYWORDS_2 and word not in ("let", "return", "break", "continue", "end"):
            return self._call_or_assignment()
        match self.take():
            case "OPENQASM":
                if (version := self.take()).partition(".")[0] not in ("2", "3"):
                    raise UsageError(f"OpenQASM {version[:40]} is not known; give version 3 or 2")
                return "idle", []
            case "include":
                if (file := self.take().replace("'", '"')) not in STANDARD_FILES:
                    raise UsageError(f"cannot include {file}; paste its definitions into the program")
                return "idle", []
            case "opaque":
                return "gate", *self._signature(), None
            case "measure":
                outcome = ("measure", self._operand())
                return ("assign", self._operand(), "=", outcome) if self.accept("->") else ("evaluate", outcome)
            case "reset":
                return "reset", self._operand()
            case "let":
                name = self.name()
                self.expect("=")
                return "let", name, self.expression()
        return "jump", word, None if self.next == ";" else self.expression()

    def _call_or_assignment(self) -> tuple[Any, ...]:
        modifiers = []
        while True:
            name = self.name()
            arguments = self._list(self.expression, ")") if self.accept("(") else []
            if name not in _MODIFIERS or not self.accept("@"):
                break
            modifiers.append((name, arguments))
        if not modifiers and not arguments and (self.next == "[" or self.next in _ASSIGNMENTS):
            target = self._indexed(name)
            if self.next not in _ASSIGNMENTS:
                raise self.unexpected()
            return "assign", target, self.take(), self.expression()
        return "call", modifiers, name, arguments, self._list(self._operand, ";", close=False)

    def _signature(self) -> tuple[str, list[str], list[str]]:
        name, parameters = self.name(), self._list(self.name, ")") if self.accept("(") else []
        return name, parameters, [] if self.next == "{" else self._commas(self.name)

    def _body(self) -> list[Statement]:
        if not self.accept("{"):
            return [self.statement()]
        statements = []
        while not self.accept("}"):
            statements.append(self.statement())
        return statements

    def _argument(self) -> tuple[Node, str]:
        if self.next in ("qreg", "creg"):
            kind, name = "qubit" if self.take() == "qreg" else "bit", self.name()
            return (kind, self._size()), name
        _ = self.accept("readonly") or self.accept("mutable")
        return self._type(), self.name()

    def _type(self) -> Node:
        """(name, size), or ("array", the elements' type, dimensions)."""
        if self.next not in _TYPES:
            raise self.unexpected()
        if (kind := self.take()) == "complex":
            raise UsageError("cannot convert 'complex'; an angle is a real number")
        if kind != "array":
            return kind, self._size()
        self.expect("[")
        if self.next in ("array", "bit", "qubit"):
            raise self.unexpected()
        element = self._type()
        self.expect(",")
        if self.accept("#"):
            self.expect("dim")
            self.expect("=")
        return kind, element, self._list(self.expression, "]")

    def _size(self) -> Node:
        return self._bracketed("[", "]") if self.next == "[" else None

    def expression(self, lowest: int = 0) -> Node:
        node = self._nested(self._unary)
        rest = []
        # Each right side takes all that binds more tightly, so what remains is evaluated from left to right.
        while (level := _PRECEDENCE.get(self.next, -1)) >= lowest:
            rest.append((self.take(), self.expression(level + 1)))
        return ("chain", node, rest) if rest else node

    def _unary(self) -> Node:
        if self.next in ("-", "+", "!", "~"):
            return "unary", self.take(), self._nested(self._unary)
        node = self._atom()
        if self.accept("^" if self.version_2 else "**"):
            return "chain", node, [("**", self._nested(self._unary))]
        return node

    def _atom(self) -> Node:
        token = self.next
        if token[:1].isdigit() or token[:1] == ".":
            return self._number()
        if token == "(":
            return self._indexed(self._bracketed())
        if self.accept("{"):
            return "list", self._list(self.expression, "}")
        if token[:1] == '"' and len(token) > 2 and not token[1:-1].strip("01_"):
            return "bits", self.take()[1:-1].replace("_", "")
        if self.accept("measure"):
            return "measure", self._operand()
        if token in _TYPES and not self.version_2:
            return "cast", self._type(), self._bracketed()
        name = self.take() if token[:1] == "$" else self.name()
        return self._indexed(("call", name, self._list(self.expression, ")")) if self.accept("(") else name)

    def _number(self) -> Node:
        token = self.next
        try:
            number = int(token) if token.isdigit() else int(token, 0) if token[1:2] in [*"xXbBoO"] else None
            value = number if number is not None else int(token) if token.replace("_", "").isdigit() else float(token)
        except ValueError:
            raise self.unexpected() from None
        self.take()
        return ("duration", self.take()) if self.next in _UNITS else value

    def _operand(self) -> Node:
        return self.take() if self.next[:1] == "$" else self._indexed(self.name())

    def _indexed(self, node: Node) -> Node:
        while self.accept("["):
            node = "index", node, self._list(self._slice, "]")
        return node

    def _slice(self) -> Node:
        parts = [None if self.next == ":" else self.expression()]
        while len(parts) < 3 and self.accept(":"):
            parts.append(None if self.next in (":", "]", ",") else self.expression())
        return parts[0] if len(parts) == 1 else ("range", parts[0], parts[1] if len(parts) == 3 else None, parts[-1])

    def _bracketed(self, opening: str = "(", closing: str = ")") -> Node:
        self.expect(opening)
        node = self.expression()
        self.expect(closing)
        return node

    def _commas(self, item: Callable[[], Any]) -> list[Any]:
        items = [item()]
        while self.accept(",") and self.next not in (")", "]", "}", ";"):
            items.append(item())
        return items

    def _list(self, item: Callable[[], Any], closing: str, close: bool = True) -> list[Any]:
        items = [] if self.next == closing and closing != "]" else self._commas(item)
        if close:
            self.expect(closing)
        return items

    def _nested(self, rule: Callable[[], Any]) -> Any:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise UsageError(f"brackets or blocks are nested deeper than the limit of {MAX_NESTING}; flatten them")
        node = rule()
        self.depth -= 1
        return node
