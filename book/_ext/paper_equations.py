"""Put the paper's label beside the number of each of its equations, and link every mention.

A displayed equation labelled `paper-9`, or `paper-s4-s5`, is the one place where the book shows
those equations. Any "Eq. 9" in the prose then becomes a link, and the build fails if it has no
target.
"""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

NUMBER = r"S?\d+\b(?!%|\.\d)"
MENTION = re.compile(rf"Eq\.\s{NUMBER}(?:(?:,\s|\sand\s|\sto\s|[-–]){NUMBER})*")
LINK = re.compile(rf"((?:Eq\.\s)?{NUMBER})")
UNLINKED = (nodes.title, nodes.reference, addnodes.pending_xref, nodes.literal, nodes.math)


def numbers(label: str) -> list[str]:
    return label.upper().split("-")[1:]


def caption(label: str) -> str:
    return "Eq. " + ", ".join(numbers(label))


def target(words: str) -> str:
    """The anchor of "Eq. S4", or of a bare "S4"."""
    return f"paper-eq-{words.split()[-1].lower()}"


def labels(env: BuildEnvironment) -> dict[str, str]:
    """The label of the displayed equation at each anchor."""
    shown = [label for label in env.get_domain("math").equations if label.startswith("paper-")]
    return {target(each): label for label in shown for each in numbers(label)}


def number(env: BuildEnvironment, page: str, kind: str, anchor: str) -> str:
    return ".".join(map(str, env.toc_fignumbers.get(page, {}).get(kind, {}).get(anchor, ())))


def locate(env: BuildEnvironment, label: str) -> tuple[str, str, str]:
    """An equation's page, its anchor and its number in the book."""
    page, count = env.get_domain("math").equations.get(label, ("", label))
    anchor = nodes.make_id(f"equation-{label}")
    return page, anchor, number(env, page, "displaymath", anchor) or str(count)


def whereabouts(env: BuildEnvironment, label: str) -> str:
    page, _, count = locate(env, label)
    chapter = env.toc_secnumbers.get(page, {}).get("")
    place = f"chapter {chapter[0]}, " if chapter else ""
    return f"Equation ({count}) in {place}“{env.titles[page].astext()}”"


def join_lines(doctree: nodes.document) -> None:
    """Each line of a paragraph is a node of its own, and a mention may run over two."""
    for text in list(doctree.findall(nodes.Text)):
        siblings = text.parent.children
        at = next(i for i, each in enumerate(siblings) if each is text)
        if at and isinstance(siblings[at - 1], nodes.Text):
            text.parent[at - 1 : at + 1] = [nodes.Text(siblings[at - 1] + text)]


def link_mentions(app: Sphinx, doctree: nodes.document) -> None:
    join_lines(doctree)
    for text in list(doctree.findall(nodes.Text)):
        if not MENTION.search(text) or not is_prose(text):
            continue
        pieces: list[nodes.Node] = []
        for i, part in enumerate(re.split(f"({MENTION.pattern})", text.astext())):
            words = LINK.split(part) if i % 2 else [part]
            pieces += [link(app, w) if j % 2 else nodes.Text(w) for j, w in enumerate(words) if w]
        text.parent.replace(text, pieces)


def is_prose(node: nodes.Node) -> bool:
    while node := node.parent:
        if isinstance(node, (*UNLINKED, nodes.FixedTextElement)):
            return False
    return True


def link(app: Sphinx, words: str) -> addnodes.pending_xref:
    return addnodes.pending_xref(
        "",
        nodes.inline("", "\N{NO-BREAK SPACE}".join(words.split())),
        refdoc=app.env.docname,
        refdomain="std",
        reftype="ref",
        reftarget=target(words),
        refexplicit=True,
        refwarn=True,
    )


def label_equations(app: Sphinx, doctree: nodes.document) -> None:
    known = app.env.get_domain("std").anonlabels
    for math in list(doctree.findall(nodes.math_block)):
        if not (label := math.get("label") or "").startswith("paper-"):
            continue
        anchors = list(map(target, numbers(label)))
        for anchor in anchors:
            if anchor in known:
                logging.getLogger(__name__).warning("%s is shown twice", anchor, location=math)
            known[anchor] = app.env.docname, anchor
        box = nodes.container(ids=anchors, classes=["paper-equation"])
        math.parent.replace(math, box)
        box += [math, nodes.paragraph("", caption(label))]


def title_links(app: Sphinx, doctree: nodes.document, page: str) -> None:
    shown = labels(app.env)
    for reference in doctree.findall(nodes.reference):
        anchor = reference.get("refid") or reference.get("refuri", "").partition("#")[2]
        if anchor in shown:
            reference["reftitle"] = whereabouts(app.env, shown[anchor])


def setup(app: Sphinx) -> dict[str, bool]:
    # Mentions first, or each equation's own label would link to itself.
    app.connect("doctree-read", link_mentions, priority=100)
    app.connect("doctree-read", label_equations, priority=101)
    app.connect("doctree-resolved", title_links)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
