"""Show code cells as a reader of the page wants them, rather than as a notebook does.

`quote` and what it prints are left out, since the number stands in the prose. So is `check` in a
visible cell, which a reader could not copy and run. A run of folded cells shows its outputs first,
and then one line that opens on the code. If the code holds checks, the line says only that, and
what they verify is its tooltip.
"""

import ast
import re
from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

QUOTED = re.compile(r"(?m)^\w+(?:-\w+)+ = .*\n?")
HEADING = re.compile(r"(?:# .*\n)+")
CHECKED = "Checked: "


def only_calls(node: ast.AST, names: tuple[str, ...]) -> bool:
    if isinstance(node, ast.For | ast.If):
        return all(only_calls(each, names) for each in node.body + node.orelse)
    call = node.value if isinstance(node, ast.Expr) else None
    return isinstance(call, ast.Call) and ast.unparse(call.func).partition(".")[0] in names


def without_scaffolding(code: str, folded: bool) -> str:
    names = ("quote",) if folded else ("quote", "check")
    found: list[Any] = [node for node in ast.walk(ast.parse(code)) if only_calls(node, names)]
    dropped = {line for node in found for line in range(node.lineno, node.end_lineno + 1)}
    kept = (line for i, line in enumerate(code.splitlines(), 1) if i not in dropped)
    return re.sub(r"\n{4,}", "\n\n\n", "\n".join(kept)).rstrip()


def rewrite(block: nodes.literal_block, text: str) -> None:
    block.rawsource, block.children = text, []
    block += nodes.Text(text)


def part(cell: nodes.container, name: str) -> nodes.container | None:
    return next((each for each in cell.children if name in each["classes"]), None)


def drop_scaffolding(cell: nodes.container) -> None:
    for block in list(cell.findall(nodes.literal_block)):
        if "cell_input" in block.parent["classes"]:
            rewrite(block, without_scaffolding(block.astext(), bool(cell.get("hide_mode"))))
        elif "stream" in block["classes"]:
            rewrite(block, QUOTED.sub("", block.astext()))
            if not block.astext():
                block.parent.remove(block)
    output = part(cell, "cell_output")
    if output is not None and not output.children:
        cell.remove(output)


def summary(cells: list[nodes.container], sources: list[str]) -> str:
    """The opening comments of a run of cells, as one line."""
    found = filter(None, (HEADING.match(source + "\n") for source in sources))
    headings = [" ".join(line[2:] for line in match[0].splitlines()) for match in found]
    checked = [each.removeprefix(CHECKED).rstrip(".") for each in headings if CHECKED in each]
    if checked:
        return CHECKED + "; ".join(checked) + "."
    figure = any(any(cell.findall(nodes.figure)) for cell in cells)
    return headings[0] if headings else f"Code for this {'figure' if figure else 'result'}."


def fold(cells: list[nodes.container]) -> None:
    sources = [part(cell, "cell_input").astext() for cell in cells]
    line = summary(cells, sources)
    if line.startswith(CHECKED):
        opening = f'<details class="fold checked"><summary title="{escape(line)}">Checked · code'
    else:
        opening = f'<details class="fold"><summary>{escape(line)}'
    code = part(cells[0], "cell_input")
    rewrite(code[0], "\n\n".join(filter(None, sources)))
    merged = nodes.container(classes=["cell", "folded"])
    merged += [output for cell in cells if (output := part(cell, "cell_output")) is not None]
    merged += [html(f"{opening}</summary>"), code, html("</details>")]
    for cell in cells[1:]:
        cell.parent.remove(cell)
    cells[0].parent.replace(cells[0], merged)


def html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


class ReadingView(SphinxPostTransform):
    default_priority = 150  # after myst-nb has chosen each output's format, before it folds cells
    formats = ("html",)

    def run(self, **_: Any) -> None:
        runs: list[list[nodes.container]] = []
        for cell in list(self.document.findall(nodes.container)):
            if cell.get("nb_element") != "cell_code":
                continue
            drop_scaffolding(cell)
            if cell.get("hide_mode"):
                if runs and runs[-1][-1] is cell.previous_sibling():
                    runs[-1].append(cell)
                else:
                    runs.append([cell])
        for cells in runs:
            fold(cells)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_post_transform(ReadingView)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
