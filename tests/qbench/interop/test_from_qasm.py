import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, fractional_matrix_power

from qbench import Circuit, UsageError
from qbench.interop import convert, from_qasm

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def test_inputs_keep_their_declared_order_through_gates_and_modifiers(unitary, assert_converts):
    converted = from_qasm(
        HEADER
        + """input float w; input float unused; input angle a;
        gate turn(t) q { ry(t / 2) q; }
        qubit[2] q; bit[2] c;
        turn(w * a) q[0]; ctrl @ rx(a) q[0], q[1]; inv @ rz(w) q[1];
        c = measure q;"""
    )
    assert converted.parameters == ("w", "unused", "a")
    assert_converts(converted, [0.5, 9.0, 3.0], unitary(Circuit(2).ry(0.75, 0).crx(3.0, 0, 1).rz(-0.5, 1), []))


def test_version_2():
    program = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\nh q[0];\nrzz(0.5) q[0],q[1];'
    assert from_qasm(program).circuit == Circuit(2).h(0).rzz(0.5, 0, 1)


def test_version_2_has_its_own_arithmetic_and_includes_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.inc").write_text("// mine\ngate pow(z, a) in { rx(z / 2 + -a^2) in; }")
    program = 'OPENQASM 2.0; include "mine.inc"; qreg bit[1]; pow(1, 3) bit;'
    assert from_qasm(program).circuit == Circuit(1).rx(-8.5, 0)
    (tmp_path / "mine.inc").write_text('include "mine.inc";')
    with pytest.raises(UsageError, match="limit of 100 files"):
        from_qasm(program)


@pytest.mark.filterwarnings("ignore:'u[23]' is under a control")
@pytest.mark.parametrize(
    "gate", [g for g in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if g.name != "delay"], ids=lambda g: g.name
)
def test_standard_gates_have_qiskits_matrix_and_phase(assert_converts, gate):
    angles, width = [2, 0.7, -1.1, 0.4][: gate.num_params], gate.num_qubits + 1
    call = f"{gate.name}({str(angles)[1:-1]}) {', '.join(f'q[{k}]' for k in range(width))}"
    matrix = Operator(gate.constructor(*angles)).reverse_qargs().data
    assert_converts(from_qasm(f"qubit[{width}] q; ctrl @ {call};"), [], block_diag(np.eye(len(matrix)), matrix))


def test_modifiers_on_nested_gates(unitary, assert_converts):
    head = """input float a; qubit[4] q;
    gate inner(theta, phi) r, s { ry(theta) r; crz(phi) r, s; gphase(theta); }
    gate outer(z, b) s, r { inner(b, z) r, s; h s; }"""
    matrix = np.exp(0.9j) * unitary(Circuit(2).ry(0.9, 1).crz(0.4, 1, 0).h(0), [])
    for modifiers, angle, block in [
        ("inv @ pow(2)", "a", np.linalg.matrix_power(matrix, -2)),
        ("pow(-3)", "a", np.linalg.matrix_power(matrix, -3)),
        ("pow(1/3)", "0.4", fractional_matrix_power(matrix, 1 / 3)),
        ("pow(a)", "0.4", fractional_matrix_power(matrix, 0.4)),
    ]:
        program = f"{head} negctrl @ {modifiers} @ ctrl @ outer({angle}, 0.9) q[0], q[1], q[2], q[3];"
        assert_converts(from_qasm(program), [0.4], block_diag(np.eye(4), block, np.eye(8)))
    assert_converts(from_qasm("qubit q; pow(0.5) @ x q;"), [], library.SXGate().to_matrix())


def test_the_classical_part_is_worked_out(unitary, assert_converts):
    converted = from_qasm(
        """OPENQASM 3;
        const int n = 7 / 2; /* rounds */
        input array[float[64], n] x;
        qubit[n] q;
        def turn(float by, qubit[2] pair) -> float { cry(by) pair[0], pair[1]; return by ** 2; }
        float total = 0;
        for uint i in [n - 1:-1:0] { if (i == 1) continue; ry(x[i]) q[i]; total += x[i]; }
        let ends = q[{2, 0}];
        rz(turn(sqrt(total), ends) - 2 ** -1 * 3) q[-1];
        int k = 0;
        while (true) { k += 1; if (k % 3 == 0 && k > 4) break; }
        bit[3] mask = "011";
        array[float, 2, 2] w = {{1, 2}, {3, 4}};
        w[1, 0] = k;
        for int i in {0, 2} if (mask[i]) rx(w[1][0] / sizeof(x)) q[i];
        switch (k) { case 1, 2 { x q; } case 6 { h q[0:1]; } default { y q; } }
        delay[2 * 10ns] q;
        end;
        z q;"""
    )
    due = Circuit(3).ry(0.5, 2).ry(0.14, 0).cry(0.8, 2, 0).rz(0.64 - 1.5, 2).rx(2, 0).h(0).h(1)
    assert converted.parameters == ("x[0]", "x[1]", "x[2]")
    assert_converts(converted, [0.14, 9, 0.5], unitary(due, []))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_what_qiskit_writes(assert_converts):
    x, angles = Parameter("x"), QuantumCircuit(2)
    for angle in [x**2, 2**x, x ** (1 / 3), x / 3, 1 / x, (x + 1) / 2 / 3, x.arcsin(), x.arccos(), x.arctan(), x.log()]:
        angles.rxx(angle, 0, 1)
        angles.ry(-(angle.abs() ** 2) + angle.sign() * angle.conjugate().exp(), 0)
    for source in (angles, library.ZZFeatureMap(2), library.RealAmplitudes(3)):
        values = np.linspace(0.3, 2, source.num_parameters)
        due = Operator(source.assign_parameters(values)).reverse_qargs().data
        assert_converts(from_qasm(qasm3.dumps(source)), values, due)


@pytest.mark.parametrize(
    ("declarations", "expression", "due"),
    [
        ("uint[4] a = 8;", "int(a[-1])", 1),
        ("int[8] a = -128;", "uint(a[-2:-1])", 2),
        ('bit[4] b = "1001";', "uint(b << 1)", 2),
        ('bit[4] b = "1001"; bit[4] c = "0100";', "uint((b | c) << 1)", 10),
        ("uint[4] a = 9;", "(a << 1) >> 1", 1),
        ("uint[4] a = 9; uint[4] b = 10;", "a + b", 3),
        ("uint[4] a = 9;", "a + 10", 19),
        ("int[128] a = 2 ** 63;", "a / 2 ** 62", 2),
        ('bit[4] b = "1100";', "angle[4](b)", 1.5 * np.pi),
        ("angle[2] a = 1.0;", "a", np.pi / 2),
        ("angle a = -pi / 2;", "a / 2", 0.75 * np.pi),
        ("angle[4] a = 7 * pi / 8; angle[4] b = pi / 8;", "b - a", 1.25 * np.pi),
        ("angle[4] a = 7 * pi / 8; uint[4] two = 2;", "a / two", 3 * np.pi / 8),
        ("angle[4] a = 5 * pi / 4;", "2 * a", np.pi / 2),
        ("angle[4] a = pi / 4;", "-a", 1.75 * np.pi),
        ("angle[20] a = 0.3;", "int(a == 0.3)", 1),
        ("angle a = 3 * pi / 2;", "int(2 * a < a)", 1),
    ],
)
def test_numbers_keep_to_the_widths_of_their_types(declarations, expression, due):
    assert from_qasm(f"qubit q; {declarations} rx({expression}) q;").circuit.gates[0].angle == pytest.approx(due)


def test_only_a_written_fraction_is_a_root():
    program = "def even(int n) -> int { return (n / 2) * 2; } qubit q; pow(even(3)) @ x q; pow(-1/2) @ rx(1) q;"
    assert from_qasm(program).circuit == Circuit(1).x(0).x(0).rx(-0.5, 0)


@pytest.mark.parametrize("angle", [1.0, 4.0, -5.0, 7.0, 11.0])
@pytest.mark.parametrize("gate", [library.PhaseGate, library.RYGate])
def test_the_root_of_a_rotation_is_the_principal_one(assert_converts, gate, angle):
    due = block_diag(np.eye(2), fractional_matrix_power(gate(angle).to_matrix(), 0.3))
    for given in (angle, "a"):
        program = f"input float a; qubit[2] q; ctrl @ pow(0.3) @ {gate(0).name}({given}) q[0], q[1];"
        assert_converts(from_qasm(program), [angle], due)


def test_u_has_the_phase_of_the_specification_and_warns_where_that_shows(assert_converts, recwarn):
    flip = "qubit[2] q; gate flip a { U(pi, 0, pi) a; gphase(-pi / 2); }"
    from_qasm(flip + "inv @ flip q[0];")
    assert not recwarn
    with pytest.warns(UserWarning, match="'U' is under a control"):
        assert_converts(from_qasm(flip + "ctrl @ flip q[0], q[1];"), [], np.eye(4)[[0, 1, 3, 2]])


@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_a_leading_reset_and_any_line_ends(end):
    lines = ["OPENQASM 3; // two", "qubit[2] q;", "@note", "reset q;", "x q[0];", "reset q[1];"]
    assert from_qasm(end.join(lines)).circuit == Circuit(2).x(0)
    with pytest.raises(UsageError, match="line 7"):
        from_qasm(end.join([*lines, "foo q;"]))


def test_the_slope_of_a_sign():
    assert from_qasm("input float a; qubit q; rx(a * sign(a)) q;").chain_rule([[-2]], [[1]]) == [[-1]]


def doubling(body):
    chain = "".join(f"gate g{k + 1} r {{ g{k} r; g{k} r; }}" for k in range(40))
    return f"gate g0 r {{ {body} }} {chain} g40 q;"


BEYOND_LIMITS = {
    "brackets": "rx(" + "(" * 50_000 + "1" + ")" * 50_000 + ") q;",
    "blocks": "{" * 50_000,
    "signs": "rx(" + "-" * 50_000 + "1) q;",
    "indices": "x q" + "[0]" * 50_000 + ";",
    "doubling gates": doubling("x r;"),
    "doubling nothing": doubling(""),
    "qubits": "qubit[1000000000] r;",
    "physical qubit": "x $1000000000;",
    "bits": "bit[1000000000] c;",
    "array": "input array[float, 1000, 1000, 1000] w;",
    "endless loop": "while (true) {}",
    "huge loop": "for int i in [0:10 ** 15] x q;",
    "gate's power": "pow(10 ** 9) @ h q;",
    "powers of powers": "pow(1000) @ pow(1000) @ h q;",
    "controls": "ctrl(10 ** 9) @ x q;",
    "number's power": "rx(9 ** 9 ** 9 ** 9) q;",
    "shift": "rx(1 << 10 ** 15) q;",
    "growing angle": "float b = a; while (true) b *= b;",
    "deep angle": "float b = a; while (true) b = sin(b);",
    "all angles": "float b = a; for int i in [1:1000] { b += a; rx(b) q; }",
    "recursive gate": "gate g r { g r; } g q;",
    "recursive subroutine": "def f(int n) -> int { return f(n + 1); } f(0);",
    "characters": " " * 5_000_000,
    "tokens": "x q;" * 400_000,
}


@pytest.mark.parametrize("name", BEYOND_LIMITS)
def test_limits(monkeypatch, name):
    if name != "endless loop":
        monkeypatch.setattr("qbench.interop.qasm.expressions.MAX_STEPS", 30_000)
    with pytest.raises(UsageError, match="limit"):
        from_qasm("input float a; qubit q;" + BEYOND_LIMITS[name])


@pytest.mark.parametrize("name", ["brackets", "doubling gates", "recursive gate"])
def test_limits_of_version_2(monkeypatch, name):
    monkeypatch.setattr("qbench.interop.qasm.expressions.MAX_STEPS", 30_000)
    with pytest.raises(UsageError, match="limit"):
        from_qasm("OPENQASM 2.0; qreg q[1];" + BEYOND_LIMITS[name])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("qubit q;\nh q\nx q;", "line 5"),
        ("qubit q;\nfoo q;", "foo"),
        ("qubit q; x q;\nreset q;", "cannot convert 'reset'"),
        ("qubit q; gate g r { reset r; } g q;", "cannot convert 'reset'"),
        ("qubit q; int n = 3; pow(n / 2) @ x q;", r"write 3\.0/2"),
        ("int a = 8; bit b = a[-1];", "no size"),
        ("angle[4] a = pi; bit[4] b = bit[4](a);", "cast from 'angle'"),
        ("angle[4] a = pi; uint n = a / a;", "division by an 'angle'"),
        ("input angle[4] a;", r"'angle\[4\]', which would round"),
        ("float[16] a = 0.1;", r"'float\[16\]', which would round"),
        ("duration d = 5ns; float ratio = d / 1ns;", "not a qubit, an array or a duration"),
        ("array[int[8], 2] a = {0, 0}; a[0][0] = 1;", "cannot assign to 'a'"),
        ("array[int[8], 2] a = {0, 0}; a[0:1][0] = 1;", "cannot assign to 'a'"),
        ("def f(mutable array[int, 2] b) { b[0] = 1; } array[int, 3] a = {0, 0, 0}; f(a[0:1]);", "changes a slice"),
        ("qubit q; bit c = measure q; x q;", "'measure' on qubit 0, because 'x' follows"),
        ("qubit[2] q; bit c = measure q[0]; if (c) x q[1];", "depends on 'measure'"),
        ("input float a; qubit q; if (a > 0) x q;", "'>' of an input"),
        ("input int n;", "the input 'n'"),
        ("qubit q; rx(1/2) q;", r"write 1\.0/2"),
        ("input float a; qubit q; rx(a / 0) q;", "infinite"),
        ("qubit[2] q;\nx q[2];", "line 4: the index 2"),
        ("qubit[2] q; qubit[3] r; cx q, r;", "different sizes"),
        ("qubit q; cx q, q;", "must differ"),
        ("qubit q; for int i in [0:1, 2] x q;", "syntax error at ','"),
        ("gate g r { qubit s; } qubit q; g q;", "inside a block"),
        ("array[float, 0, 0] w; int n = sizeof(w, 1);", "the index 0"),
        ("qubit q; x $0;", "mixes"),
        ("qubit q;\n#pragma noise", "'pragma'"),
        ("qubit q; opaque box2 r; box2 q;", "opaque"),
        ("qubit q; /* x q;", "never ends"),
        ("", "no qubits"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, capsys, body, message):
    (tmp_path / "bad.qasm").write_text(HEADER + body)
    with pytest.raises(UsageError, match=rf"bad\.qasm: .*{message}"):
        convert(tmp_path / "bad.qasm")
    assert not capsys.readouterr().err


def test_a_missing_file_or_a_wrong_object(tmp_path):
    with pytest.raises(UsageError, match=r"cannot read .*absent\.qasm"):
        convert(tmp_path / "absent.qasm")
    with pytest.raises(UsageError, match="expected a qbench, Qiskit or Cirq circuit"):
        convert(3)
