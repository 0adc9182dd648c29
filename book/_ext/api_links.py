"""Link a public name in a docstring, such as `predict`, to its entry in the API reference."""

import functools
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

PAGES = Path(__file__).parents[1] / "reference" / "api"
MENTION = re.compile(r"(?<![`:\w])`(?:ct\.)?([\w.]+)`(?!`)")
FIELD = re.compile(r"(\w+(?:, \w+)*)(?: : .*)?")


@functools.cache
def entries() -> dict[str, str]:
    """Each entry's full name, under its last word and under its name within the package."""
    text = "".join(page.read_text(encoding="utf-8") for page in sorted(PAGES.glob("*.md")))
    names = re.findall(r"auto\w+:: cargo_theory\.([\w.]+)", text)
    short = {name.rpartition(".")[2]: name for name in names} | {name: name for name in names}
    for owner, members in re.findall(
        r"autoclass:: cargo_theory\.([\w.]+).*\n +:members: (.*)", text
    ):
        for member in members.split(", "):
            for alias in (owner, owner.rpartition(".")[2]):
                short[f"{alias}.{member}"] = f"{owner}.{member}"
    return {key: f"cargo_theory.{name}" for key, name in short.items()}


def link_names(app: Sphinx, what: str, name: str, _: Any, options: Any, lines: list[str]) -> None:
    # A parameter or an attribute, such as `load`, may share its name with a function.
    own = {word for line in lines if (m := FIELD.fullmatch(line)) for word in m[1].split(", ")}

    def link(mention: re.Match[str]) -> str:
        target = entries().get(mention[1])
        if target in (None, name) or (mention[1] in own and mention[1].islower()):
            return mention[0]
        return f":py:obj:`{mention[0].strip('`')} <{target}>`"

    if "Returns" in lines and lines[kind := lines.index("Returns") + 2] in entries():
        lines[kind] = f"`{lines[kind]}`"  # the class of the result
    lines[:] = [MENTION.sub(link, line) for line in lines]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-docstring", link_names, priority=100)  # before napoleon
    return {"parallel_read_safe": True, "parallel_write_safe": True}
