import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

PROBE = """<iframe src="qbench-report.html" width="1280" height="800"></iframe><script>
onload = () => {
  const page = frames[0].document, table = page.querySelector("table"), seen = {};
  const names = table => [...table.tBodies[0].rows].filter(row => !row.hidden)
    .map(row => row.querySelector(".name").textContent);
  const sort = name => [...table.querySelectorAll("button")].find(button => button.textContent === name).click();
  const set = (field, value) => { field.value = value; field.dispatchEvent(new Event("input", { bubbles: true })); };
  sort("score %"); seen.rising = names(table);
  sort("score %"); seen.falling = names(table);
  set(page.querySelector("input"), "KERNEL");
  set(page.querySelector("[name=kind]"), "classical");
  seen.kept = [...page.querySelectorAll("table")].map(names);
  document.body.textContent = JSON.stringify(seen);
};</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
@pytest.mark.slow
def test_the_page_of_a_board_sorts_and_filters(cli, monkeypatch):
    monkeypatch.setattr("qbench.report.page.MOST_FIGURES", 0)
    cli("report", "--suite", "quick")
    (probe := Path("probe.html").resolve()).write_text(PROBE)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = ["chromium", *flags.split(), f"--user-data-dir={probe.with_name('profile')}", probe.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.S)[1]))
    score = {row["model"]: round(100 * row["mean_score"], 1) for row in cli("rank", "suite=quick", "--json").objects}
    assert [score[name] for name in seen["rising"]] == sorted(score.values())
    assert [score[name] for name in seen["falling"]] == sorted(score.values(), reverse=True)
    assert seen["kept"] == [["kernel-ridge"]] * 4
