"""Print each lower bound of pyproject.toml as an exact version, for `pip install --constraint`."""

import re
import tomllib
from itertools import chain
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project = settings["project"]
if unbounded := [line for line in project["dependencies"] if ">=" not in line]:
    raise SystemExit(f"These dependencies need a lower bound: {', '.join(unbounded)}")
for line in chain(
    settings["build-system"]["requires"],
    project["dependencies"],
    *project["optional-dependencies"].values(),
):
    if bound := re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)", line):
        print(f"{bound[1]}=={bound[2]}")
