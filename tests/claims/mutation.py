"""One-token mutants of true equations, with their truth settled without symeco.

Each model's equilibrium is written out here as plain Python, and test_mutation.py checks those
against direct optimisation. A mutant is true if Python finds its sides equal at every point.
"""

import ast
import math
import random
import re
from collections import Counter
from typing import NamedTuple

import mpmath

from symeco.claims.check import check
from tests.claims.models import derived

POINTS = 40


def web(v):
    """The equilibrium of cep2005, by the flows of value: spending equals income plus sales."""
    share = {1: v["alpha_3"], 2: v["phi_3"]}
    v["p_0"] = sum(v[f"n_{i}"] * v[f"e_{i}"] for i in (1, 2, 3)) / v["r"]
    for i in (1, 2, 3):
        v[f"A_{i}"] = min(1, v[f"n_{i}"] / v[f"ntilde_{i}"])
    for i in (1, 2):
        a, b, e, n, top = (v[f"{s}_{i}"] for s in ("alpha", "beta", "e", "n", "zbar"))
        sales = v["n_3"] * v["e_3"] * share[i] / (share[1] + share[2]) / n
        x = v[f"x_{i}0"] = (e + sales) / v["p_0"]
        p = v[f"p_{i}"] = (sales + b / a * (e + sales)) / top
        v[f"z_{i}"] = sales / p
        v[f"x_3{i}"] = n * sales / p / v["n_3"]
        v[f"B_{i}"] = v[f"A_{i}"] * x**a * (top - sales / p) ** b - v[f"gamma_{i}"]
    kept = v["zbar_3"] ** v["beta_3"]
    v["B_3"] = v["A_3"] * v["x_31"] ** share[1] * v["x_32"] ** share[2] * kept - v["gamma_3"]
    return v | {f"dot_n_{i}": v[f"n_{i}"] * v[f"B_{i}"] for i in (1, 2, 3)}


def shade(v):
    v["e"] = min(v["ebar"], v["h"] * v["abar"] / (1 + v["h"] * v["n"] * v["c"]))
    v["x"] = v["c"] * v["e"]
    v["r"] = v["e"] * v["x"] - v["x"] ** 2 / (2 * v["c"]) - v["beta"]
    return v | {"dot_n": v["n"] * v["gamma"] * v["r"] / v["x"]}


def holling(v):
    N, P = v["N"], v["P"]
    f = v["f"] = v["a"] * N / (1 + v["a"] * v["h"] * N)
    return v | {
        "dot_N": v["r"] * N * (1 - N / v["K"]) - f * P,
        "dot_P": (v["epsilon"] * f - v["m"]) * P,
    }


def forager(v):
    v["x"], v["y"] = v["R_1"] / v["n"], v["R_2"] / v["n"]
    v["lambda"] = (v["u"] + v["v"]) / v["w"]
    v["p"], v["q"] = v["u"] / v["x"] / v["lambda"], v["v"] / v["y"] / v["lambda"]
    v["B"] = v["u"] * mpmath.log(v["x"]) + v["v"] * mpmath.log(v["y"]) - v["m"]
    return v | {"dot_n": v["n"] * v["B"]}


def rivals(v):
    def demand(k, p):
        return (k / p) ** (1 / (1 - k))

    def excess(s):
        wanted = v["n_1"] * demand(v["a"], mpmath.exp(s)) + v["n_2"] * demand(v["b"], mpmath.exp(s))
        return mpmath.log(wanted / v["R"])

    p = v["p"] = mpmath.exp(mpmath.findroot(excess, 0))
    for i, k in ((1, v["a"]), (2, v["b"])):
        x = v[f"x_{i}"] = demand(k, p)
        v[f"B_{i}"] = x**k - p * x - v["m"]
    return v


ORACLES = {"cep2005": web, "shade": shade, "holling": holling, "forager": forager, "rivals": rivals}
_D1 = "(n_1*beta_1*(alpha_3 + phi_3)*e_1 + n_3*alpha_3*(alpha_1 + beta_1)*e_3)"
# dot_n is a rate of change, and y__x the derivative of y in x.
EQUATIONS = {
    "cep2005": [
        "x_10 = alpha_1*(e_1 + p_1*zbar_1)/((alpha_1 + beta_1)*p_0)",
        "z_2 = (alpha_2*zbar_2*p_2 - beta_2*e_2)/((alpha_2 + beta_2)*p_2)",
        "x_32 = phi_3*e_3/((alpha_3 + phi_3)*p_2)",
        "p_0*r = n_1*e_1 + n_2*e_2 + n_3*e_3",
        "p_0*x_20 = e_2 + p_2*z_2",
        f"p_1 = {_D1}/(n_1*alpha_1*(alpha_3 + phi_3)*zbar_1)",
        f"z_1 = n_3*alpha_1*alpha_3*e_3*zbar_1/{_D1}",
        "dot_n_1 = n_1*(A_1*x_10^alpha_1*(zbar_1 - z_1)^beta_1 - gamma_1)",
        "p_1__n_3 = alpha_3*(alpha_1 + beta_1)*e_3/(n_1*alpha_1*(alpha_3 + phi_3)*zbar_1)",
    ],
    "shade": [
        "e = min(ebar, abar*h/(1 + c*h*n))",
        "r = c*e^2/2 - beta",
        "dot_n = gamma*n*(e/2 - beta/(c*e))",
    ],
    "holling": [
        "dot_P = P*(epsilon*a*N/(1 + a*h*N) - m)",
        "dot_N__N = r*(1 - 2*N/K) - a*P/(1 + a*h*N)^2",
        "dot_P__N = epsilon*a*P/(1 + a*h*N)^2",
        "f__h = -f^2",
    ],
    "forager": [
        "p = u*w*n/((u + v)*R_1)",
        "lambda*q = v/y",
        "B = u*ln(R_1/n) + v*ln(R_2/n) - m",
        "dot_n__n = B - u - v",
    ],
    "rivals": [
        "x_1 = (a/p)^(1/(1 - a))",
        "B_2 = (1 - b)*x_2^b - m",
        "p__R = -p/(n_1*x_1/(1 - a) + n_2*x_2/(1 - b))",
    ],
}
_GREEK = ("alpha", "beta", "gamma", "phi", "epsilon", "lambda")
_NAME = r"[A-Za-z]\w*"


def points(name):
    """Values over two decades, so that each side of every threshold occurs."""
    model, oracle = derived(name).model, ORACLES[name]
    generator, found = random.Random(name), []
    slopes = {word for text in EQUATIONS[name] for word in re.findall(r"\w+__\w+", text)}
    with mpmath.workdps(30):
        for _ in range(POINTS):
            given = {}
            for key in (*model.parameters, *model.states):
                share = key in model.parameters and model.parameters[key].range.high == 1
                value = generator.uniform(0.1, 0.9) if share else 10 ** generator.uniform(-1, 1)
                given[key] = mpmath.mpf(value)
            point = oracle(dict(given))
            for word in slopes:
                of, variable = word.split("__")
                step = given[variable] * 1e-10
                up, down = (oracle(given | {variable: given[variable] + s}) for s in (step, -step))
                point[word] = (up[of] - down[of]) / (2 * step)
            found.append({key: float(value) for key, value in point.items()})
    return found


def _tree(side):
    return ast.parse(re.sub(r"\blambda\b", "lambda_", side.replace("^", "**")).strip(), mode="eval")


def agreement(equation, where):
    """At how many of the points the sides are equal."""
    sides = [compile(_tree(side), "side", "eval") for side in equation.split("=")]
    count = 0
    for point in where:
        names = point | {
            "lambda_": point.get("lambda"),
            "min": min,
            "ln": math.log,
            "log": math.log,
        }
        try:
            left, right = (eval(side, {"__builtins__": {}}, names) for side in sides)
            count += abs(left - right) <= 1e-9 * max(abs(left), abs(right))
        except (ArithmeticError, ValueError, TypeError):
            continue
    return count


def latex_name(name):
    if "__" in name:
        return r"\frac{{\partial {}}}{{\partial {}}}".format(*map(latex_name, name.split("__")))
    stem, _, script = name.removeprefix("dot_").rstrip("_").partition("_")
    accent = next(
        (a for a in ("bar", "tilde") if stem.endswith(a)), "dot" * name.startswith("dot_")
    )
    stem = "\\" + stem if stem in _GREEK else stem.removesuffix(accent)
    return (rf"\{accent}{{{stem}}}" if accent else stem) + (f"_{{{script}}}" if script else "")


def to_latex(node, tight=False):
    if isinstance(node, ast.Name):
        return latex_name(node.id)
    if isinstance(node, ast.Constant):
        return str(node.value)
    if isinstance(node, ast.Call):
        return rf"\{node.func.id}\left({', '.join(map(to_latex, node.args))}\right)"
    if isinstance(node, ast.UnaryOp):
        text = "-" * isinstance(node.op, ast.USub) + to_latex(node.operand, True)
    elif isinstance(node.op, ast.Div):
        return rf"\frac{{{to_latex(node.left)}}}{{{to_latex(node.right)}}}"
    elif isinstance(node.op, ast.Pow):
        base = to_latex(node.left)
        return (
            f"{base if isinstance(node.left, ast.Name) else f'({base})'}^{{{to_latex(node.right)}}}"
        )
    elif isinstance(node.op, ast.Mult):
        right = to_latex(node.right, True)
        return to_latex(node.left, True) + (r" \cdot " if right[0].isdigit() else " ") + right
    else:
        sign = "+" if isinstance(node.op, ast.Add) else "-"
        text = f"{to_latex(node.left)} {sign} {to_latex(node.right, sign == '-')}"
    return f"({text})" if tight else text


def to_plain(equation):
    spelt = re.sub(r"(\w+)__(\w+)", r"d(\1, \2)", equation)
    return re.sub(r"dot_(\w+)", r"dot(\1)", spelt)


def from_plain(text):
    return re.sub(r"\bd\((\w+), (\w+)\)", r"\1__\2", re.sub(r"dot\((\w+)\)", r"dot_\1", text))


def from_latex(text, names):
    """Enough of a LaTeX reader for suggestions, and no part of symeco's."""
    text = re.sub(r"_(\w)", r"_{\1}", re.sub(r"\\left|\\right|\\,", "", text))
    spellings = {latex_name(name): name for name in names}
    pattern = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    words, closers, fractions = [], [], 0
    for token in re.findall(
        rf"\\(?:frac(?!\{{\\partial)|cdot|ln|min|sqrt)|{pattern}|\\[{{}}]|\d+|\S", text
    ):
        token = {r"\cdot": "*", r"\{": "(", r"\}": ")", "[": "(", "]": ")"}.get(token, token)
        starts = token in spellings or token in "({" or token.isdigit() or token[0] == "\\"
        if starts and words and re.fullmatch(r"\)+|(?!ln$|min$)\w+", words[-1]):
            words.append("*")
        if token == r"\frac":
            words, fractions = [*words, "("], 2
        elif token == "{":
            closers.append({2: ")/", 1: "))", 0: ")"}[fractions])
            words, fractions = [*words, "("], 0
        elif token == "}":
            words.append(closers.pop())
            fractions = int(words[-1] == ")/")
        else:
            words.append(spellings.get(token, token.lstrip("\\")))
    return " ".join(words)


def mutants(equation, names):
    """Each equation that differs by one token: replaced, dropped or added."""
    tokens = re.findall(rf"{_NAME}|\d+|\S", equation)
    for i, token in enumerate(tokens):
        before, after = tokens[:i], tokens[i + 1 :]
        if token in names:
            alike = [n for n in names if n[:-1] == token[:-1] or n[-1] == token[-1]]
            yield "name", [[*before, name, *after] for name in alike if name != token]
            yield "other name", [[*before, name, *after] for name in names if name != token]
            if before[-1:] != ["^"] and after[:1] != ["^"]:
                yield "added power", [[*before, token, "^", k, *after] for k in "12"]
        elif token.isdigit():
            yield "number", [[*before, str(n), *after] for n in (1, 2, 3) if str(n) != token]
        elif token in "+-*/":
            swapped = {"+": "-", "-": "+", "*": "/", "/": "*"}[token]
            yield "sign" if token in "+-" else "operator", [[*before, swapped, *after]]
        if token in "*^" and re.fullmatch(r"\w+", after[0]) and after[1:2] not in (["("], ["^"]):
            yield "dropped", [[*before, *after[1:]]]


class Mutant(NamedTuple):
    model: str
    kind: str
    equation: str
    latex: bool

    @property
    def text(self):
        if self.latex:
            return " = ".join(to_latex(_tree(side).body) for side in self.equation.split("="))
        return to_plain(self.equation)


def drawn(count, seed):
    """Every equation in both syntaxes, and then `count` distinct mutants."""
    generator, pools = random.Random(seed), []
    originals = [
        Mutant(m, "original", e, x) for m in EQUATIONS for e in EQUATIONS[m] for x in (0, 1)
    ]
    for name, equations in EQUATIONS.items():
        names = [n for n in derived(name).model.symbols if n != "t"]
        for equation in equations:
            pools += [
                (name, kind, options) for kind, options in mutants(equation, names) if options
            ]
    found = {}
    while len(found) < count:
        name, kind, options = generator.choice(pools)
        equation = "".join(f" {t} " if t in "+-=" else t for t in generator.choice(options))
        found.setdefault((name, equation), Mutant(name, kind, equation, len(found) % 2 == 0))
    return [*originals, *found.values()]


def trial(count, seed):
    """Counts by (truth, what happened), and each mutant that was misjudged or not repaired."""
    where = {name: points(name) for name in EQUATIONS}
    counts, misses = Counter(), []
    listed = drawn(count, seed)
    for name in EQUATIONS:
        own = [mutant for mutant in listed if mutant.model == name]
        for mutant, finding in zip(own, check(derived(name), [m.text for m in own]), strict=True):
            truth = agreement(mutant.equation, where[name]) == POINTS
            counts[truth, finding.verdict] += 1
            repaired = not truth and _is_true(finding.suggestion, mutant.latex, where[name])
            if repaired:
                counts[False, "derived" if "no small edit" in finding.edit else "edited"] += 1
            if truth != finding.holds or not (truth or repaired):
                misses.append((mutant, finding))
    return counts, misses


def _is_true(suggestion, latex, where):
    if not suggestion:
        return False
    try:
        plain = from_latex(suggestion, where[0]) if latex else from_plain(suggestion)
        return agreement(plain, where) == POINTS
    except (SyntaxError, NameError):
        return False
