"""Every diagnostic against values from independent R packages, through our own reader."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from varsel_core.diagnostics import qed, read_chains
from varsel_core.diagnostics.geweke import geweke, spectrum_at_zero
from varsel_core.diagnostics.hellinger import hellinger_between, hellinger_within
from varsel_core.diagnostics.psrf import psrf
from varsel_core.diagnostics.quantiles import qe_points
from varsel_core.diagnostics.raftery import raftery_lewis
from varsel_core.diagnostics.ranks import ess_bulk, ess_tail, rhat

SETS = ["cmdstan", "cmdstan_warmup", "jags", "openbugs", "centered_eight", "draws_df"]
read_once = cache(read_chains)


@pytest.fixture(params=SETS)
def quantities(request, shared, reference):
    def pairs(file):
        case = next(case for case in reference(file)["cases"] if case["name"] == request.param)
        chains = read_once(tuple(shared / "data" / path for path in case["data"]))
        found = [(chains[name], expected) for name, expected in case["parameters"].items()]
        assert {draws.shape for draws, _ in found} == {(case["n_chains"], case["n_draws"])}
        return found

    return pairs


def test_psrf(quantities):
    for draws, expected in quantities("mcmc_coda"):
        result = psrf(draws)
        assert_allclose(result.estimate, expected["psrf"], rtol=1e-8)
        assert_allclose(result.upper, expected["psrf_upper"], rtol=1e-8)


def test_geweke_and_its_spectrum(quantities):
    for draws, expected in quantities("mcmc_coda"):
        assert_allclose([geweke(chain) for chain in draws], expected["geweke_z"], rtol=1e-8)
        sizes = [len(chain) * chain.var(ddof=1) / spectrum_at_zero(chain) for chain in draws]
        assert_allclose(sizes, expected["effective_size_per_chain"], rtol=1e-8)


def test_raftery_lewis(shared, reference):
    compared = 0
    for case in reference("mcmc_coda")["cases"]:
        chains = read_once(tuple(shared / "data" / path for path in case["data"]))
        for name, expected in case["parameters"].items():
            for plan in expected["raftery"]:
                runs = [raftery_lewis(chain, plan["q"], plan["r"]) for chain in chains[name]]
                assert [run.burn_in for run in runs] == plan["M"]
                assert [run.total for run in runs] == plan["N"]
                assert {run.independent for run in runs} == {plan["Nmin"]}
                assert [float(f"{run.dependence:.3g}") for run in runs] == plan["I"]
                compared += len(runs)
    assert compared == 108


def test_rhat_and_effective_sizes(quantities):
    for draws, expected in quantities("mcmc_posterior"):
        assert_allclose(draws.mean(), expected["mean"], rtol=1e-8)
        for diagnostic in (rhat, ess_bulk, ess_tail):
            assert_allclose(diagnostic(draws), expected[diagnostic.__name__], rtol=1e-8)


def test_hellinger(quantities):
    for draws, expected in quantities("mcmc_hellinger"):
        assert_allclose(hellinger_between(draws), expected["between_chains"], rtol=0, atol=1e-3)
        assert_allclose(hellinger_within(draws), expected["between_halves"], rtol=0, atol=1e-3)


@pytest.mark.parametrize("number", range(10))
def test_qed_and_its_plot(shared, reference, number):
    case = reference("qed")["cases"][number]
    draws, prob = read_once(shared / "data" / case["data"])[case["variable"]], case["prob"]
    points = qe_points(draws, prob=prob)
    assert_allclose(points.quantile, case["pooled_quantile"], rtol=1e-9)
    assert_allclose(points.chain_probability, case["chain_probability"], rtol=1e-9)
    assert_allclose(points.chain_quantile, case["chain_quantile"], rtol=1e-9)

    limit = case["smallest_passing_epsilon"]
    assert_allclose(qed(draws, prob=prob).smallest_epsilon, limit, rtol=0.02)
    verdicts = [qed(draws, prob=prob, epsilon=e).converged for e in limit * np.array([0.98, 1.02])]
    assert verdicts == [False, True]
