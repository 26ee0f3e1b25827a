import re

import pytest

from qbench.publishing.references import checked_references, references_in


def test_the_paragraph_cites_what_was_used_and_each_key_has_an_entry(cli, stored, runs):
    stored([*runs("qsvm", [0.9, 0.8, 0.85, 0.9, 0.7]), *runs("classical", [0.8, 0.9, 0.7, 0.7, 0.8])])
    (found,) = cli("cite", "--json").objects
    keys = re.findall(r"\\cite\{(\w+)\}", found["methods"])
    assert keys == re.findall(r"@\w+\{(\w+),", found["bibtex"]) == ["qbench", "havlicek2019", "nadeau2003"]
    assert "averaged over 5 seeds" in found["methods"]
    assert "add --plugin" in found["notes"][0]


def test_one_run_claims_no_test(cli, stored, runs):
    stored(runs("qsvm", [0.9]))
    assert not re.search("t\\$-test|Holm|Friedman", cli("cite").out)


def test_a_users_text_stays_text_and_is_called_unchecked(cli, stored, runs):
    stored(runs(r"\input{x}_%", [0.9], dataset="a&b#.csv", data={"credit": "Lab } 100% @misc{x,\n\\write18 $"}))
    outcome = cli("cite")
    assert r"\texttt{\textbackslash{}input\textbraceleft{}x\textbraceright{}\_\%}" in outcome.out
    assert r"note = {Lab \textbraceright{} 100\% \symbol{64}misc\textbraceleft{}x,\textbackslash{}n" in outcome.out
    assert "% Unchecked" in outcome.out
    assert "unchecked" in outcome.err


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("L. Breiman, Random forests, Machine Learning 45 (2001)", ["breiman2001"]),
        ("A. Other, Random forests revisited", ["unchecked"]),
        ("J. H. Friedman, Multivariate adaptive regression splines", ["unchecked"]),
        (
            "A. Pérez-Salinas et al., Data re-uploading for a universal quantum classifier; B. Lab, Notes",
            ["perezsalinas2020", "unchecked"],
        ),
        ("", []),
    ],
)
def test_only_the_same_work_gets_a_checked_entry(text, keys):
    assert [each.key if each.key in checked_references() else "unchecked" for each in references_in(text)] == keys
