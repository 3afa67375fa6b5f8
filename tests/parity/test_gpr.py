import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

from support.gaussian_process import example_records, reference_process
from support.health import Gpr, GprKernel, call, floats


@pytest.mark.parametrize("kernel", [(1, 1, 1, 0.1), (4, 0.3, 20, 0.01), (0.2, 5, 0.05, 2)])
def test_likelihood_gradient_and_predictions_equal_scikit_learns(kernel):
    inputs, targets = example_records(140, seed=2)
    mean = targets[:100].mean()
    ours = Gpr(inputs[:100], targets[:100], GprKernel(*kernel))
    theirs = reference_process(*kernel, optimizer=None).fit(inputs[:100], targets[:100] - mean)

    likelihood, gradient = theirs.log_marginal_likelihood(theirs.kernel_.theta, eval_gradient=True)
    assert ours.likelihood()[0] == pytest.approx(likelihood, rel=1e-9)
    assert_allclose(ours.likelihood()[1], gradient[[0, 2, 1, 3]], rtol=1e-4, atol=1e-3)  # theirs has alpha first
    means, deviations = theirs.predict(inputs[100:], return_std=True)
    assert_allclose(ours.predict(inputs[100:]), [means + mean, deviations], atol=1e-8)


@pytest.mark.filterwarnings("ignore:The optimal value")
@pytest.mark.parametrize("count, seed", [(30, 1), (120, 2), (200, 3), (600, 4)])
def test_the_fitted_kernel_is_as_likely_as_scikit_learns(count, seed):
    inputs, targets = example_records(count, seed)
    theirs = reference_process().fit(inputs, targets - targets.mean())
    assert Gpr(inputs, targets).likelihood()[0] > theirs.log_marginal_likelihood_value_ - 0.5


def test_repeated_and_constant_records_stay_finite():
    inputs = np.repeat(example_records(5, seed=1)[0], 8, axis=0)
    for targets in np.full(40, 7.0), inputs[:, 0]:
        means, deviations = Gpr(inputs, targets).predict(inputs)
        assert_allclose(means, targets, atol=0.01)
        assert np.all(deviations < 0.05)


def test_radar_weights_follow_the_principal_components():
    values = floats(np.random.default_rng(1).normal(size=(300, 5)) @ np.random.default_rng(2).normal(size=(5, 5)))
    weights = np.zeros(5)
    call("mw_radar_weights", None, values, 300, 5, weights)
    components = PCA().fit((values - values.mean(axis=0)) / values.std(axis=0))
    expected = components.explained_variance_ratio_ @ np.abs(components.components_)
    assert_allclose(weights, expected / expected.sum(), atol=1e-5)
