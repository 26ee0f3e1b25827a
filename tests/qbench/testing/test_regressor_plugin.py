"""`qbench new-plugin --kind regressor`, and `qbench check --task`."""

import sys

from qbench.registry.plugins import registry


def test_a_new_regressor_passes_its_check_at_both_tasks(cli, monkeypatch, request):
    request.addfinalizer(registry.cache_clear)
    request.addfinalizer(lambda: [sys.modules.pop(name, None) for name in ("qbench_line", "qbench_line.model")])
    assert "qbench check line" in cli("new-plugin", "line", "--kind", "regressor").out
    monkeypatch.syspath_prepend("line")
    for flags, own_check in (((), "takes a time series"), (("--task", "classification"), "takes three classes")):
        outcome = cli("check", "model=qbench_line.model.LineRegressor", *flags)
        assert outcome.status == 0, outcome.out
        assert own_check in outcome.out
    assert "--task is for a model" in cli("check", "iris", "--task", "regression").err
