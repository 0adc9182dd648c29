import re
from pathlib import Path

import cargo_theory as ct


def test_the_example_runs(tmp_path, monkeypatch, capsys):
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"(?s)```python\n(.*?)```", readme)[1], {})
    assert capsys.readouterr().out.count("tracks:") == 2
    assert ct.tracking(ct.load("run.nc")).tracks
