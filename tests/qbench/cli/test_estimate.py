import pytest

BELL = ["model=bell", "model.epochs=2", "dataset.classes=[setosa,virginica]"]


def test_a_sweep_is_summed_with_the_formula_and_the_budget(cli, tmp_path):
    sweep = ["estimate", *BELL, "eval_backend=ibm", "eval_backend.shots=1000", "seed=0..6", "--jobs", 2]
    (estimate,) = cli(*sweep, "--json").objects
    training, testing = estimate["parts"]
    assert (training["jobs"], training["qpu_seconds"], training["max_qpu_seconds"]) == (None, None, None)
    assert (testing["runs"], testing["circuits"], testing["shots"], testing["jobs"]) == (7, 140, 140_000, 7)
    assert estimate["circuits"] == training["circuits"] + 140
    assert estimate["qpu_seconds"] == pytest.approx(7 * 2 + 0.00035 * 140_000)
    text = cli(*sweep).out
    assert "2 s × jobs + 0.00035 s × shots" in text
    assert "over eval_backend.max_qpu_seconds=60; to run it all, allow 63 or more" in text
    assert not list(tmp_path.iterdir())


def test_calibration_is_in_the_time(cli):
    settings = ["eval_backend=ibm", "eval_backend.shots=1000", "eval_backend.readout_mitigation=true"]
    assert cli("estimate", *BELL, *settings, "--json").objects[0]["qpu_seconds"] == pytest.approx(2 + 0.00035 * 22_000)


def test_a_simulator_has_the_circuits_and_shots_of_the_record(cli):
    settings = [*BELL, "backend.shots=10", "--json"]
    (estimate,), (record,) = cli("estimate", *settings).objects, cli("run", *settings).objects
    assert (estimate["circuits"], estimate["shots"]) == (record["resources"]["circuits"], record["resources"]["shots"])
    assert (estimate["exact"], estimate["qpu_seconds"]) == (True, None)


def test_a_bound_is_called_one(cli):
    assert "≤ marks an upper bound" in cli("estimate", "model=bell", "tune.epochs=1,2").out


def test_a_wrong_name_is_a_wrong_call(cli):
    outcome = cli("estimate", "model=bel")
    assert (outcome.status, outcome.out) == (2, "")
    assert "did you mean 'bell'" in outcome.err
