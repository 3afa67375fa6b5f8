"""Each network of lib/nn, through ctypes, beside the same network in PyTorch with the same weights."""
import ctypes
from ctypes import POINTER, c_bool, c_float, c_size_t, c_uint64, c_void_p

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from support.programs import library

torch.set_num_threads(1)


class Parameters(ctypes.Structure):
    """The start of struct mw_parameters."""
    _fields_ = [("count", c_size_t), ("values", POINTER(c_float)), ("weight_decay", c_float),
                ("largest_norm", c_float), ("gradients", POINTER(c_float))]


def shape_of(sizes, last):
    class Shape(ctypes.Structure):
        _fields_ = [("sizes", c_size_t * len(sizes)), ("last", type(last))]
    return Shape(tuple(sizes), last)


def address(array):
    assert array.flags.c_contiguous
    return c_void_p(array.ctypes.data)


def affine(weight, bias=None):
    """Where a layer's tensors lie in millwatch's block: each with its axes in the order stored."""
    return [(weight, tuple(reversed(range(weight.dim()))))] + ([] if bias is None else [(bias, (0,))])


def dense(layer):
    return affine(layer.weight, layer.bias)


class Qrnn(nn.Module):
    name = "mw_qrnn"

    def __init__(self, tokens, features, hidden, channels, attention=True):
        super().__init__()
        self.shape = shape_of([tokens, features, hidden, channels], c_bool(attention))
        self.inputs, self.outputs = (tokens, features), (channels, 3)
        self.hidden = nn.Linear(tokens * (8 if attention else features), hidden)
        self.output = nn.Linear(hidden, 3 * channels)
        self.levels = torch.tensor([0.05, 0.5, 0.95])
        self.layout = dense(self.hidden) + dense(self.output)
        self.attention = nn.MultiheadAttention(8, 2, batch_first=True) if attention else None
        if attention:
            self.embedding = nn.Parameter(torch.zeros(tokens, features + 1, 8))
            self.layout[:0] = [(self.embedding, (0, 1, 2)),
                               *affine(self.attention.in_proj_weight, self.attention.in_proj_bias),
                               *dense(self.attention.out_proj)]

    def forward(self, x):
        if self.attention:
            x = torch.einsum("btf,tfd->btd", x, self.embedding[:, :-1]) + self.embedding[:, -1]
            x = x + self.attention(x, x, x, need_weights=False)[0]
        low, median, high = self.output(self.hidden(x.flatten(1)).relu()).view(len(x), -1, 3).unbind(2)
        return torch.stack([median - functional.softplus(low), median, median + functional.softplus(high)], 2)

    def loss(self, x, y):
        known = ~y.isnan()
        error = y.nan_to_num()[..., None] - self(x)
        return (torch.maximum(self.levels * error, (self.levels - 1) * error).mean(2) * known).sum() / known.sum()


class Regressor(nn.Module):
    name = "mw_regressor"

    def __init__(self, steps, features, convolutions, hidden, width, outputs):
        super().__init__()
        sizes = [size for pair in [*convolutions, (0, 0), (0, 0)][:2] for size in pair]
        self.shape = shape_of([steps, features, *sizes, hidden, width, outputs], c_float(0))
        self.inputs, self.outputs = (steps, features), (outputs,)
        channels = [features] + [filters for filters, _ in convolutions]
        self.convolutions = nn.ModuleList(nn.Conv1d(before, *pair) for before, pair in zip(channels, convolutions))
        self.lstm = nn.LSTM(channels[-1], hidden, batch_first=True)
        self.lstm.bias_hh_l0.requires_grad_(False).zero_()
        self.head = nn.Sequential(*([nn.Linear(hidden, width), nn.ReLU()] if width else []),
                                  nn.Linear(width or hidden, outputs))
        self.layout = [*(part for layer in self.convolutions for part in dense(layer)),
                       *affine(self.lstm.weight_ih_l0, self.lstm.bias_ih_l0), *affine(self.lstm.weight_hh_l0),
                       *(part for layer in self.head[::2] for part in dense(layer))]

    def forward(self, x):
        for convolution in self.convolutions:
            x = convolution(x.transpose(1, 2)).relu().transpose(1, 2)
        return self.head(self.lstm(x)[0][:, -1])

    def loss(self, x, y):
        return (self(x) - y)[~y.isnan()].square().mean()


class CnnGru(nn.Module):
    name = "mw_cnn_gru"

    def __init__(self, steps, features, filters, width, hidden, extras, extra_hidden, classes):
        super().__init__()
        self.shape = shape_of([steps, features, filters, width, hidden, extras, extra_hidden, classes], c_float(0))
        self.inputs, self.outputs = (steps * features + extras,), (classes,)
        self.steps, self.features, self.padding = steps, features, ((width - 1) // 2, width // 2)
        self.convolution = nn.Conv1d(features, filters, width, bias=False)
        self.norm = nn.BatchNorm1d(filters)
        self.gru = nn.GRU(filters, hidden)
        self.output = nn.Linear(hidden, classes)
        self.layout = [*dense(self.convolution), *dense(self.norm), *affine(self.gru.weight_ih_l0, self.gru.bias_ih_l0),
                       *affine(self.gru.weight_hh_l0, self.gru.bias_hh_l0), *dense(self.output)]
        self.extra = None
        if extras:
            self.extra = nn.Sequential(nn.Linear(extras, extra_hidden), nn.ReLU(),
                                       nn.Linear(extra_hidden, classes, bias=False))
            self.layout += dense(self.extra[0]) + dense(self.extra[2])

    def scores(self, x):
        size = self.steps * self.features
        window = functional.pad(x[:, :size].reshape(-1, self.steps, self.features).transpose(1, 2), self.padding)
        pooled = functional.max_pool1d(self.norm(self.convolution(window)).relu(), 2)
        scores = self.output(self.gru(pooled.permute(2, 0, 1))[1][0])
        return scores + self.extra(x[:, size:]) if self.extra else scores

    def forward(self, x):
        return self.scores(x).softmax(1)

    def loss(self, x, y):
        return functional.cross_entropy(self.scores(x), y)


class Ours:
    """Makes millwatch's network of a PyTorch model's shape, and gives the model its weights."""

    def __init__(self, model, seed=1):
        self.model = model
        self.handle = c_void_p(self.function("new", c_void_p)(ctypes.byref(model.shape), c_uint64(seed)))
        self.parameters = self.function("parameters", POINTER(Parameters))(self.handle).contents
        self.train_step, self.predict_batch = self.function("train", c_float), self.function("predict", None)
        parts = torch.from_numpy(self.flat(self.parameters.values)).split([part.numel() for part, _ in model.layout])
        for (tensor, axes), values in zip(model.layout, parts):
            stored = tensor.data.permute(axes)
            stored.copy_(values.view(stored.shape))

    def __del__(self):
        self.function("free", None)(self.handle)

    def function(self, verb, result):
        function = getattr(library(), f"{self.model.name}_{verb}")
        function.restype = result
        return function

    def flat(self, pointer):
        return np.ctypeslib.as_array(pointer, (self.parameters.count,)).copy()

    def train(self, x, y, rate):
        rows = [] if isinstance(self.model, CnnGru) else [None]
        return self.train_step(self.handle, address(x), address(y), *rows, c_size_t(len(x)), c_float(rate))

    def predict(self, x):
        outputs = np.empty((len(x), *self.model.outputs), np.float32)
        self.predict_batch(self.handle, address(x), c_size_t(len(x)), address(outputs))
        return outputs


def make_batch(model, count, seed=0):
    random = np.random.default_rng(seed)
    x = random.standard_normal((count, *model.inputs), np.float32)
    if isinstance(model, CnnGru):
        return x, random.integers(model.outputs[0], size=count)
    y = random.standard_normal((count, model.outputs[0]), np.float32)
    y[random.random(y.shape) < 0.1] = np.nan
    return x, y


def torch_train(model, optimiser, x, y, largest_norm=None):
    optimiser.zero_grad()
    loss = model.loss(torch.from_numpy(x), torch.from_numpy(y))
    loss.backward()
    if largest_norm:
        nn.utils.clip_grad_norm_(model.parameters(), largest_norm)
    optimiser.step()
    return loss.item()


def torch_predict(model, x):
    with torch.no_grad():
        outputs = model.eval()(torch.from_numpy(x)).numpy()
    model.train()
    return outputs
