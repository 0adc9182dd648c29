"""The simulator against rebop, and against itself as the problem grows."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from statistics import median

import numpy as np
import rebop

import cargo_theory as ct

ROUNDS = 5
EVENTS = 3e7
FIRST_RESULT = "import cargo_theory as ct; ct.{}; print('done', flush=True)"


def line(legs=10, reach=10, k_off=1.0, k_on=1.0):
    return ct.Model(ct.Cargo(legs, reach), ct.Substrate(k_on, k_off, (0, 400), 1))


def springs(sigma=6, **bonds):
    """Under a load of a tenth of the thermal force."""
    cargo = ct.Cargo(10, sigma, shape="elastic", **bonds)
    return ct.Model(cargo, line().substrate, load=0.1 / sigma)


def plane():
    return ct.Model(ct.Cargo(10, 10), ct.Substrate(1, 1, ((0, 512), (0, 512)), 1))


def ours(model, events=EVENTS, threads=1):
    """A function that times a whole call of `simulate`, in seconds per event."""
    # Twenty legs hold for a million events, so they are cut short.
    options = {"max_time": 2e4} if model.cargo.legs > 15 else {}
    options |= {"seed": 1, "threads": threads, "progress": False}
    n_cargo = round(400 * events / ct.simulate(model, 400, **options).n_events)

    def timed():
        start = time.perf_counter()
        done = ct.simulate(model, n_cargo, **options).n_events
        return (time.perf_counter() - start) / done

    return timed


def peer():
    chain = rebop.Gillespie()
    chain.add_reaction(1.0, ["free"], ["bound"])
    chain.add_reaction(1.0, ["bound"], ["free"])
    start = time.perf_counter()
    chain.run({"free": 5, "bound": 5}, tmax=EVENTS / 10, nb_steps=1, rng=1)  # 10 events a unit time
    return (time.perf_counter() - start) / EVENTS


def first_result(call, cache):
    """The seconds from starting Python until it has the result, and until it has exited."""
    start = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", FIRST_RESULT.format(call)]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline().strip() == b"done"
        ready = time.perf_counter() - start
    return ready, time.perf_counter() - start


def first_results():
    for call in ["simulate(ct.plateau_model(), 1000, seed=1)", "predict(ct.plateau_model())"]:
        with tempfile.TemporaryDirectory() as cache:
            cold, _ = first_result(call, cache)
            warm, whole = np.median([first_result(call, cache) for _ in range(5)], axis=0)
        name = f"first `{call.partition('(')[0]}` in a new process"
        yield f"{name}, warm cache", "under 2 s", f"{warm:.1f} s ({whole:.1f} s to exit)"
        yield f"{name}, cold cache", "under 15 s", f"{cold:.1f} s"


def peak_megabytes(*case):
    command = [sys.executable, __file__, *map(str, case)]
    return float(subprocess.run(command, check=True, capture_output=True).stdout)


def measure():
    # First, while this process is small: a child inherits its parent's peak on Linux.
    peak_megabytes("line", 1)  # compiling has a peak of its own
    small, large = (peak_megabytes("line", n) for n in (30_000, 300_000))
    plane_memory = peak_megabytes("plane", 30_000)
    cases = {
        "rebop": peer,
        "base": ours(line()),
        "threads": ours(line(), threads=2),
        "reach": ours(line(reach=100)),
        "few": ours(line(legs=4)),
        "many": ours(line(legs=20)),
        "uneven": ours(line(k_off=lambda x: 1.5 + 0.75 * np.sin(np.pi * x / 20))),
        "plane": ours(plane(), 3 * EVENTS),
        "tenfold": ours(line(), 10 * EVENTS),
        "ideal": ours(springs(), EVENTS / 2),
        "sliding": ours(springs(sliding=5), EVENTS / 2),
        "slip": ours(springs(detachment_force=2 / 6), EVENTS / 4),
        "long slip": ours(springs(60, detachment_force=2 / 60), EVENTS / 4),
    }
    rounds = [{name: timed() for name, timed in cases.items()} for _ in range(ROUNDS)]

    def ratio(top, bottom="base", scale=1):
        return f"{scale * median(each[top] / each[bottom] for each in rounds):.2f}"

    base, bare = (1e9 * median(each[name] for each in rounds) for name in ("base", "rebop"))
    return [
        (
            "time per event, over rebop's",
            "at most 1.1",
            f"{ratio('base', 'rebop')} ({base:.0f} and {bare:.0f} ns)",
        ),
        ("speed on two threads, over one", "at least 1.7", ratio("base", "threads")),
        ("time per event, reach 100 over 10 sites", "at most 1.5", ratio("reach")),
        ("time per event, 20 legs over 4", "at most 1.5", ratio("many", "few")),
        ("time per event, uneven k_off over even", "at most 1.5", ratio("uneven")),
        ("time per event, 512 x 512 sites over 1D", "at most 3", ratio("plane")),
        ("peak memory, 512 x 512 sites", "1 GB", f"{plane_memory:.0f} MB"),
        ("time for ten times the events", "10", ratio("tenfold", scale=10)),
        (
            "memory for ten times the cargo",
            "per-cargo outputs only",
            f"{(large - small) / 0.27:.0f} bytes more per cargo",
        ),
        ("time per event, ideal elastic bonds over plain", "at most 3", ratio("ideal")),
        ("the same, with sliding", "at most 3", ratio("sliding")),
        ("time per event, slip bonds over plain", "at most 10", ratio("slip")),
        ("time per event, slip bonds at σ = 60 over 6 sites", "near 1", ratio("long slip", "slip")),
        *first_results(),
    ]


if __name__ == "__main__":
    ct.simulate({"line": line, "plane": plane}[sys.argv[1]](), int(sys.argv[2]), progress=False)
    unit = 1e6 if sys.platform == "darwin" else 1e3
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit)
