"""What the audits share: a paper's report, and its verdicts by label and by equation number."""

import re
from functools import cache

import symeco
from symeco.claims.check import check
from symeco.claims.report import ORDER

NO_ANSWER = ("undecided", "unreadable")


@cache
def report(paper):
    """With a time limit that a busy machine does not reach, so that verdicts do not vary."""
    return check(symeco.derive(symeco.load(paper), time_limit=60), time_limit=60)


def verdicts(paper):
    """For each label, the worst verdict among its statements."""
    found = {}
    for claim in report(paper):
        found[claim.label] = max(claim.verdict, found.get(claim.label, "proved"), key=ORDER.index)
    return found


def exceptions(paper):
    """The verdicts to pin: all but those of the claims that are proved or confirmed."""
    return {label: v for label, v in verdicts(paper).items() if v not in ("proved", "confirmed")}


def counterexample(paper, label):
    return next(c.counterexample for c in report(paper) if c.label == label and c.counterexample)


def numbered(paper):
    """For each equation number, such as '16a' or 'A.1', whether all its claims have an answer."""
    found = {}
    for label, verdict in verdicts(paper).items():
        if number := re.match(r"\(([^()]+)\)", label):
            found[number[1]] = found.get(number[1], True) and verdict not in NO_ANSWER
    return found


def share_answered(paper):
    answered = numbered(paper)
    return sum(answered.values()) / len(answered)
