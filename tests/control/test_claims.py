"""Claims about a planner, and the round trip through LaTeX."""

import pytest

import symeco
from tests.control.problems import (
    ABSTRACT_FISHERY,
    ABSTRACT_RAMSEY,
    FISHERY,
    FLEET,
    RAMSEY,
    derived,
)
from tests.control.test_planner import HARES, LAKE

AT_REST = " at a steady state"


def verdict(tables, claim):
    found = symeco.check(derived(tables), claim)[0].verdict
    return "holds" if found in ("proved", "confirmed") else found


@pytest.mark.parametrize(
    ("tables", "claim", "expected"),
    [
        (RAMSEY, r"\dot{\lambda} = \lambda (\rho + \delta - \alpha k^{\alpha - 1})", "holds"),
        (RAMSEY, r"\dot{\lambda} = \lambda (\rho - \delta - \alpha k^{\alpha - 1})", "refuted"),
        (RAMSEY, r"c^{-\theta} = \lambda", "holds"),
        (RAMSEY, r"\dot{c}/c = (\alpha k^{\alpha - 1} - \delta - \rho)/\theta", "holds"),
        (RAMSEY, r"\dot{c}/c = (\alpha k^{\alpha - 1} - \rho)/\theta", "refuted"),
        (RAMSEY, r"k^* = (\alpha/(\rho + \delta))^{1/(1 - \alpha)}", "holds"),
        (RAMSEY, r"c^* = (k^*)^\alpha - \delta k^*", "holds"),
        (RAMSEY, "d(optimal(k), rho) < 0", "holds"),
        (RAMSEY, "d(optimal(c), rho) > 0", "refuted"),
        (RAMSEY, "optimal(k) < msy(k)", "holds"),
        (FISHERY, "E = Emax for lambda < p - c/(q*x)", "holds"),
        (FISHERY, "E = 0 for lambda < p - c/(q*x)", "refuted"),
        (FISHERY, "lambda = p - c/(q*x)", "conditional"),
        (FISHERY, "lambda = p - c/(q*x) for optimum", "holds"),
        (FISHERY, "optimal(x) > msy(x)", "refuted"),
        (FISHERY, "tax(E) = p*q*x - c", "holds"),
        (FISHERY, "path(x, 1) > 0", "undecided"),
        (FLEET, "lambda = p", "undecided"),
        (LAKE, "lambda < 0" + AT_REST, "holds"),
        (LAKE, "lambda > 0", "refuted"),
        (LAKE, "limit(x^2/(1 + x^2), x) = 1", "holds"),
        (ABSTRACT_FISHERY, "rho = F_x(x) - c_x(x)*F(x)/(p - c(x))" + AT_REST, "holds"),
        (ABSTRACT_FISHERY, "rho = F_x(x)" + AT_REST, "refuted"),
        (ABSTRACT_FISHERY, "lambda > 0", "refuted"),
        (ABSTRACT_RAMSEY, "dot(c) = u_c(c)*(rho + delta - f_k(k))/u_cc(c)", "holds"),
        (ABSTRACT_RAMSEY, "d(optimal(k), rho) = 1/f_kk(k)", "holds"),
    ],
)
def test_verdicts(tables, claim, expected):
    assert verdict(tables, claim) == expected


def test_a_slip_in_a_costate_equation_is_repaired():
    slip = "dot(lambda) = lambda*(rho - delta - alpha*k^(alpha - 1))"
    assert symeco.check(derived(RAMSEY), slip)[0].suggestion == slip.replace("- delta", "+ delta")


def test_printed_numbers_of_a_path(tmp_path):
    file = tmp_path / "claims.toml"
    file.write_text(
        '[claims]\nright = { numbers = { "optimal(x)" = "56.76", "switch(1)" = "4.01" } }\n'
        'wrong = { numbers = { "present_value(p*h - c*E)" = "1400" } }\n'
    )
    report = symeco.check(derived(FISHERY), file)
    assert [claim.verdict for claim in report] == ["confirmed", "confirmed", "refuted"]
    assert report[2].counterexample.left == pytest.approx(1300.5072)


@pytest.mark.parametrize("tables", [FISHERY, RAMSEY, FLEET, HARES, ABSTRACT_RAMSEY])
def test_the_document_checks_out(tables):
    derivation = derived(tables)
    document = symeco.latex(derivation)
    report = symeco.check(derivation, document)
    assert "Hamiltonian" in document
    assert [(c.label, c.verdict) for c in report if not c.holds] == []
    assert any("costate" in claim.label for claim in report)
