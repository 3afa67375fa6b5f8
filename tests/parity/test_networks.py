"""Outputs, gradients and Adam steps of every network, against PyTorch, in both the vector and the plain code."""
import numpy as np
import pytest
import torch

from support.networks import CnnGru, Ours, Qrnn, Regressor, make_batch, torch_predict, torch_train
from support.programs import library

MODELS = {
    "msm-qrnn": (Qrnn, (7, 3, 32, 4), 150),
    "one token": (Qrnn, (1, 1, 10, 1), 5),
    "no attention": (Qrnn, (5, 3, 17, 3, False), 70),
    "lstm": (Regressor, (10, 2, [], 10, 0, 1), 45),
    "one convolution": (Regressor, (6, 3, [(5, 6)], 3, 0, 2), 9),
    "cnn-lstm": (Regressor, (16, 1, [(32, 8), (64, 4)], 32, 32, 5), 33),
    "small cnn-gru": (CnnGru, (6, 3, 5, 3, 7, 4, 6, 3), 8),
    "cnn-gru": (CnnGru, (20, 60, 128, 8, 128, 0, 0, 4), 64),
}


@pytest.fixture(params=[False, True], ids=["vector", "plain"], autouse=True)
def instructions(request):
    library().mw_cpu_force_plain(request.param)
    yield
    library().mw_cpu_force_plain(False)


@pytest.fixture(params=MODELS)
def twins(request):
    kind, sizes, batch = MODELS[request.param]
    model = kind(*sizes)
    return Ours(model), model, batch


def assert_close(ours, theirs, tolerance):
    assert np.isfinite(theirs).all()
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance * np.abs(theirs).max())


def test_outputs(twins):
    ours, model, batch = twins
    for count, scale in (batch, 1), (1, 1), (3, 10):
        x = scale * make_batch(model, count)[0]
        assert_close(ours.predict(x), torch_predict(model, x), 2e-5 * scale)


def test_gradients(twins):
    ours, model, batch = twins
    x, y = make_batch(model, batch)
    loss = torch_train(model, torch.optim.SGD(model.parameters(), 0), x, y)
    assert ours.train(x, y, 0) == pytest.approx(loss, rel=1e-5)
    gradients = ours.flat(ours.parameters.gradients)
    for tensor, axes in model.layout:
        mine, gradients = np.split(gradients, [tensor.numel()])
        assert_close(mine, tensor.grad.permute(axes).flatten().numpy(), 1e-4)


@pytest.mark.parametrize("decay, largest_norm", [(0, 0), (2, 0.05)])
def test_adam_steps(twins, decay, largest_norm):
    ours, model, batch = twins
    ours.parameters.weight_decay, ours.parameters.largest_norm = decay, largest_norm
    optimiser = torch.optim.AdamW(model.parameters(), 2e-3, weight_decay=decay)
    for step in range(4):
        x, y = make_batch(model, batch, seed=step)
        loss = torch_train(model, optimiser, x, y, largest_norm)
        assert ours.train(x, y, 2e-3) == pytest.approx(loss, rel=2e-4)
    assert_close(ours.predict(x), torch_predict(model, x), 2e-3)
