"""What a release promises. A line of compatibility/public.txt may be added, but never changed."""

import doctest
import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

import symeco
from symeco.cli.arguments import command_names, parser_of

KEPT = Path(__file__).parent / "compatibility"
PINNED = (KEPT / "public.txt").read_text(encoding="utf-8").splitlines()
METHODS = {
    "Model": "values with_values variant without save to_toml",
    "Derivation": "expand to_json",
    "Solver": "equilibrium evaluate rhs jacobian simulate steady_states elasticities bifurcation "
    "phase sweep",
    "Run": "to_json to_csv save",
    "Report": "to_json to_html save",
    "Web": "model save to_json",
    "Planner": "steady_state msy market compare path evaluate",
}
BUILT_BY_USERS = ("Model", "Organism", "Solver", "Planner")


def arguments(name, function):
    """One line for each: its place if it can be given by position, and whether it is needed."""
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(listed):
        where = {p.KEYWORD_ONLY: "keyword", p.VAR_KEYWORD: "**", p.VAR_POSITIONAL: "*"}
        needed = " needed" * (p.default is p.empty and p.kind != p.VAR_KEYWORD)
        yield f"{name}({p.name}) {where.get(p.kind, place)}{needed}"


def surface():
    for name in symeco.__all__:
        public = getattr(symeco, name)
        yield name
        if inspect.isfunction(public) or name in BUILT_BY_USERS:
            yield from arguments(name, public)
        for method in METHODS.get(name, "").split():
            yield f"{name}.{method}"
            yield from arguments(f"{name}.{method}", getattr(public, method))
    for name in command_names():
        flags = parser_of(name).flags
        yield f"symeco {name}"
        yield from (f"symeco {name} {flag}" for flag in flags if flag not in ("-h", "--help"))


def test_the_public_surface_is_the_pinned_one():
    assert sorted(surface()) == sorted(PINNED)


def test_a_derivation_keeps_its_attributes():
    derivation = symeco.derive(symeco.load(KEPT / "model.toml"))
    kept = "first_order demands solution growth steps closed_form regimes planner notes model"
    assert all(hasattr(derivation, name) for name in kept.split())
    kept = "title symbols parameters states initial variants"
    assert all(hasattr(derivation.model, name) for name in kept.split())


def test_the_kept_model_file_opens_whole(tmp_path):
    model = symeco.load(KEPT / "model.toml")
    model.save(tmp_path / "copy.toml")
    assert symeco.load(tmp_path / "copy.toml") == model
    result = symeco.Solver(symeco.derive(model)).equilibrium()
    # Incomes are 1*4 + 3*2 = 10, and the pasture offers k*G = 20.
    assert (result.values["p"], result.values["x_2"]) == pytest.approx((0.5, 6))
    assert result.growth["G"] == pytest.approx(40 * 0.6 - 20 - 1)
    assert model.variant("alone").states == ("n_1", "G")


def test_the_kept_planner_file_opens_whole():
    planner = symeco.Planner(symeco.derive(symeco.load(KEPT / "planner.toml")))
    assert planner.steady_state()["x"] == pytest.approx(100 * (0.5 - 0.05) / (2 * 0.5))


def test_the_kept_claims_file_opens_whole(command):
    claims = command("check", KEPT / "model.toml", "--json").json["claims"]
    assert [claim["verdict"] for claim in claims] == ["proved", "refuted", "proved", "confirmed"]


def test_the_kept_figures_file_opens_whole(command, tmp_path):
    assert command("figures", KEPT, "-o", tmp_path).status == 0
    assert [path.name for path in tmp_path.glob("*.png")] == ["run.png"]


def test_the_examples_in_docstrings_are_real(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [module.name for module in pkgutil.walk_packages(symeco.__path__, "symeco.")]
    results = {name: doctest.testmod(importlib.import_module(name)) for name in names}
    assert [name for name, result in results.items() if result.failed] == []
    assert sum(result.attempted for result in results.values()) > 20
