"""Prints constraints that hold each dependency at the lowest version that pyproject.toml declares."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"]:
    if not (declared := re.match(r"([\w-]+)>=([\d.]+)", requirement)):
        raise SystemExit(f"{requirement} declares no lowest version")
    print("{}=={}".format(*declared.groups()))
