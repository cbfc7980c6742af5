import numpy as np

from varsel_core.numerics.elementary import exp, log1p


def test_exp_is_numpys_to_rounding_and_never_overflows():
    x = np.append(np.linspace(-700, 700, 1001), np.linspace(-1, 1, 201))
    np.testing.assert_allclose([exp(value) for value in x], np.exp(x), rtol=1e-15)
    assert (exp(-1e300), exp(1e300)) == (exp(-700.0), exp(700.0))


def test_log1p_is_numpys_to_rounding():
    x = np.append(np.linspace(0, 1, 1001), np.geomspace(1e-300, 1, 101))
    np.testing.assert_allclose([log1p(value) for value in x], np.log1p(x), rtol=1e-15)
