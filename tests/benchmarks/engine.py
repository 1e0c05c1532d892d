"""The engine against plain sympy.solve, and the command against importing SymPy.

Run from the top folder: python -m tests.benchmarks.engine
"""

import statistics
import subprocess
import sys
import time

import sympy
from sympy.core.cache import clear_cache

import symeco
from symeco.model.expressions import margin
from tests.engine.models import web


def with_sympy_solve(model):
    """Solve each Lagrangian's interior conditions, and then all the markets."""
    positive = {s: sympy.Symbol(name, positive=True) for name, s in model.symbols.items()}
    multiplier, demands = sympy.Symbol("lambda", positive=True), {}
    for problem in model.organisms.values():
        (budget,) = problem.constraints
        lagrangian = (problem.objective + multiplier * margin(budget.relation)).xreplace(positive)
        unknowns = [*(positive[choice] for choice in problem.choices), multiplier]
        (found,) = sympy.solve([lagrangian.diff(u) for u in unknowns], unknowns, dict=True)
        demands |= found
    markets = [margin(c).xreplace(positive).xreplace(demands) for c in model.equilibrium.values()]
    prices = [positive[model.symbols[name]] for name in model.equilibrium]
    return sympy.solve(markets, prices, dict=True)


def processor_time(work):
    clear_cache()
    start = time.process_time()
    work()
    return time.process_time() - start


def command_time(*words):
    start = time.perf_counter()
    subprocess.run([sys.executable, *words], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main():
    chain, derive = web({i: [i - 1] for i in range(1, 6)}), symeco.derive
    ours = processor_time(lambda: derive(chain))
    theirs = processor_time(lambda: with_sympy_solve(chain))
    print(f"chain of five: symeco {ours:.2f} s, sympy.solve {theirs:.1f} s: {theirs / ours:.0f}x")
    pairs = [
        (command_time("-m", "symeco", "derive", "cep2005"), command_time("-c", "import sympy"))
        for _ in range(7)
    ]
    whole, baseline = map(statistics.median, zip(*pairs, strict=True))
    print(f"derive cep2005: {whole:.2f} s, import sympy {baseline:.2f} s: {whole / baseline:.1f}x")


if __name__ == "__main__":
    main()
