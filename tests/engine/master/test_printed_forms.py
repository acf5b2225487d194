"""The companion's LPs, written out as printed, against the forms that the code uses."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscipopt import quicksum

import scip_dras as dras
from scip_dras import testing
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.scaling import scale
from scip_dras.model.costs import rates_of
from tests.engine.oracles.test_properties import excess
from tests.engine.plugin.test_embedding import quiet
from tests.helpers import COSTS

PRICES = st.lists(st.integers(-9, 9), min_size=4, max_size=4).map(np.array)


def least(model, objective):
    model.setObjective(objective)
    model.optimize()
    return model.getObjVal()


@given(testing.moments(4, refined=False), PRICES, PRICES)
def test_the_floor_rows_match_ec11_as_printed(ambiguity, rho, gamma):
    term = scale(dras.Problem(1, COSTS, ambiguity, dras.CVaR(0.5))).terms[0]
    n, window, (low, high) = 4, term.support.patterns.window, term.support.durations[0, :, :2].T
    model = quiet()
    beta, chi_l, chi_u, eta = ([model.addVar() for _ in range(n)] for _ in range(4))
    for i in range(n):
        covering = beta[max(i - window + 1, 0) : min(i, n - window) + 1]
        model.addCons(quicksum(covering) - eta[i] <= gamma[i])
        model.addCons(chi_l[i] - chi_u[i] <= rho[i])
    charges = (low[i] * chi_l[i] - high[i] * chi_u[i] - eta[i] for i in range(n))
    printed = least(model, -quicksum(beta[: n - window + 1]) - quicksum(charges))
    # Our charges are centred on the means, which shifts θ.
    printed += rho @ ambiguity.mean / term.units.time + gamma @ ambiguity.show

    program, prices = ScipProgram(quiet(), "floor"), np.append(rho, gamma).astype(float)
    dual = Dual(program, term, np.zeros(0, dtype=int))
    for column, price in zip(dual.prices, prices, strict=True):
        program.model.addCons(program.variables[column] == price)
    assert least(program.model, program.variables[dual.thetas[0]]) == pytest.approx(
        printed, abs=1e-5
    )
    assert -term.support.least_charges(prices)[0] == pytest.approx(printed, abs=1e-5)


@given(testing.queries(max_slots=4, paper_only=True), PRICES, PRICES)
def test_ec15_as_printed_is_exact(query, rho, gamma):
    n, x, (low, high) = query.n, query.allowances, query.durations[:, :2].T
    model = quiet()
    zeta, (alpha, phi, tau_l, tau_u) = model.addVar(), model.addMatrixVar((4, n)).tolist()
    sigma, lam, var_l, var_u = model.addMatrixVar((4, n, n)).tolist()
    for i in range(n):
        last = zeta if i == n - 1 else 0
        model.addCons(
            quicksum(alpha[m] - sigma[i][m] for m in range(i, n))
            + quicksum(lam[i][m] - phi[m] for m in range(i, n - 1))
            >= -x[i:].sum()
        )
        model.addCons(
            alpha[i] - quicksum(phi[max(i - 1, 0) : min(i, n - 2) + 1]) - last >= -gamma[i]
        )
        model.addCons(tau_u[i] - tau_l[i] >= -rho[i])
        for k in range(i + 1):
            near = quicksum(phi[m] - lam[k][m] for m in range(max(i - 1, k), min(i, n - 2) + 1))
            ranges = low[i] * (var_l[k][i] - tau_l[i]) - high[i] * (var_u[k][i] - tau_u[i])
            model.addCons(sigma[k][i] + ranges - alpha[i] + last + near >= 0)
            model.addCons(var_u[k][i] - var_l[k][i] + tau_l[i] - tau_u[i] >= 1)
    paid = quicksum(alpha[i] - low[i] * tau_l[i] + high[i] * tau_u[i] for i in range(n))
    charges = rho[:n, None] * query.durations + gamma[:n, None] * query.shows
    overtime = replace(query, costs=rates_of(dras.Costs(overtime=1), n), charges=charges, window=2)
    assert least(model, paid - quicksum(phi[: n - 1])) == excess(overtime)
