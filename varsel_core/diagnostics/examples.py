"""Chains to try the diagnostics on: Lerch's (2016) two examples."""

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.diagnostics.chains import Chains
from varsel_core.errors import InputError

# Estimated effects of coaching on test scores, and their standard errors (Rubin 1981).
SCHOOL_EFFECTS = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
SCHOOL_ERRORS = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
_WARM_UP = 500


def clipped_tails(random_state: int | None = 0) -> Chains:
    """Three chains of 10,000 normal values, missing the low tail, the high tail, and both.

    The values are evenly spaced normal quantiles in random order. The pooled 2.5% quantile falls
    exactly where chain 1 is clipped, so with independent draws it is a coin toss whether that
    chain ever crosses it, and Lerch's verdict at a tolerance of 0.05 would depend on the seed.
    """
    from scipy.special import ndtri

    normal = ndtri((np.arange(10_500) + 0.5) / 10_500)
    clipped = np.array([normal[500:], normal[:-500], normal[250:-250]])
    kept = np.random.default_rng(random_state).permuted(clipped, axis=1)
    note = (
        "Simulated, after Lerch (2016): chain 1 lacks its lowest 500 draws, chain 2 its highest "
        "500, and chain 3 lacks 250 at each end. The PSRF misses this; the QED does not."
    )
    return Chains({"x": kept}, [note])


def eight_schools(draws: int = 5000, chains: int = 4, random_state: int | None = 0) -> Chains:
    """Sample the eight schools model, with flat priors on the mean `mu` and the spread `tau`.

    Random-walk Metropolis moves `mu` and log `tau` with the school effects integrated out; the
    effects `theta` are then drawn exactly. With the same seed and number of chains, a longer run
    begins with the shorter one.
    """
    if draws < 1 or chains < 1:
        raise InputError("Ask for at least one chain and one draw.")
    start, steps, accepts, effects = np.random.default_rng(random_state).spawn(4)
    total = _WARM_UP + draws
    state = start.uniform([-20, -1], [35, 3.5], (chains, 2))
    jumps = steps.standard_normal((total, chains, 2)) * [7.0, 1.6]
    hurdles = -accepts.standard_exponential((total, chains))
    density = _log_posterior(state)
    visited = np.empty((total, chains, 2))
    for step in range(total):
        proposal = state + jumps[step]
        proposed = _log_posterior(proposal)
        moved = proposed - density > hurdles[step]
        state[moved], density[moved] = proposal[moved], proposed[moved]
        visited[step] = state

    mu, tau = visited[_WARM_UP:, :, :1], np.exp(visited[_WARM_UP:, :, 1:])
    trust = tau**2 / (tau**2 + SCHOOL_ERRORS**2)
    noise = effects.standard_normal(trust.shape) * np.sqrt(trust) * SCHOOL_ERRORS
    theta = mu + trust * (SCHOOL_EFFECTS - mu) + noise
    quantities = {"mu": mu[..., 0].T, "tau": tau[..., 0].T}
    quantities |= {f"theta[{school + 1}]": theta[..., school].T for school in range(8)}
    note = (
        "Coaching in eight schools (Rubin 1981): mu is the average gain in test score, tau the "
        f"spread between schools, theta each school's gain. Dropped {_WARM_UP} warm-up draws "
        "from each chain."
    )
    return Chains(quantities, [note])


def _log_posterior(state: Floats) -> Floats:
    mu, log_tau = state[:, :1], state[:, 1:]
    variance = SCHOOL_ERRORS**2 + np.exp(2 * log_tau)
    misfit = np.log(variance) + (SCHOOL_EFFECTS - mu) ** 2 / variance
    # The first term is the Jacobian that keeps the prior flat in tau.
    return log_tau[:, 0] - misfit.sum(axis=1) / 2
