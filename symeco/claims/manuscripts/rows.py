"""The rows of a display, joined where one continues another."""

from __future__ import annotations

import re
from dataclasses import dataclass

from symeco.claims.reading.tokens import Node, Unreadable, closing_brace, tokenise
from symeco.claims.reading.units import has_relation, is_open, optimising

_STACKS = r"(?:aligned|alignedat|split|gathered|multlined|align|gather|eqnarray|equation|array)\*?"
_STRUCTURE = re.compile(
    r"\\(?P<edge>begin|end)\s*\{(?P<name>[^{}]*)\}"
    r"|(?P<row>\\\\\*?(?:\[\s*-?[\d.]+\s*[a-z]{2}\s*\])?)"
    r"|\\(?P<note>tag\*?|label|intertext|shortintertext)\s*(?=\{)|(?P<off>\\(?:nonumber|notag)\b)"
    r"|\\.|[{}]",
    re.DOTALL,
)
NUMBER = r"(?:[A-Z]{1,2}[.-]?)?\d+(?:\.\d+)*\s?[a-z]?['′]*"
_TRAILING = re.compile(
    rf"(?:\\q?quad|\\l?eqno|\\hfill|\\hspace\*?\{{[^{{}}]*\}}|&|~"
    r"|\\[ ;,]|[,.;]|\s\s|(?<=[\d})\]])\s)\s*"
    rf"(?:\(\s*(?:\\\w+\s*\{{)?\s*({NUMBER})\s*\}}?\s*\)|\\\w+\s*\{{\s*\(({NUMBER})\)\s*\}})[\s.,]*$"
)
_LEADING = re.compile(
    rf"[\s&]*(?:\(({NUMBER})\)|\\\w+\s*\{{\s*\(({NUMBER})\)\s*\}})"
    r"\s*(?=\\q?quad|\\hspace|&|~|\\[ ;]|:)"
)
_SPACE = r"(?:[&\s]|\\q?quad\b|\{\}|\\(?:left|right)\s*\.)*"
_OPERATOR = r"[-+=<>]|\\(?:times|cdot|[lg]eq?)\b"
_REPEATED = re.compile(rf"({_OPERATOR}){_SPACE}\0{_SPACE}\1(?![A-Za-z](?<=[a-z]{{2}}))")
_ASIDE = re.compile(
    r"(?:&|\\q?quad)[&\s]*[(\[]?\\(?:text\w*|mbox)\s*\{\s*(?!(?:for|if|when|and|or|s\.t)\b)"
    r"(?:[(\[]|[A-Za-z]+[ ~\\}])[^&]*$"
)
_GOES_ON = re.compile(rf"{_SPACE}(?:{_OPERATOR})")
_INDENT = re.compile(r"^(?:[&\s]|\\q?quad\b|\\hspace\*?\{[^{}]*\})*(?=-)")
_LINKING = re.compile(r"iff|implies|s\. ?t\.?|subject to|for|if|when|or|and|with|where", re.I)


@dataclass
class Row:
    """`start` is the offset of `text` in the display. What is not mathematics is blanked out."""

    start: int
    text: str = ""
    tag: str | None = None
    key: str | None = None
    numbered: bool = True
    number: str | None = None


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def _tag(content: str) -> str:
    for command, sign in (("ast", "*"), ("star", "*"), ("prime", "'"), ("dagger", "†")):
        content = content.replace("\\" + command, sign)
    return re.sub(r"\\[a-z]+|[{}$()^]", "", content).strip()


def rows_of(body: str) -> list[Row]:
    """Stacks such as `aligned` are opened where they hold whole equations."""
    rows, depth, position, copied = [Row(0)], 0, 0, 0
    opened: list[bool] = []
    while match := _STRUCTURE.search(body, position):
        row, position, hidden = rows[-1], match.end(), False
        row.text += body[copied : match.start()]
        if match["note"]:
            close = closing_brace(body, position)
            if close >= 0:
                content, position, hidden = body[position + 1 : close].strip(), close + 1, True
                if match["note"] == "label":
                    row.key = row.key or content
                elif match["note"].startswith("tag"):
                    row.tag = _tag(content)
        elif match["edge"] == "begin":
            lead = re.sub(r"\\left\s*(?:\.|\\\{)", "", row.text)
            stack = re.fullmatch(_STACKS, match["name"]) and not depth
            hidden = bool(stack and (not lead.strip() or match["name"] == "split"))
            opened.append(hidden)
            depth += not hidden
            if hidden:
                row.text = row.text if lead.strip() else blank(row.text)
                columns = r"\s*\{[^{}]*\}" if match["name"] in ("array", "alignedat") else ""
                options = re.compile(rf"(?:\[[tbc]\])?{columns}").match(body, position)
                position = options.end() if options else position
        elif match["edge"]:
            hidden = bool(opened) and opened.pop()
            depth -= not hidden
            if hidden and (right := re.compile(r"\s*\\right\s*(\.|\\\})").match(body, position)):
                position = right.end()
        elif match["row"] and depth <= 0:
            rows.append(Row(position))
            copied = position
            continue
        elif match["off"]:
            row.numbered, hidden = False, True
        else:
            depth += (match[0] == "{") - (match[0] == "}")
        written = body[match.start() : position]
        row.text += blank(written) if hidden else written
        copied = position
    rows[-1].text += body[copied:]
    for row in rows:
        if leading := _LEADING.match(row.text):
            row.tag = row.tag or (leading[1] or leading[2]).replace(" ", "")
            row.text = blank(leading[0]) + row.text[leading.end() :]
        if (
            trailing := _TRAILING.search(row.text, max(0, len(row.text.rstrip()) - 80))
        ) and not row.tag:
            row.tag = (trailing[1] or trailing[2]).replace(" ", "")
            row.text = row.text[: trailing.start()] + blank(row.text[trailing.start() :])
    return rows


def joined(rows: list[Row], body: str, always: bool) -> list[Row]:
    """Each statement as one row. A row goes on from the last if either is incomplete alone."""
    found: list[Row] = []
    for row in rows:
        bare = re.sub(r"\\[vc]?dots|\\q?quad|[&\s,.]", "", row.text)
        last = found[-1] if found else None
        glue = " " if last and (always or not bare) else last and _glue(last.text, row.text)
        if last and glue:
            between = blank(body[last.start + len(last.text) : row.start])
            text = _INDENT.sub(lambda indent: blank(indent[0]), row.text, 1)
            # A reason given beside one step is no part of the chain that goes on below it.
            aside = _GOES_ON.match(text) and _ASIDE.search(last.text)
            if aside and _is_complete(last.text[: aside.start()]):
                last.text = last.text[: aside.start()] + blank(aside[0])
            # Some authors end a row with an operator and begin the next with it again.
            tail = last.text[-60:]
            if twice := _REPEATED.search(f"{tail}\0{text}"):
                start = len(last.text) - len(tail) + twice.start()
                last.text = last.text[:start] + blank(twice[1]) + last.text[start + len(twice[1]) :]
            last.text += glue + between[1:] + (text if bare else blank(text))
            last.tag, last.key = last.tag or row.tag, last.key or row.key
            last.number = last.number or row.number
        elif bare:
            found.append(row)
    return found


def _nodes(text: str) -> list[Node] | None:
    try:
        return [node for node in tokenise(text) if node.kind != "gap"]
    except Unreadable:
        return None


def _is_complete(text: str) -> bool:
    nodes = [node for node in _nodes(text) or () if node.text != "&"]
    return has_relation(nodes) and not is_open(nodes[-1])


def _glue(before: str, after: str) -> str:
    """What joins two rows: a space, a comma, or nothing if they stand apart."""
    first, second = _nodes(before), _nodes(after)
    if first is None:
        opened = len(re.findall(r"[(\[{]", before)) - len(re.findall(r"[)\]}]", before))
        starts = re.match(r"(?:[&\s]|\\q?quad|\\left\s*\.)*(?:[-+=]|\\times|\\cdot)", after)
        return " " if opened > 0 and (starts or second is None) else ""
    lead = re.match(r"(?:[&\s]|\\q?quad|\\[,;!]|\{\}|\\left\s*\.)*", after)
    assert lead is not None
    if second is None:
        signs = "-+=" if "&" in lead[0] or "=" not in after else "+="
        return " " if re.match(rf"[{signs}]|\\times|\\cdot", after[lead.end() :]) else ""
    first, second = ([n for n in nodes if n.text != "&"] for nodes in (first, second))
    second = [n for n in second if not (n.is_group("{") and not n.inside)]
    if not first or not second:
        return " "
    try:
        problem = optimising(first) and not optimising(second)
    except Unreadable:
        return ""
    if is_open(first[-1]) or (is_open(second[0]) and not second[0].is_sign("-")):
        return " "
    if second[0].is_sign("-") and not first[-1].is_sign(",", ".", ";"):
        aligned = "&" in lead[0] and (not has_relation(first) or before.partition("&")[0].strip())
        if not has_relation(second) or aligned:
            return " "
    ends = [n.text for n in (first[-1], second[0]) if n.kind == "words"]
    if any(_LINKING.fullmatch(word) and word not in ("and", "where", "with") for word in ends):
        return " " if second[0].text != "implies" or has_relation(first) else ""
    if problem:
        return ","
    complete = has_relation(first) and has_relation(second)
    return "" if complete or first[-1].is_sign(",", ".", ";") else " "
