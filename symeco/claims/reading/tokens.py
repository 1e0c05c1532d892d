"""Text as a tree of tokens: brackets and environments hold what is inside them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from symeco.model.notation import GREEK, spelled_out

MAXIMUM_DEPTH = 40
MAXIMUM_LENGTH = 200_000
TOO_DEEP = f"this is nested more than {MAXIMUM_DEPTH} deep"


class Unreadable(Exception):
    """The text is not understood. `position` is an offset into it."""

    def __init__(self, cause: str, position: int) -> None:
        super().__init__(cause)
        self.cause, self.position = cause, position


@dataclass(slots=True)
class Node:
    """`kind` is letter, digit, command, sign, relation, gap, words, group or environment; in
    formula syntax also name and number. A group's `text` and `close` are its brackets."""

    kind: str
    text: str
    start: int
    end: int
    inside: list[Node] = field(default_factory=list)
    close: str = ""
    upright: bool = False

    def is_sign(self, *texts: str) -> bool:
        return self.kind == "sign" and self.text in texts

    def is_group(self, *openers: str) -> bool:
        return self.kind == "group" and self.text in openers


def _table(listing: dict[str, str]) -> dict[str, str]:
    return {spelling: meaning for meaning, all_ in listing.items() for spelling in all_.split()}


_RELATIONS = _table(
    {
        "==": "= ==",
        "<": r"< \lt \ngeq \ngeqslant",
        ">": r"> \gt \nleq \nleqslant",
        "<=": r"<= ≤ ⩽ ≦ \le \leq \leqslant \leqq \ngtr",
        ">=": r">= ≥ ⩾ ≧ \ge \geq \geqslant \geqq \nless",
        "!=": r"!= ≠ \ne \neq",
        ":=": r":= ≔ \coloneqq \coloneq \triangleq \doteq \defeq",
        "=:": r"=: \eqqcolon",
        "≡": r"≡ \equiv",
        "≈": r"~= ≈ \approx \simeq \cong",
        "><": r">< ≷ \gtrless \gtreqless \gtreqqless",
        "<>": r"<> ≶ \lessgtr \lesseqgtr \lesseqqgtr",
        "in": r"∈ \in",
        "⊥": r"⊥ \perp",
    }
)
_SIGNS = _table(
    {
        "-": r"− – ⊖ \ominus",
        "*": r"× · ⋅ ∗ \cdot \times \ast \star \cdotp \bullet",
        "/": r"÷ \div \slash",
        "^": r"** \sp",
        "|": r"\vert \lvert \rvert \mid",
        "'": r"′ ’ \prime",
        "...": r"... … \dots \ldots \cdots \dotsc \dotsb \vdots",
        ":": r"\colon",
        "+": r"⊕ \oplus",
        "\\to": r"→ \to \rightarrow \longrightarrow",
        "[": r"\lbrack",
        "]": r"\rbrack",
        "\\{": r"\{ \lbrace",
        "\\}": r"\} \rbrace",
        "\\\\": r"\\ \cr",
    }
)
_WORDS = _table(
    {
        "iff": r"<=> ⇔ ⟺ \iff \Leftrightarrow \Longleftrightarrow \leftrightarrow",
        "implies": r"=> ⇒ ⟹ \implies \Rightarrow \Longrightarrow \therefore",
        "for": r"∀ \forall",
        "and": r"\land \wedge",
        "or": r"\lor \vee",
    }
)
_SILENT = frozenset(
    r"""\, \; \: \! \> \/ ~ \left \right \middle \big \Big \bigg \Bigg \bigl \bigr \Bigl \Bigr
    \biggl \biggr \Biggl \Biggr \bigm \Bigm \displaystyle \textstyle \scriptstyle \limits \nolimits
    \nonumber \notag \thinspace \enspace \medspace \thickspace \negthinspace \allowbreak \relax
    \mathstrut \strut \qedhere \displaybreak \ensuremath \mathop \mathbin \mathord \mathopen
    \mathclose \boxed \smash \lefteqn \shoveleft \shoveright \mathclap \xspace \protect \small
    \footnotesize \normalsize \mleft \mright \MoveEqLeft \hline \nobreak \qty \quantity
    \mathrel \mathinner \scriptsize \large \Aboxed""".split()  # noqa: SIM905
)
_UNSEEN = r"[hv]?phantom|vspace\*?|label|color|textcolor|footnote"
_TEXT = r"text(?:rm|it|bf|sf|tt|normal|up)?|mbox|hbox|math(?:rm|it|sf|tt)|operatorname\*?|emph"
_CITATION = re.compile(r"\\(?:eq|[cC]|auto)?ref\s*\{[^{}]*\}|\\cite\w*\s*\{[^{}]*\}")
_OPERATORS = ("tr", "trace", "det", "re", "im", "var", "cov")
_SWITCHES = {"\\cal": "\\mathcal", "\\bf": "\\mathbf"}
FUNCTIONS = ("exp", "log", "ln", "sqrt", "min", "max", "abs", "lambertw", "sign", "sgn")
_BARE = (
    r"(?<![^\s,;(])(?:(?:at|in) (?:an?|the|any|every) (?:interior )?(?:steady[ -]state|rest point)"
    r"|in (?:the )?[\w-]+ regime|in regime [\w-]+|at given prices|if and only if|subject to|s\.t\."
    r"|for all|for|iff|if|and|or|when|where|then|implies|otherwise)(?![^\s,;:.)])"
)
_COMMON = rf"(?P<bare>{_BARE})|(?P<raised>⁻?[⁰¹²³⁴-⁹]+)"
_OPERATOR = r"<=>|\.\.\.|[<>=!:~]=|=[:>]|><|<>"
_LATEX = re.compile(
    rf"{_COMMON}|(?P<lowered>[₀-₉]+)|(?P<digit>[0-9])|(?P<edge>\\(?:begin|end)\s*\{{[^{{}}]*\}})"
    rf"|(?P<text>\\(?:{_TEXT})\s*(?=\{{)|(?=\{{\s*\\(?:rm|it)\b))"
    rf"|(?P<unseen>\\(?:{_UNSEEN})\s*(?=\{{))|(?P<gap>\\q?quad\b|\\hfill\b|\\hspace\*?\{{[^{{}}]*\}})"
    r"|(?P<skip>\\(?:left|right|[bB]igg?[lr]?)\s*\.|\\\s|\u200b|\\(?:mathrm|rm)(?=\s+d)"
    r"|(?<=\d)(?:\\,|\{,\})(?=\d{3}(?!\d)))"
    r"|(?P<defined>\\(?:stackrel|overset)\s*\{[^=]{0,25}?(?:def|Delta|triangle)[^=]{0,4}\{=\})"
    r"|(?P<equal>\\(?:stackrel|overset)\s*\{(?:[^{}]|\{[^{}]*\})*\}\s*(?:\{=\}|=))"
    r"|(?P<unequal>\\not\s*=)"
    r"|(?P<row>\\\\\*?(?:\[\s*-?[\d.]+\s*[a-z]{2}\s*\])?)"
    rf"|(?P<function>(?<![A-Za-z\\])(?:{'|'.join(FUNCTIONS)})(?=\s*\())"
    rf"|\\[A-Za-z]+|\\.|{_OPERATOR}|\S",
    re.DOTALL,
)
_LETTER = r"[^\W\d⁰¹²³⁴-⁹]"
_PLAIN = re.compile(
    rf"{_COMMON}|(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{_LETTER}(?:{_LETTER}|[0-9₀-₉]|\{{[\w+-]+\}})*)|(?P<hole>\\hole)|\*\*|{_OPERATOR}|\S"
)
_CLOSERS = {"{": "}", "(": ")", "[": "]", "\\{": "\\}"}


def closing_brace(text: str, start: int) -> int:
    """The position of the brace that closes the one at `start`, or -1."""
    depth = 0
    for match in re.compile(r"\\.|[{}]", re.DOTALL).finditer(text, start):
        depth += (match[0] == "{") - (match[0] == "}")
        if depth <= 0:
            return match.start()
    return -1


def tokenise(text: str, plain: bool = False) -> list[Node]:
    """The tokens of LaTeX mathematics, or with `plain` of formula syntax."""
    if len(text) > MAXIMUM_LENGTH:
        raise Unreadable(f"this is longer than {MAXIMUM_LENGTH} characters", 0)
    return _nested(list(_scan(text, 0, len(text), _PLAIN if plain else _LATEX, 0)))


def _scan(text: str, position: int, stop: int, pattern: re.Pattern, depth: int) -> Iterator[Node]:
    if depth > MAXIMUM_DEPTH:
        raise Unreadable(TOO_DEEP, position)
    while match := pattern.search(text, position, stop):
        kind, word, (start, position) = match.lastgroup, match[0], match.span()
        if kind in ("text", "unseen"):
            close = closing_brace(text[:stop], position)
            if close < 0:
                raise Unreadable("this brace is never closed", position)
            if kind == "text":
                yield from _text(text, start, position + 1, close, depth)
            position = close + 1
        elif kind in ("raised", "lowered"):
            yield Node("sign", "^" if kind == "raised" else "_", start, start)
            yield Node("sign", "(" if pattern is _PLAIN else "{", start, start)
            digits = unicodedata.normalize("NFKC", word).replace("−", "-")
            for small in _scan(digits, 0, len(digits), pattern, depth):
                yield Node(small.kind, small.text, start + small.start, start + small.end)
            yield Node("sign", ")" if pattern is _PLAIN else "}", position, position)
        elif kind != "skip" and word not in _SILENT:
            yield Node(*_classified(kind, word), start, position)


def _classified(kind: str | None, word: str) -> tuple[str, str]:
    if kind in ("digit", "gap", "number", "name", "edge"):
        return kind, word
    if kind in ("defined", "equal", "unequal"):
        return "relation", {"defined": ":=", "equal": "==", "unequal": "!="}[kind]
    if kind == "bare" or word in _WORDS:
        return "words", _WORDS.get(word, word)
    if kind == "function":
        return "command", "\\" + word
    if word in _RELATIONS:
        return "relation", _RELATIONS[word]
    if kind == "row" or word in _SIGNS:
        return "sign", _SIGNS.get(word, "\\\\")
    if word.isalpha():
        spelt = spelled_out(word)
        return "letter", "\\" + spelt if spelt in GREEK else spelt
    if word[1:] in GREEK or word in ("\\ell", "\\varkappa", "\\varpi", "\\varsigma"):
        return "letter", word
    word = {"∂": "\\partial", "∑": "\\sum", "∞": "\\infty", "√": "\\sqrt"}.get(word, word)
    return "command" if word.startswith("\\") else "sign", word


def _text(text: str, start: int, first: int, close: int, depth: int) -> Iterator[Node]:
    r"""\text{...} and its kin: a word, a letter, or words with mathematics between dollars."""
    switch = re.compile(r"\s*\\(?:rm|it)\b").match(text, first, close)
    first = switch.end() if switch else first
    content = _CITATION.sub(lambda cited: "(ref)".ljust(len(cited[0])), text[first:close])
    words = " ".join(re.sub(r"\\[ ,;:]|~", " ", content).replace("\\_", "_").split())
    if "$" in content:
        for i, piece in enumerate(content.split("$")):
            if i % 2:
                yield from _scan(text, first, first + len(piece), _LATEX, depth + 1)
            elif piece.strip() in (",", ".", ";"):
                yield Node("sign", piece.strip(), first, first + len(piece))
            elif piece.strip():
                yield Node("words", piece.strip(), first, first + len(piece))
            first += len(piece) + 1
    elif words == "W" and text.startswith("\\operatorname", start):
        yield Node("command", "\\lambertw", start, close + 1)
    elif len(words) == 1 and words.isalpha():
        yield Node(*_classified(None, words), start, close + 1, upright=True)
    elif words in FUNCTIONS:
        yield Node("command", "\\" + words, start, close + 1)
    elif words in (",", ".", ";"):
        yield Node("sign", words, start, close + 1)
    elif "\\" in words or words.isdigit() or (text.startswith("\\math", start) and "^" in words):
        yield Node("sign", "{", start, first)
        yield from _scan(text, first, close, _LATEX, depth + 1)
        yield Node("sign", "}", close, close + 1)
    elif words:
        # An operator's name is never a remark that could be passed over.
        operator = text.startswith("\\operatorname", start) or words.lower() in _OPERATORS
        yield Node("words", words, start, close + 1, upright=operator)


def _nested(flat: list[Node]) -> list[Node]:
    stack = [Node("group", "", 0, 0)]
    intervals: list[Node] = []
    for node in flat:
        top = stack[-1]
        after_in = bool(top.inside) and top.inside[-1].text == "in"
        ends_interval = bool(intervals) and intervals[-1] is top and node.is_sign("]", ")", "[")
        if ends_interval or node.is_sign(*_CLOSERS.values()) or node.text.startswith("\\end"):
            if after_in and node.text == "]":
                intervals.append(node)
            else:
                wanted = _CLOSERS.get(top.text) or f"\\end{{{top.text}}}"
                if ends_interval:
                    intervals.pop()
                elif len(stack) == 1 or node.text.replace(" ", "") != wanted:
                    raise Unreadable(f"'{node.text}' closes nothing that is open", node.start)
                top.close, top.end = node.text, node.end
                _finish(stack.pop())
                continue
        elif node.kind == "edge":
            node.kind, node.text = "environment", node.text.partition("{")[2][:-1].strip()
        elif not node.is_sign(*_CLOSERS):
            spacer = top.inside and top.inside[-1].is_group("{") and not top.inside[-1].inside
            if spacer and (node.kind == "relation" or node.is_sign("+", "-", "*", "/")):
                top.inside.pop()
            top.inside.append(node)
            continue
        elif after_in and node.text in "([":
            intervals.append(node)
        node.kind = "group" if node.kind == "sign" else node.kind
        top.inside.append(node)
        stack.append(node)
        if len(stack) > MAXIMUM_DEPTH:
            raise Unreadable(TOO_DEEP, node.start)
    if len(stack) > 1:
        if stack[1].text == "\\{" and len(stack) == 2:  # \left\{ ... \right. around an array
            return _one_sided(stack[0].inside)
        raise Unreadable(f"'{stack[-1].text}' is never closed", stack[-1].start)
    return stack[0].inside


def _finish(group: Node) -> None:
    inside = group.inside
    if group.kind == "environment" and flattened(inside[:1]) in (["[", c, "]"] for c in "tbc"):
        del inside[:1]
    if group.kind == "environment" and group.text in ("array", "alignedat", "subarray"):
        del inside[:1]
    elif group.text == "{" and inside and inside[0].text in _SWITCHES:
        inside[0].text = _SWITCHES[inside[0].text]
    # A column of the signs >, = and < is one stacked sign.
    signs = [node.text for node in inside if not node.is_sign("\\\\")]
    stacked = "".join(sign for sign in signs if sign != "==")
    column = group.kind == "environment" or (len(inside) == 1 and inside[0].kind == "relation")
    if column and stacked in ("><", "<>"):
        group.kind, group.text, group.inside = "relation", stacked, []


def _one_sided(nodes: list[Node]) -> list[Node]:
    brace = nodes.pop()
    if not brace.inside or brace.inside[0].kind != "environment":
        raise Unreadable("'\\{' is never closed", brace.start)
    brace.inside[0].text, brace.inside[0].start = "cases", brace.start
    return nodes + brace.inside


def split(nodes: Sequence[Node], *signs: str) -> list[list[Node]]:
    """The runs of nodes between the signs."""
    runs: list[list[Node]] = [[]]
    for node in nodes:
        if node.is_sign(*signs):
            runs.append([])
        else:
            runs[-1].append(node)
    return runs


def flattened(nodes: Sequence[Node]) -> list[str]:
    """The tokens in order, without braces and gaps."""
    found = []
    for node in nodes:
        if node.is_group("{"):
            found += flattened(node.inside)
        elif node.kind == "group":
            found += [node.text, *flattened(node.inside), node.close]
        elif node.kind != "gap":
            found.append(node.text)
    return found
