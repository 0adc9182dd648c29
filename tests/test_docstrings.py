"""Everything public is in the reference, is described in full, and has an example that runs."""

import doctest
import inspect
import re
from operator import attrgetter
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import cargo_theory as ct

PAGES = sorted((Path(__file__).parents[1] / "book" / "reference" / "api").glob("*.md"))
REFERENCE = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
BEHIND_THE_SCENES = ["measurements"]  # users read tables with Substrate.from_table
MAIN_CLASSES = ["Cargo", "Legs", "Model", "Stepping", "Substrate", "Trap"]


def named(name):
    return attrgetter(name)(ct)


def public():
    """Each public function and class, under its shortest name."""
    names = list(ct.__all__)
    for module in ct.__all__:
        if inspect.ismodule(named(module)) and module not in BEHIND_THE_SCENES:
            names += [f"{module}.{name}" for name in named(module).__all__]
    found = {}
    for name in names:
        if inspect.isfunction(named(name)) or inspect.isclass(named(name)):
            found.setdefault(named(name), name)
    return list(found.values())


def listed_methods():
    classes = re.findall(r"autoclass:: cargo_theory\.([\w.]+).*\n +:members: (.*)", REFERENCE)
    names = [f"{owner}.{name}" for owner, members in classes for name in members.split(", ")]
    return [name for name in names if inspect.isroutine(named(name))]


def sections(thing):
    _, *parts = re.split(r"(?m)^(\w+)\n-{3,}$", inspect.getdoc(thing))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def gaps(thing, needs_example=True):
    """The arguments and the sections that a docstring lacks."""
    found, signature = sections(thing), inspect.signature(thing)
    entries = re.findall(r"(?m)^[^\s:][^:\n]*", found.get("Parameters", ""))
    missing = signature.parameters.keys() - {"self", *re.findall(r"\w+", " ".join(entries))}
    returns = not inspect.isclass(thing) and signature.return_annotation is not None
    if returns and not found.get("Returns", "").strip():
        missing.add("Returns")
    if needs_example and ">>>" not in found.get("Examples", ""):
        missing.add("Examples")
    return missing


def failures(docstring):
    """Run the examples as a reader would, with only `ct` imported, and report what went wrong."""
    test = doctest.DocTestParser().get_doctest(docstring, {"ct": ct}, "the docstring", None, 0)
    report = []
    with plt.rc_context():
        doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    plt.close("all")
    return "".join(report)


PUBLIC, METHODS = public(), listed_methods()
FUNCTIONS = [name for name in PUBLIC if inspect.isfunction(named(name))]


def test_the_reference_lists_everything_public_once():
    listed = re.findall(r"auto\w+:: cargo_theory\.([\w.]+)", REFERENCE)
    assert sorted(listed) == sorted(PUBLIC)


@pytest.mark.parametrize("name", FUNCTIONS + MAIN_CLASSES + METHODS)
def test_a_docstring_is_complete(name):
    assert gaps(named(name), needs_example=name not in METHODS) == set()


@pytest.mark.parametrize("name", [n for n in PUBLIC + METHODS if "Examples" in sections(named(n))])
@pytest.mark.slow
def test_an_example_runs_when_copied(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    docstring = inspect.getdoc(named(name))
    assert "+SKIP" not in docstring
    report = failures(docstring)
    assert not report, report


def test_a_poor_docstring_is_caught():
    def area(width, height):
        """The area.

        Parameters
        ----------
        width : float
            Unlike the height, this is described.
        """

    assert gaps(area) == {"height", "Returns", "Examples"}
    assert "NameError" in failures(">>> np.pi > 3\nTrue")
    assert "Expected" in failures(">>> ct.Cargo(3, 1).legs\n4")
