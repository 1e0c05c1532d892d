"""The English words that hint at how an equation is meant."""

import re

ABSENCE = re.compile(
    r"\b(?:absent|absence|(?:single|one|two)[ -]species|sub-?webs?"
    r"|without (?:the )?(?:predat|prey|spec))",
    re.I,
)
# These words are too common to count except just before an equation.
ALONE = re.compile(r"\b(?:without(?! loss)|with no|are no|alone|extinct|removed)\b|-free\b", re.I)
LOCUS = re.compile(r"isocline|nullcline|zero[ -]growth|equilibri|\block?us\b|\bloci\b", re.I)
ISOCLINE = re.compile(r"isocline|nullcline|zero[ -]growth", re.I)
LASTING = re.compile(
    r"\b(?:throughout|henceforth|from (?:now|here) on|in what follows|the (?:rest|remainder) of)\b",
    re.I,
)
STAR_FOR_REST = re.compile(
    r"\b(?:asterisk|star)(?:s|red)?\b[^.]{0,80}(?:steady|stationary|long[ -]run)"
    r"|(?:steady|stationary|long[ -]run)[^.]{0,80}\b(?:asterisk|star)(?:s|red)?\b",
    re.I,
)
SUPPOSING = re.compile(
    r"\b(?:if|iff|when(?:ever)?|unless|as long as|(?:provided|assum\w+|suppos\w+|requir\w+)"
    r"(?: that)?)[\s,:]*$",
    re.I,
)
CONDITIONAL = re.compile(
    r"\b(?:if|iff|when(?:ever)?|unless|provided|assum\w+|suppos\w+|requir\w+|conditions?|satisf\w+"
    r"|restrict\w+|normali[sz]\w+)\b",
    re.I,
)
DERIVING = re.compile(
    r"first.order|optim|maximi|minimi|equilibri|clear(?:s|ing)|budget|requir\w+(?: that)?\W*$", re.I
)
NUMERICAL = re.compile(
    r"\b(?:numeric|example|simulat|calibrat|benchmark|baseline|(?:parameter|these|default) values)",
    re.I,
)
QUALIFIER = re.compile(
    r"\b(?:if|for|when(?:ever)?|where|provided|with|and|at|on|along|from|by|given|[slp][eu]t(?:ting)?"
    r"|(?:solv|impos|us|assum|substitut|suppos)(?:e|ing)|conditions?)\b[^$.]{0,20}\$([^$]+)\$",
    re.I,
)
