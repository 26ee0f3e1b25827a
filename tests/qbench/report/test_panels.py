import qbench
from qbench.analysis.comparison import leaderboards
from qbench.report.style import leading


def test_an_ablation_that_scores_higher_does_not_take_its_models_panel():
    whole, ablated = (qbench.run("qsvm", options={"backend.ablate": a}, out=None) for a in (None, "entanglement"))
    whole["metrics"]["test_accuracy"] = 0.5
    (board,) = leaderboards([whole, ablated])
    assert [entry.configuration.first_run["id"] for entry in board.ranked] == [ablated["id"], whole["id"]]
    assert [entry.configuration.first_run["id"] for entry in leading(board.ranked, 1)] == [whole["id"]]
