"""Every chapter keeps to the rules that make its checks and its snapshot meaningful."""

import ast
import re
import runpy
import symtable
from pathlib import Path

import jupytext
import nbformat
import pytest

from cargo_theory.notebook import Checks
from cargo_theory.support import limits

BOOK = Path(__file__).parents[2] / "book"
SNAPSHOTS = Path(__file__).parent / "snapshots"
PAGES = {
    path.relative_to(BOOK).with_suffix("").as_posix(): path.read_text(encoding="utf-8")
    for path in sorted(BOOK.rglob("*.md"))
    if ".ipynb_checkpoints" not in path.parts
}
CHAPTERS = [name for name, text in PAGES.items() if text.startswith("---\njupytext:")]
LESSONS = [name for name in CHAPTERS if name != "getting_started"]  # that is a page of recipes
FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
shown = runpy.run_path(BOOK / "_ext" / "reading_view.py")["without_scaffolding"]


def code_cells(name):
    return [cell for cell in jupytext.reads(PAGES[name], "myst").cells if cell.cell_type == "code"]


def assigned(node):
    """The global names that a piece of code binds."""
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda | ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from assigned(child)


def globals_read(scope):
    names = {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
    return names.union(*map(globals_read, scope.get_children()))


def borrowed(cells):
    """The names that visible code reads, and that a folded cell was the last to bind."""
    hidden, found = set(), set()
    for cell in cells:
        folded = FOLDED & set(cell.metadata.get("tags", []))
        for statement in ast.parse(shown(cell.source, bool(folded))).body:
            scope = symtable.symtable(ast.unparse(statement), "cell", "exec")
            bound = {s.get_name() for s in scope.get_symbols() if s.is_local()}
            if folded:
                hidden |= bound
                continue
            if hasattr(statement, "body"):  # a loop, say, binds its names before it reads them
                hidden -= bound
            found |= hidden & (bound if isinstance(statement, ast.AugAssign) else set())
            found |= hidden & globals_read(scope)
            hidden -= bound
    return found


@pytest.mark.parametrize(
    "visible, names",
    [
        ("print(a, f(1), np.pi)", {"a", "f", "np"}),
        ("a = a + 1", {"a"}),
        ("a += 1", {"a"}),
        ("def g(f):\n    return f + a", {"a"}),
        ("a = 2\nprint(a, [f for f in range(a)])", set()),
        ("for a in range(2):\n    print(a)", set()),
        ('quote("key", a)\ncheck(True, "claim")', set()),
        ("print(check(True))", {"check"}),
    ],
)
def test_a_name_from_a_folded_cell_is_noticed(visible, names):
    code = "import numpy as np\na = check = 1\ndef f(x): ..."
    folded = nbformat.v4.new_code_cell(code, metadata={"tags": ["hide-input"]})
    assert borrowed([folded, nbformat.v4.new_code_cell(visible)]) == names


@pytest.mark.parametrize("name", CHAPTERS)
def test_visible_code_uses_no_name_from_a_folded_cell(name):
    assert sorted(borrowed(code_cells(name))) == []


def test_the_contents_list_every_page():
    listed = re.findall(r"(?:file|root): book/(\S+)", (BOOK.parent / "_toc.yml").read_text())
    assert sorted(listed) == sorted(PAGES)


def test_every_page_with_code_is_a_chapter_with_a_snapshot():
    outside_examples = {n: re.sub(r"(?s)`````.*?`````", "", text) for n, text in PAGES.items()}
    assert {n for n, text in outside_examples.items() if "{code-cell}" in text} == set(CHAPTERS)
    recorded = {p.relative_to(SNAPSHOTS).with_suffix("") for p in SNAPSHOTS.rglob("*.ipynb")}
    assert recorded == set(map(Path, CHAPTERS))


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_snapshot_holds_the_chapters_code(name):
    snapshot = nbformat.read(SNAPSHOTS / f"{name}.ipynb", 4).cells
    assert [cell.source for cell in snapshot] == [cell.source for cell in code_cells(name)], (
        f"run: make snapshots PAGE={name}"
    )
    assert all(cell.execution_count for cell in snapshot)  # or nbval compares nothing


@pytest.mark.parametrize("name", LESSONS)
@pytest.mark.slow
def test_the_checks_are_armed(name):
    cells = code_cells(name)
    (parameters,) = [c for c in cells if "parameters" in c.metadata.get("tags", [])]
    names = set(assigned(ast.parse(parameters.source)))
    others = ast.parse("\n".join(cell.source for cell in cells if cell is not parameters))
    assert not names & set(assigned(others)), "reassigning a parameter turns the checks off"

    namespace = {}
    imports = [node for node in others.body if isinstance(node, ast.Import | ast.ImportFrom)]
    exec("\n".join([*map(ast.unparse, imports), parameters.source]), namespace)
    (call,) = [
        node
        for node in ast.walk(others)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == Checks.__name__
    ]
    assert {keyword.arg for keyword in call.keywords} == names
    assert all(not names & set(re.findall(r"\w+", ast.unparse(k.value))) for k in call.keywords)
    assert eval(ast.unparse(call), namespace).changed == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_figures_have_alternative_text(name):
    for cell in code_cells(name):
        options = cell.metadata.get("mystnb", {})
        if "figure" in options:
            assert options.get("image", {}).get("alt") or "    alt=" in cell.source
            assert not re.search(r"\bred\b", str(options))  # our red is orange to most eyes


@pytest.mark.parametrize("name", CHAPTERS)
def test_folded_checks_say_what_they_verify(name):
    for cell in code_cells(name):
        if "hide-input" in cell.metadata.get("tags", []) and re.search(r"\bcheck[.(]", cell.source):
            assert cell.source.startswith("# Checked: "), cell.source


@pytest.mark.parametrize("name", LESSONS)
def test_a_chapter_opens_on_a_question_and_ends_on_exercises(name):
    assert "?" in PAGES[name].partition("```")[0]
    if name != "introduction":
        assert "\n## Summary\n" in PAGES[name]
        assert 2 <= PAGES[name].count("```{exercise}") <= 3


@pytest.mark.parametrize("name", PAGES)
def test_links_have_words_of_their_own(name):
    assert re.findall(r"\{(?:doc|ref)\}`[^`<]*`", PAGES[name]) == []


def test_every_equation_of_the_paper_is_shown_once():
    labels = re.findall(r"(?m)^\$\$ \(paper-(.*)\)", "\n".join(PAGES.values()))
    expected = [*map(str, range(1, 13)), *(f"s{i}" for i in range(1, 37))]
    assert sorted("-".join(labels).split("-")) == sorted(expected)


def test_the_bibliography_holds_what_is_cited_and_no_more():
    cited = re.findall(r"\{cite[:\w]*\}`([^`]*)`", "\n".join(PAGES.values()))
    listed = re.findall(r"(?m)^@\w+\{(\w+),", (BOOK / "references.bib").read_text(encoding="utf-8"))
    assert set(re.split(r",\s*", ",".join(cited))) == set(listed)


@pytest.mark.parametrize(
    "kind, main, supplementary", [("Eq.", 12, 36), ("Fig.", 5, 10), ("Table", 0, 2)]
)
def test_the_claims_page_has_a_place_for_all_that_the_paper_numbers(kind, main, supplementary):
    listed = set()
    for entry in re.findall(rf"(?m)^\* - {re.escape(kind)} (.*)", PAGES["reference/claims"]):
        for prefix, first, last in re.findall(r"(S?)(\d+)(?:-S?(\d+))?", entry):
            listed |= {f"{prefix}{i}" for i in range(int(first), int(last or first) + 1)}
    numbers = [("", main), ("S", supplementary)]
    assert listed == {f"{prefix}{i + 1}" for prefix, count in numbers for i in range(count)}


def test_the_limits_page_gives_the_packages_sizes():
    table = PAGES["reference/limits"].partition("## Sizes")[2].partition("\n## ")[0]
    scale = {"": 1, " million": 10**6, " GB": 10**9}
    stated = re.findall(r"(\d[\d,]*)( million| GB|)", table)
    sizes = [value for name, value in vars(limits).items() if name.startswith("MAX_")]
    assert sorted(int(n.replace(",", "")) * scale[unit] for n, unit in stated) == sorted(sizes)
