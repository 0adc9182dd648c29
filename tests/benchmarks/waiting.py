"""How long a user waits for a first result and for a search, and a contributor for the checks."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import cargo_theory as ct
from cargo_theory import microtubule as mt

ROOT = Path(__file__).parents[2]
ROUNDS = 3
FIRST_RESULTS = """
import cargo_theory as ct
ct.predict(ct.plateau_model(), progress=False)
ct.simulate(ct.plateau_model(), 1000, seed=1, progress=False)
"""


def seconds(call, *arguments, **options):
    start = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - start


def command(*words, kernels):
    """The seconds that a command takes, with numba's cache in the folder `kernels`."""
    environment = os.environ | {"NUMBA_CACHE_DIR": kernels}
    return seconds(subprocess.run, words, env=environment, check=True, capture_output=True)


def book(kernels):
    """Built in a copy, so that no chapter's outputs are kept from before."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(ROOT / "book", Path(copy) / "book")
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(ROOT / name, copy)
        script = Path(copy) / "book" / "_tools" / "build.py"
        return command(sys.executable, script, "--out", copy, kernels=kernels)


def ratio(top, bottom):
    return f"{top / bottom:.1f} ({top:.3g} and {bottom:.3g} s)"


def measure():
    model = mt.eb_model(8, 160)
    ct.smallest_width(model, progress=False)  # compiles
    search, one = (
        median(seconds(call, model, progress=False) for _ in range(ROUNDS))
        for call in (ct.smallest_width, ct.predict)
    )
    yield "`smallest_width` over one `predict`", "at most 7", ratio(search, one)

    with tempfile.TemporaryDirectory() as kernels:
        cold, *rest = (
            command(sys.executable, "-c", FIRST_RESULTS, kernels=kernels) for _ in range(1 + ROUNDS)
        )
    warm = median(rest)
    yield "a first `predict` and `simulate`, cold over warm", "under 10 s", ratio(cold, warm)

    with tempfile.TemporaryDirectory() as kernels:
        yield "`make book`, cold, over that warm pair", "under 240 s", ratio(book(kernels), warm)
        _, quick = (command("make", "-C", ROOT, "quick", kernels=kernels) for _ in range(2))
    yield "`make quick`, warm, over that warm pair", "under 90 s", ratio(quick, warm)
