"""environment.yml installs what pyproject.toml asks for."""

import re
import tomllib
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
*CONDA, PIP = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]


def test_conda_gets_the_same_dependencies():
    wanted = {"python" + PROJECT["requires-python"], "make", "pip", *PROJECT["dependencies"]}
    assert set(CONDA) == wanted


def test_conda_gets_every_extra_but_the_benchmark_peers():
    (line,) = PIP["pip"]
    extras = re.fullmatch(r"--editable \.\[(.*)\]", line)[1].split(",")
    assert set(extras) == set(PROJECT["optional-dependencies"]) - {"bench"}
