"""A Report as one HTML page. Equations are MathML, which browsers typeset by themselves."""

from __future__ import annotations

import re
from html import escape, unescape
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from symeco.claims.text import remarks
from symeco.model.plain_text import printable

if TYPE_CHECKING:
    from symeco.claims.report import Finding, Report

LONGEST_TYPESET = 4000
MEANINGS = {
    "refuted": "fails at the point shown",
    "conditional": "holds in some cases, and does not say which it means",
    "undecided": "understood, but neither shown nor refuted",
    "unreadable": "not understood in full",
    "proved": "shown symbolically",
    "confirmed": "agrees in high precision at many admissible points",
    "definition": "introduces a name",
}
_TAGS = re.compile(
    r"math|m(?:row|i|n|o|text|space|frac|sqrt|root|style|padded|phantom|table|tr|td)"
    r"|m(?:sub|sup|subsup|under|over|underover)"
)
_ATTRIBUTES = re.compile(r"accent|stretchy|fence|form|mathvariant|linethickness|width|m..size")
_STYLE = """
.symeco { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: auto; padding: 0 1rem; }
.symeco h1 { font-size: 1.5rem; } .symeco h2 { font-size: 1.2rem; margin-top: 2rem; }
.symeco td { padding: .1rem .8rem .1rem 0; text-align: left; }
.symeco article { border-left: 4px solid var(--tone); padding: .1rem 0 .1rem 1rem; margin: 1rem 0;
  break-inside: avoid; }
.symeco .verdict { color: var(--tone); font-weight: 600; }
.symeco .place { float: right; opacity: .7; font-size: .85rem; }
.symeco .equation { overflow-x: auto; overflow-y: hidden; padding: .5rem 0; }
.symeco math { font-size: 1.15rem; math-style: normal; }
.symeco dl { display: grid; grid-template-columns: 5rem minmax(0, 1fr); gap: .1rem .8rem;
  margin: 0; }
.symeco dt { opacity: .7; text-align: right; } .symeco dd { margin: 0; overflow-wrap: anywhere; }
.symeco code, .symeco pre { font-size: .85rem; white-space: pre-wrap; overflow-wrap: anywhere; }
.symeco .refuted { --tone: #c0262d; } .symeco .conditional { --tone: #a85d00; }
.symeco .undecided, .symeco .unreadable, .symeco .definition { --tone: #667085; }
.symeco .proved, .symeco .confirmed { --tone: #1a7f37; }
"""


def page(report: Report) -> str:
    policy = "default-src 'none'; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(_title(report))}</title>\n</head>\n"
        f"<body>\n{fragment(report)}</body>\n</html>\n"
    )


def fragment(report: Report) -> str:
    """The worst comes first; within a verdict, claims keep their order."""
    present = [verdict for verdict in MEANINGS if report.counts[verdict]]
    parts = [f'<style>{_STYLE}</style>\n<div class="symeco">', f"<h1>{_text(_title(report))}</h1>"]
    parts += [f"<p>{_text(report.summary)}</p>", "<table>"]
    parts += [
        f'<tr class="{v}"><td>{report.counts[v]}</td>'
        f'<td><a class="verdict" href="#{v}">{v}</a></td>'
        f"<td>{MEANINGS[v]}</td></tr>"
        for v in present
    ]
    parts.append("</table>")
    for verdict in present:
        parts.append(f'<h2 id="{verdict}">{verdict.capitalize()}</h2>')
        parts += [_article(claim) for claim in report.claims if claim.verdict == verdict]
    if report.unknown:
        parts += [
            "<h2>Symbols that are not in the model</h2>",
            f"<pre>{_text(report.notation)}</pre>",
        ]
    return "\n".join([*parts, "</div>\n"])


def _title(report: Report) -> str:
    return f"Equations checked against: {report.title}" if report.title else "Equations checked"


def _text(text: str) -> str:
    return escape("\n".join(map(printable, text.split("\n"))))


def _article(claim: Finding) -> str:
    level = f" ({claim.level})" if claim.level else ""
    shown = _equation(claim.text, claim.latex)
    if claim.position is not None:
        before, rest = claim.text[: claim.position], claim.text[claim.position :]
        _, at, after = re.split(r"(\\[A-Za-z]+|.?)", rest, maxsplit=1)
        shown = f"<code>{_text(before)}<mark>{_text(at)}</mark>{_text(after)}</code>"
    rows = []
    for heading, words, corrected in remarks(claim):
        more = _equation(corrected, claim.latex) if corrected else ""
        rows.append(f"<dt>{heading}</dt><dd>{_text(words)}{more}</dd>")
    return (
        f'<article class="{claim.verdict}"><span class="place">{_text(claim.place)}</span>'
        f'<b>{_text(claim.label)}</b> <span class="verdict">{claim.verdict}</span>{level}\n'
        f"<div>{shown}</div><dl>{''.join(rows)}</dl></article>"
    )


def _equation(text: str, latex: bool) -> str:
    """Typeset if possible, and otherwise as it was written."""
    from latex2mathml.converter import convert_to_element

    if latex and len(text) <= LONGEST_TYPESET and not re.search(r"\\(?:def|\w*newc|newe)", text):
        plain = re.sub(
            r"\\(?:[bB]igg?[lr]?|(?:left|right)\s*\.)(?![A-Za-z])|\\\\(?=\s*$)", "", text
        )
        try:
            return f'<div class="equation">{_markup(convert_to_element(plain))}</div>'
        except Exception:  # The converter has no common base class for what it cannot read.
            pass
    return f'<div class="equation"><code>{_text(text)}</code></div>'


def _markup(element: Element) -> str:
    """Only MathML's own layout passes, so that a manuscript's text stays text."""
    tag = element.tag if _TAGS.fullmatch(element.tag) else "mrow"
    kept = (item for item in element.attrib.items() if _ATTRIBUTES.fullmatch(item[0]))
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in kept)
    inside = _text(unescape(element.text or "").replace("\xa0", " ")).replace(" ", "&nbsp;")
    return f"<{tag}{attributes}>{inside}{''.join(map(_markup, element))}</{tag}>"
