"""Turn a chapter's MyST into Markdown that Jupyter can show, for its download.

Glued numbers are filled in, equations and exercises keep their numbers, and solutions fold. A link
leads to the published book if its address is known, and otherwise names its page when hovered.
"""

import ast
import json
import posixpath
import re
from html import escape
from pathlib import Path

import paper_equations as paper
from addresses import install_command, page_address
from sphinx.util import docname_join

FENCE = re.compile(r"(`{3,}|:{3,})(?:\{([\w-]+)\})? *(.*)")
OPTION = re.compile(r":([\w-]+): *(.*)")
# Code and maths are matched too, so that nothing inside them is taken for a role or a mention.
INLINE = re.compile(
    r"(?ms)^```.*?^```"
    r"|\{(?P<role>[a-z:]+)\}`(?P<content>[^`]+)`"
    r"|\$\$(?P<maths>.*?)\$\$(?: *\((?P<label>[\w-]+)\) *$)?"
    r"|`[^`]+`|\$[^$]+\$"
    rf"|(?P<mention>{paper.MENTION.pattern})"
)


def executed(app, page):
    return Path(app.outdir).parent / "jupyter_execute" / f"{page}.ipynb"


def glued(app, page, key):
    other, _, key = key.rpartition("::")
    path = executed(app, docname_join(page, posixpath.splitext(other)[0]) if other else page)
    path = path.with_suffix(".glue.json")
    values = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return ast.literal_eval(values[key]["data"]["text/plain"]) if key in values else key


def citation(app, key):
    entry = app.env.get_domain("cite").bibdata.data.entries[key.strip()]
    authors = entry.persons.get("author", [])
    first = authors[0].rich_last_names[-1].render_as("text") if authors else entry.fields["key"]
    return f"{first}{' et al.' if len(authors) > 1 else ''} {entry.fields.get('year', '')}".strip()


def numbered(app, page, anchor):
    """Such as "Fig. 4.2" or "Exercise 4.1", or "" for what has no number."""
    for kind, word in [("figure", "Fig."), ("table", "Table"), ("exercise", "Exercise")]:
        if number := paper.number(app.env, page, kind, anchor):
            return f"{word} {number}"
    return ""


def link(app, words, page, anchor=""):
    if not page:
        return words
    if address := page_address(app.config, page, anchor):
        return f"[{words}]({address})"
    return f'<abbr title="In the book: {escape(app.env.titles[page].astext())}">{words}</abbr>'


def role(app, page, name, content):
    explicit = re.fullmatch(r"(.+?)\s*<(.+)>", content, re.DOTALL)
    text, target = explicit.groups() if explicit else (None, content)
    if name.startswith("glue"):
        return glued(app, page, content)
    if name.startswith("cite"):
        return f"({'; '.join(citation(app, key) for key in content.split(','))})"
    if name == "eq":
        home, anchor, number = paper.locate(app.env, target)
        return f"({number})" if home == page else link(app, f"({number})", home, anchor)
    if name == "doc":
        return link(app, text or target, docname_join(page, target))
    if name in ("ref", "numref"):
        home, anchor = app.env.get_domain("std").anonlabels.get(target, ("", ""))
        words = text or numbered(app, home, anchor) or target
        return words if home == page else link(app, words, home, anchor)
    return f"`{text or target.lstrip('~')}`"


def mention(app, words):
    """One of the paper's equations, with a title that says where the book shows it."""
    label = paper.labels(app.env).get(paper.target(words))
    if label is None:
        return words
    title = escape(paper.whereabouts(app.env, label))
    if address := page_address(app.config, *paper.locate(app.env, label)[:2]):
        return f'<a href="{address}" title="{title}">{words}</a>'
    return f'<abbr title="{title}">{words}</abbr>'


def inline(app, page, match):
    if match["role"]:
        return role(app, page, match["role"], match["content"])
    if match["mention"]:
        return paper.LINK.sub(lambda words: mention(app, words[0]), match[0])
    if label := match["label"]:
        tag = paper.locate(app.env, label)[2]
        if label.startswith("paper-"):
            tag += f"; the paper's {paper.caption(label)}"
        return f"$${match['maths']}\\tag{{{tag}}}\n$$"
    return match[0]


def details(title):
    title = re.sub(r"`([^`]+)`", r"<code>\1</code>", title)
    return f"<details><summary>{title}</summary>\n"


class Prose:
    """Converts one chapter's cells in order, since a solution may run over several of them."""

    def __init__(self, app, page):
        self.app, self.page = app, page
        self.solution = ""  # the title of the solution that is under way

    def convert(self, text):
        text = re.sub(r"(?m)^\([\w-]+\)=\s*$", "", text)
        before = details(f"{self.solution}, continued") if self.solution else ""
        text = f"{before}\n{self.without_directives(text)}"
        if self.solution:
            text += "\n\n</details>"
        text = re.sub(r"<details><summary>.*</summary>\s*</details>", "", text)
        text = INLINE.sub(lambda match: inline(self.app, self.page, match), text)
        return re.sub(r"\n{3,}", "\n\n", text).strip()

    def without_directives(self, text):
        source, lines, closing = text.splitlines(), [], []
        while source:
            line = source.pop(0)
            fence = FENCE.fullmatch(line)
            if fence is None:
                lines.append(line)
            elif closing and line == closing[-1][0]:
                lines.append(closing.pop()[1])
            elif fence[2] is None:
                closing.append((fence[1], fence[1]))
                lines.append(line)
            else:
                options = {}
                while source and (option := OPTION.fullmatch(source[0])):
                    options[option[1]] = option[2]
                    source.pop(0)
                start, end = self.directive(fence[2], fence[3], options)
                lines.append(start)
                closing.append((fence[1], end))
        return "\n".join(lines)

    def directive(self, kind, argument, options):
        """What stands before a directive's content, and what after it."""
        if kind == "exercise":
            title = numbered(self.app, self.page, options.get("label")) or "Exercise"
            return f"**{title}** {argument}\n", ""
        if kind in ("solution", "solution-start"):
            title = f"Solution to {numbered(self.app, self.page, argument) or 'the exercise'}"
            if kind == "solution":
                return details(title), "\n</details>"
            self.solution = title
            return details(title), ""
        if kind == "solution-end":
            self.solution = ""
            return "\n</details>", ""
        if kind == "dropdown":
            return details(argument), "\n</details>"
        if kind == "install-command":
            return f"```bash\n{install_command(self.app.config)}", "```"
        if kind == "math":
            return "$$", "$$"
        return f"**{argument or kind.title()}**\n", ""
