import pytest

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


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("qubit q;\nh q\nx q;", "line 5"),
        ("qubit q;\nfoo q;", "foo"),
        ("qubit q;\nreset q;", "cannot convert 'reset'"),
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
