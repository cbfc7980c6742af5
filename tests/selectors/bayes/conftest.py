"""Posteriors by brute force, written straight from the papers' formulas."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import betaln, softmax
from scipy.stats import multivariate_normal


def standardised(X):
    X = np.asarray(X, dtype=float)
    return (X - X.mean(axis=0)) / X.std(axis=0)


def posterior_of(logs, masks):
    probability = softmax(logs)
    return SimpleNamespace(masks=masks, probability=probability, inclusion=probability @ masks)


def g_prior(X, y, prior=(1, 1), required=(), exclusive=()):
    X, y = standardised(X), np.asarray(y, dtype=float)
    n, p = X.shape
    masks = np.array(list(product([False, True], repeat=p)))
    masks = masks[masks[:, list(required)].all(axis=1)]
    masks = masks[masks[:, list(exclusive)].sum(axis=1) <= 1]

    def rss(columns):
        design = np.column_stack([np.ones(n), X[:, columns]])
        if np.linalg.matrix_rank(design, 1e-8) < design.shape[1] or design.shape[1] >= n:
            return np.nan
        return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)

    k, degrees = masks.sum(axis=1) - len(required), n - 1 - len(required)
    left = np.array([rss(mask) for mask in masks]) / rss(list(required))
    logs = (degrees - k) / 2 * np.log1p(n) - degrees / 2 * np.log1p(n * left)
    logs += betaln(prior[0] + k, prior[1] + p - len(required) - k)
    return posterior_of(np.nan_to_num(logs, nan=-np.inf), masks)


def spike_slab(X, y, noise, required=(), exclusive=()):
    """Also the posterior mean and variance of the standardised coefficients given each model."""
    X, y = standardised(X), np.asarray(y, dtype=float)
    n, p = X.shape
    rescaled = (y - y.mean()) * np.sqrt(n / noise)
    masks = np.array(list(product([False, True], repeat=p)))
    masks = masks[masks[:, list(required)].all(axis=1)]
    masks = masks[masks[:, list(exclusive)].sum(axis=1) <= 1]
    # Only the part of the response in the span of X tells the models apart.
    basis, triangle = np.linalg.qr(X)
    logs, means, variances = [], [], []
    for mask in masks:
        gamma = np.where(mask, n, 0.05)
        gamma[list(required)] = 1e7
        covariance = n * np.eye(len(triangle)) + (triangle * gamma) @ triangle.T
        k = mask.sum() - len(required)
        likelihood = multivariate_normal.logpdf(rescaled @ basis, cov=covariance)
        logs.append(likelihood + betaln(1 + k, 1 + p - len(required) - k))
        sigma = np.linalg.inv(X.T @ X + n * np.diag(1 / gamma))
        means.append(sigma @ X.T @ (y - y.mean()))
        variances.append(noise * sigma.diagonal())
    found = posterior_of(np.array(logs), masks)
    found.means, found.variances = np.array(means), np.array(variances)
    return found


@pytest.fixture(scope="session")
def brute_force():
    return SimpleNamespace(g_prior=g_prior, spike_slab=spike_slab)


@pytest.fixture(scope="session")
def compound_symmetry():
    """Chen's (2017) second design."""

    def make(rho, seed, n=100, p=1000):
        rng = np.random.default_rng(seed)
        X = np.sqrt(rho) * rng.normal(size=(n, 1)) + np.sqrt(1 - rho) * rng.normal(size=(n, p))
        return X, X[:, :5] @ [2, 2.5, -2, 2.5, -2.5] + 1.5 * rng.normal(size=n)

    return make
