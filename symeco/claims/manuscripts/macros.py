r"""Expanding an author's own \newcommand and \def macros. Every line keeps its number."""

from __future__ import annotations

import re
from typing import NamedTuple

from symeco.claims.reading.tokens import closing_brace

MAXIMUM_DEPTH = 40
MAXIMUM_STEPS = 5_000
MAXIMUM_GROWTH = 200_000
_COMMAND = re.compile(r"\\[A-Za-z]+|\\.", re.DOTALL)
_NAME = r"\s*\{?\s*(?P<name>\\(?:[A-Za-z@]+|.))\s*\}?\s*"
_NEW = re.compile(rf"\*?{_NAME}(?:\[\s*(?P<count>\d)\s*\]\s*(?:\[(?P<default>[^\]]*)\]\s*)?)?")
_DOCUMENT = re.compile(rf"{_NAME}\{{\s*(?:O\{{(?P<default>[^{{}}]*)\}})?(?P<count>[m\s]*)\}}")
_DEF = re.compile(r"\s*(?P<name>\\(?:[A-Za-z@]+|.))\s*(?P<pattern>[^{}\n]{0,80})(?=\{)")
_LET = re.compile(r"\s*(?P<name>\\[A-Za-z]+)\s*=?\s*(?P<other>\\[A-Za-z]+)")
_ENVIRONMENT = re.compile(r"\s*\{(?P<name>[\w*]+)\}\s*")
_DEFINERS = ("newcommand", "renewcommand", "providecommand", "DeclareRobustCommand")
_NEW_PATTERN = "#1#2#3#4#5#6#7#8#9"
# These shape the document, and are read by name whatever the author makes of them.
_FIXED = frozenset(
    ("\\begin", "\\end", "\\label", "\\tag", "\\section", "\\appendix", "\\[", "\\]")
)


class Macro(NamedTuple):
    """`pattern` is the parameter text, as in #1#2 or (#1,#2). A `literal` body is not expanded."""

    body: str
    pattern: str = ""
    default: str | None = None
    literal: bool = False


_DERIVATIVES = {"\\pdv": "\\partial", "\\diffp": "\\partial", "\\dv": "d", "\\odv": "d"}
_PACKAGES = {
    "\\resizebox": Macro("#3", "#1#2#3"),
    "\\scalebox": Macro("#2", "#1#2"),
    "\\dd": Macro(r"\mathrm{d}"),
    "\\abs": Macro(r"\lvert #1 \rvert", "#1"),
}


class _Runaway(Exception):
    pass


def expand_macros(text: str) -> str:
    return _Expander().document(text)


class _Expander:
    def __init__(self) -> None:
        self.macros = dict(_PACKAGES)
        self.runaways: set[str] = set()
        self.steps = self.total = 0

    def document(self, text: str) -> str:
        pieces, position = [], 0
        while match := _COMMAND.search(text, position):
            pieces.append(text[position : match.start()])
            if (end := self.definition(text, match)) is not None:
                new, position = self.number_format(), end
            else:
                new, position = self.guarded(text, match)
            lost = text.count("\n", match.start(), position) - new.count("\n")
            pieces.append(new + "\n" * lost if lost >= 0 else self.one_line(new, lost))
        return "".join(pieces) + text[position:]

    def number_format(self) -> str:
        r"""A new \theequation is left in the text as its prefix, with § for the section."""
        if (macro := self.macros.pop("\\theequation", None)) is None:
            return ""
        prefix = macro.body.partition("\\arabic{equation}")[0]
        prefix = re.sub(r"\\the(?:section|chapter)|\\\w+\{(?:section|chapter)\}", "§", prefix)
        return "\\theequation{" + re.sub(r"\\\w+|[{}\s]", "", prefix) + "}"

    @staticmethod
    def one_line(new: str, lost: int) -> str:
        return new.replace("\n", " ", -lost)

    def guarded(self, text: str, match: re.Match) -> tuple[str, int]:
        self.steps = 0
        try:
            if match[0] not in self.runaways:
                return self.use(text, match, 0)
        except _Runaway:
            self.runaways.add(match[0])
        return f"\\runaway{{{match[0][1:]}}}", match.end()

    def use(self, text: str, match: re.Match, depth: int) -> tuple[str, int]:
        """What the command at the match becomes, and where its arguments end."""
        name, position = match[0], match.end()
        if name in ("\\begin", "\\end") and (own := _ENVIRONMENT.match(text, position)):
            if name + own["name"] in self.macros:
                name, position = name + own["name"], own.end("name") + 1
        macro = self.macros.get(name)
        if macro is None and name in _DERIVATIVES:
            macro, position = _derivative(text, position, _DERIVATIVES[name])
        found = macro and _arguments(text, position, macro)
        if not macro or not found:
            return match[0], match.end()
        arguments, position = found
        if name.endswith("box") and macro is _PACKAGES.get(name):
            arguments = [re.sub(r"^\s*\$([^$]*)\$\s*$", r"\1", given) for given in arguments]

        def put_in(parameter: re.Match) -> str:
            given = arguments[int(parameter[1]) - 1 :][:1] or [""]
            return f" {given[0]} " if len(given[0]) > 1 else given[0] + " "

        body = re.sub(r"#([1-9])", put_in, macro.body)
        body = re.sub(r"\^\{\s*\}", "", body)
        body = re.sub(r"(?<=\{) +| +(?=\})", "", body)
        self.steps += 1
        self.total += len(body)
        if depth > MAXIMUM_DEPTH or self.steps > MAXIMUM_STEPS or len(body) > MAXIMUM_GROWTH:
            raise _Runaway
        if self.total > 100 * MAXIMUM_GROWTH:
            raise _Runaway
        if macro.literal:
            return body + " ", position
        # A body may end in a macro that takes its arguments from the text that follows.
        rest = text[position : position + 2000]
        whole, pieces, at = body + " " + rest, [], 0
        while (inner := _COMMAND.search(whole, at)) and inner.start() < len(body):
            pieces.append(whole[at : inner.start()])
            new, at = self.use(whole, inner, depth + 1)
            pieces.append(new)
        result = "".join(pieces) + whole[at : len(body)]
        if len(result) > MAXIMUM_GROWTH:
            raise _Runaway
        scripted = text[: match.start()][-3:].rstrip().endswith(("_", "^"))
        if scripted and len(result.strip()) > 1 and not result.startswith("{"):
            result = f"{{{result}}}"
        spaced = re.search(r"[A-Za-z]$", result)
        return result + " " * bool(spaced), position + max(0, at - len(body) - 1)

    def definition(self, text: str, match: re.Match) -> int | None:
        """Record the definition that starts at the match, and give its end."""
        word, position = match[0][1:], match.end()
        if word == "let" and (let := _LET.match(text, position)):
            alias = self.macros.get(let["other"], Macro(let["other"], literal=True))
            self.macros[let["name"]] = alias
            return let.end()
        if word in ("newenvironment", "renewenvironment"):
            return self.environment(text, position)
        if word.endswith("DocumentCommand") and (head := _DOCUMENT.match(text, position)):
            if read := _one_argument(text, head.end()):
                count = head["count"].count("m") + (head["default"] is not None)
                body = read[0].replace("\n", " ").strip()
                self.macros[head["name"]] = Macro(body, _NEW_PATTERN[: 2 * count], head["default"])
            return read and read[1]
        if word in ("def", "gdef", "edef"):
            head = _DEF.match(text, position)
        elif word in (*_DEFINERS, "DeclareMathOperator", "DeclarePairedDelimiter"):
            head = _NEW.match(text, position)
        else:
            return None
        read = head and _one_argument(text, head.end())
        if not head or not read:
            return None
        body, end = read
        if head.re is _DEF:
            macro = Macro(body, head["pattern"].strip())
        elif word == "DeclareMathOperator":
            macro = Macro(f"\\operatorname{{{body}}}")
        elif word == "DeclarePairedDelimiter":
            closing, end = _one_argument(text, end) or ("", end)
            macro = Macro(f"{body} #1 {closing}", "#1")
        else:
            macro = Macro(body, _NEW_PATTERN[: 2 * int(head["count"] or 0)], head["default"])
        name = head["name"]
        taken = word == "providecommand" and name in self.macros and name not in _PACKAGES
        if name not in _FIXED and not taken:
            self.macros[name] = macro._replace(body=macro.body.replace("\n", " ").strip())
            self.runaways.discard(name)
        return end

    def environment(self, text: str, position: int) -> int | None:
        head = _ENVIRONMENT.match(text, position)
        opening = head and text.startswith("{", head.end()) and _one_argument(text, head.end())
        closing = opening and _one_argument(text, opening[1])
        if not head or not opening or not closing:
            return None
        for edge, (body, _) in (("\\begin", opening), ("\\end", closing)):
            self.macros[edge + head["name"]] = Macro(body.replace("\n", " "))
        return closing[1]


def _derivative(text: str, position: int, sign: str) -> tuple[Macro | None, int]:
    r"""\pdv[2]{y}{x}, \pdv{y}{x}{z}, \pdv{y}{x, z} or the operator \pdv{x}, and its end."""
    option = re.compile(r"\*?\s*(?:\[(?:order=)?(\d)\])?").match(text, position)
    assert option is not None
    groups: list[str] = []
    end = option.end()
    while len(groups) < 3 and re.compile(r"\s*\{").match(text, end):
        if not (read := _one_argument(text, end)):
            break
        groups, end = [*groups, read[0]], read[1]
    if not groups:
        return None, position
    of, *below = groups if len(groups) > 1 else ["", *groups]
    variables = [v for group in below for v in re.split(r",(?![^{}]*\})", group)]
    if option[1] and len(variables) > 1:
        return None, position
    order = option[1] or (len(variables) if len(variables) > 1 else "")
    under = " ".join(f"{sign} {variable}^{{{option[1] or ''}}}" for variable in variables)
    return Macro(f"\\frac{{{sign}^{{{order}}} {of}}}{{{under}}}"), end


def _one_argument(text: str, position: int) -> tuple[str, int] | None:
    token = re.compile(r"\s*\*?(\\[A-Za-z]+|\\.|[^\s}])", re.DOTALL).match(text, position)
    if token is None:
        return None
    if token[1] != "{":
        return token[1], token.end()
    close = closing_brace(text, token.start(1))
    return (text[token.end() : close], close + 1) if close >= 0 else None


def _arguments(text: str, position: int, macro: Macro) -> tuple[list[str], int] | None:
    opening, *delimiters = (part.strip() for part in re.split(r"#[1-9]", macro.pattern))
    found = []
    if macro.default is not None:
        option = re.compile(r"\s*\[([^\]]*)\]").match(text, position)
        found.append(option[1] if option else macro.default)
        position, delimiters = option.end() if option else position, delimiters[1:]
    if opening:
        start = re.compile(rf"\s*{re.escape(opening)}").match(text, position)
        if start is None:
            return None
        position = start.end()
    for delimiter in delimiters:
        if delimiter:
            end = text.find(delimiter, position, position + 2000)
            read = (text[position:end], end + len(delimiter)) if end >= 0 else None
        else:
            read = _one_argument(text, position)
        if read is None:
            return None
        found.append(read[0])
        position = read[1]
    return found, position
