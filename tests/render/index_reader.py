"""Reads index notation as a person would, from the printed text alone, and writes it out."""

import re
from collections import defaultdict

SUM = re.compile(r"\\(sum|prod)_\{(\w) \\in (.*?\})\} (?!\\cap|\\setminus)")
# What ends the term after a sum's sign, unless it is inside a bracket.
TOKEN = re.compile(
    r"(\\(?:left|bigg?l)?\\?[{(\[]|[{(\[])|(\\(?:right|bigg?r)?\\?[})\]]|[})\]])| [-+=] | \\[lg]e "
)


def index_sets(text):
    """From the table of species: all, the kinds K, the diets D and the consumers C."""
    sets = defaultdict(list)
    for i, kind, diet in re.findall(r"\n\$(\d+)\$ & [^&]* & (\d) & ([^&\n]*)", text):
        sets["all"].append(i)
        sets[f"K{kind}"].append(i)
        for j in re.findall(r"\d+", diet):
            sets[f"D{i}"].append(j)
            sets[f"C{j}"].append(i)
    for k, listed in re.findall(r"set\s\$\\mathcal\{S\}_\{(\d+)\}\$\sconsists\sof([^.]*)", text):
        sets[f"S{k}"] = re.findall(r"\d+", listed)
    return sets


def members(name, sets):
    plain, _, left_out = re.sub(r"\\mathcal|[{}_ ]", "", name).partition(r"\setminus")
    if "," in plain:
        return plain.split(",")
    groups = (
        {i for own in part.split(r"\cup") for i in sets[own]} for part in plain.split(r"\cap")
    )
    return sorted(set.intersection(*groups) - set(re.findall(r"\d+", left_out)))


def put(text, letter, value, sets):
    text = re.sub(r"_\{([h-m])([h-m])\}", r"_{\1,\2}", text)
    for relation in "DC":
        text = text.replace(f"{relation.lower()}({letter})", "".join(sets[relation + value]))
    return re.sub(rf"(?<=[{{,]){letter}(?=[}},]|\\}})", value, text)


def without_sums(text, sets):
    while found := SUM.search(text):
        depth, end = 0, len(text)
        for token in TOKEN.finditer(text, found.end()):
            if depth == 0 and not token[1]:
                end = token.start()
                break
            depth += bool(token[1]) - bool(token[2])
        body = text[found.end() : end]
        parts = [f"({put(body, found[2], value, sets)})" for value in members(found[3], sets)]
        total = (" + ".join(parts) or "0") if found[1] == "sum" else (" ".join(parts) or "1")
        text = f"{text[: found.start()]}({total}){text[end:]}"
    return text


def instances(formula, scopes, sets):
    if not scopes:
        return [without_sums(formula, sets)]
    letter, name = re.fullmatch(r"(\w) (?:\\in|=) (.*)", scopes[0]).groups()
    found = []
    for value in members(name, sets):
        own, *rest = (put(text, letter, value, sets) for text in (formula, *scopes[1:]))
        found += instances(own, rest, sets)
    return found


def written_out(label, body, sets):
    """A printed equation, for each value of its indices."""
    body = re.sub(r"[,.]( \\end\{cases\})?$", r"\1", body)
    formula, *scope = re.split(r"(?:\\quad )?\\text\{for \} ", body)
    scopes = scope[0].replace(r"\text{all } i", r"i \in all").split(r",\ ") if scope else []
    if kind := re.search(r"kind(\d)", label):
        scopes.insert(0, rf"i \in K{kind[1]}")
    elif re.fullmatch(r"abbreviation-\w+_i", label):
        scopes = [r"i \in all"]
    return instances(formula, scopes, sets)
