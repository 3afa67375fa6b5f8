"""scikit-learn's Gaussian process with millwatch's kernel, and records to try both on."""
import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, RationalQuadratic, WhiteKernel


def reference_process(signal=1.0, length=1.0, alpha=1.0, noise=0.1, **options):
    kernel = ConstantKernel(signal) * RationalQuadratic(length, alpha) + WhiteKernel(noise)
    return GaussianProcessRegressor(kernel, alpha=0, **options)


def example_records(count, seed):
    """A swing that rises with head and has a rough zone at part load, from standardised head, power and gate."""
    random = np.random.default_rng(seed)
    head, power, slack = random.normal(size=(3, count))
    inputs = np.column_stack([head, power, 0.9 * power - 0.3 * head + 0.2 * slack]).astype(np.float32).astype(float)
    swing = 0.4 * head + 0.3 * power + 2 * np.exp(-((power + 0.6 - 0.2 * head) / 0.4) ** 2)
    return inputs, swing + 0.2 * random.normal(size=count)
