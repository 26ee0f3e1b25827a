"""bundle-1.zip is a bundle of format 1. Every later release must verify it, so never edit it."""

from pathlib import Path

import qbench

HERE = Path(__file__).parent


def test_it_verifies_whole():
    found = qbench.verify(HERE / "bundle-1.zip")
    assert found["mismatches"] == []
    assert (found["runs"], found["scored"], found["table_rows"], found["data"]) == (15, 15, 13, ["pumps.csv"])
