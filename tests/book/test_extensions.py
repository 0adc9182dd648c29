"""The page shows a cell's code without its scaffolding, and links the paper's equations.

A book of two short chapters is built with the real settings, with and without addresses.
"""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def extension(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book" / "_ext")
    return importlib.import_module


@pytest.mark.parametrize(
    "code, shown",
    [
        ('a = 1\nquote(\n    "k", a\n)\nb = 2', "a = 1\nb = 2"),
        ('for i in x:\n    quote("k", i)', ""),
        ('for i in x:\n    f(i)\n    if i:\n        quote("k", i)', "for i in x:\n    f(i)"),
        ('print("quote(1)")', 'print("quote(1)")'),
    ],
)
def test_only_quotes_are_left_out_of_a_fold(extension, code, shown):
    assert extension("reading_view").without_scaffolding(code, folded=True) == shown


def test_checks_are_shown_only_in_a_fold(extension):
    code = 'a = checked(1)\ncheck.close(a, 1, "it is")'
    shown = extension("reading_view").without_scaffolding
    assert (shown(code, folded=False), shown(code, folded=True)) == ("a = checked(1)", code)


@pytest.mark.parametrize(
    "prose, linked",
    [
        ("By Eq. 4 and 5, the drift", ["Eq. 4", "5"]),
        ("Eq. S33, S34 and Fig. 2", ["Eq. S33", "S34"]),
        ("For Eq. 9, 10% is typical", ["Eq. 9"]),
        ("In Eq. 5, 0.3 is too much", ["Eq. 5"]),
    ],
)
def test_a_mention_links_equations_and_no_other_numbers(extension, prose, linked):
    module = extension("paper_equations")
    assert module.LINK.findall(module.MENTION.search(prose)[0]) == linked


def test_a_docstring_links_public_names_but_not_its_own_parameters(extension):
    lines = ["As for `predict`, `eb_model` or ``save``; see `load` and `Model`.", "load : float"]
    extension("api_links").link_names(None, "class", "cargo_theory.Model", None, None, lines)
    assert re.findall(r"<(.*?)>", lines[0]) == [
        "cargo_theory.predict",
        "cargo_theory.microtubule.eb_model",
    ]


def test_a_result_is_linked_but_not_a_warning_whose_name_napoleon_sets_in_bold(extension):
    lines = ["Returns", "-------", "Tracking", "", "Warns", "-----", "AccuracyWarning"]
    extension("api_links").link_names(None, "function", "cargo_theory.tracking", None, None, lines)
    assert (lines[2], lines[6]) == (":py:obj:`Tracking <cargo_theory.Tracking>`", "AccuracyWarning")


CONTENTS = """
format: jb-book
root: book/home
parts: [{caption: Part, numbered: 1, chapters: [{file: book/rates}, {file: book/speed}]}]
"""
RATES = """# Rates

$$
a = 1
$$ (own)

(sum)=
## A sum

$$
b = 2
$$ (paper-5)
"""
SPEED = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---

# Speed

By Eq.
5, {eq}`own` and {ref}`the sum <sum>`, but not `Eq. 5`.

$$
c = 3
$$ (paper-s1-s2)

```{code-cell} ipython3
:tags: [hide-input]

# Checked: six sevens are right.
print(6 * 7)
```

```{exercise}
:label: double
What is twice that?
```

```{solution-start} double
:class: dropdown
```

Add it to itself.

```{code-cell} ipython3
print(42 + 42)
```

```{solution-end}
```

The end.
"""
WORKFLOW = {
    "GITHUB_SERVER_URL": "https://github.com",
    "GITHUB_REPOSITORY": "owner/name",
    "BOOK_URL": "https://example.org/name",
}


def build(folder, environment):
    """The text of each page, and the notebook of the last."""
    for name in ("_ext", "_static"):
        shutil.copytree(ROOT / "book" / name, folder / "book" / name)
    config = (ROOT / "_config.yml").read_text(encoding="utf-8")
    files = {
        "_config.yml": re.sub(r"(?m)^(  (?:base)?url:).*", r'\1 ""', config),
        "_toc.yml": CONTENTS,
        "book/references.bib": "",
        "book/home.md": "# Home\n\n```{install-command}\n```\n",
        "book/rates.md": RATES,
        "book/speed.md": SPEED,
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    inherited = {key: value for key, value in os.environ.items() if key not in WORKFLOW}
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    subprocess.run([*command, folder, "-qW"], env=inherited | environment, check=True)
    html = folder / "_build" / "html"
    pages = {path.stem: path.read_text(encoding="utf-8") for path in html.glob("book/*.html")}
    return pages, nbformat.read(html / "_sources" / "book" / "speed.ipynb", 4)


def prose_of(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


@pytest.fixture(scope="module")
def unpublished(tmp_path_factory):
    return build(tmp_path_factory.mktemp("unpublished"), {})


@pytest.mark.slow
def test_the_papers_equations_are_numbered_with_the_rest(unpublished):
    pages, notebook = unpublished
    assert re.findall(r'"eqno">\((.*?)\)', pages["rates"]) == ["1.1", "1.2"]
    assert "<p>Eq. 5</p>" in pages["rates"]
    for text in (pages["speed"], prose_of(notebook)):
        assert text.count('title="Equation (1.2) in chapter 1, “Rates”"') == 1
    assert r"\tag{2.1; the paper's Eq. S1, S2}" in prose_of(notebook)


@pytest.mark.slow
def test_a_fold_of_checks_keeps_its_comment_for_a_tooltip(unpublished):
    pages, _ = unpublished
    assert '<summary title="Checked: six sevens are right.">Checked · code<' in pages["speed"]


@pytest.mark.slow
def test_a_download_holds_its_outputs_and_folds_its_solutions(unpublished):
    _, notebook = unpublished
    nbformat.validate(notebook)
    *_, checked, question, answer, end = notebook.cells
    assert [cell.outputs[0].text for cell in (checked, answer)] == ["42\n", "84\n"]
    assert checked.metadata.jupyter == {"source_hidden": True}
    assert answer.metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}
    assert question.source.startswith("**Exercise 2.1**")
    assert question.source.endswith("Exercise 2.1</summary>\n\nAdd it to itself.\n\n</details>")
    assert end.source == "The end."


@pytest.mark.slow
def test_no_address_is_invented(unpublished):
    pages, notebook = unpublished
    assert "In a clone" in pages["home"] and "In a clone" in notebook.cells[0].source
    assert re.findall(r"mybinder|href=\"https://github.com", pages["speed"]) == []
    assert re.findall(r"http|href|[][]", prose_of(notebook)) == []
    assert '<abbr title="In the book: Rates">the sum</abbr>' in prose_of(notebook)


@pytest.mark.slow
def test_the_workflows_addresses_reach_pages_and_downloads(tmp_path):
    pages, notebook = build(tmp_path, WORKFLOW)
    for text in (pages["home"], notebook.cells[0].source):
        assert "git+https://github.com/owner/name" in text
    assert 'href="https://github.com/owner/name"' in pages["rates"]
    assert "mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/book/speed.md" in pages["speed"]
    assert "(https://example.org/name/book/speed.html)" in notebook.cells[0].source
    assert "[the sum](https://example.org/name/book/rates.html#sum)" in prose_of(notebook)
