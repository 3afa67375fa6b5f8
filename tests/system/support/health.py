"""lib/health, and a unit's stored healthy band, through ctypes."""
import ctypes
from ctypes import POINTER, byref, c_bool, c_double, c_int, c_int64, c_size_t, c_void_p

import numpy as np

from support.programs import library

MSM_QRNN, GPR, PLAIN_QRNN = range(3)


def as_argument(item):
    """Arrays are passed by address, and whole numbers as sizes."""
    return item.ctypes if isinstance(item, np.ndarray) else c_size_t(item) if isinstance(item, int) else item


def call(name, result, *arguments):
    function = getattr(library(), name)
    function.restype = result
    value = function(*map(as_argument, arguments))
    return c_void_p(value) if result is c_void_p else value


def doubles(values):
    return np.ascontiguousarray(values, dtype=np.float64)


def floats(values):
    return np.ascontiguousarray(values, dtype=np.float32)


class GprData(ctypes.Structure):
    _fields_ = [("inputs", c_void_p), ("targets", c_void_p), ("count", c_size_t), ("width", c_size_t)]


class GprKernel(ctypes.Structure):
    _fields_ = [("signal", c_double), ("length", c_double), ("alpha", c_double), ("noise", c_double)]


class Gpr:
    """Fits the kernel unless one is given."""

    def __init__(self, inputs, targets, kernel=None):
        self.inputs, self.targets = doubles(inputs), doubles(targets)
        self.data = byref(GprData(self.inputs.ctypes.data, self.targets.ctypes.data, *self.inputs.shape))
        self.kernel = kernel or call("mw_gpr_fit_kernel", GprKernel, self.data)
        self.model = call("mw_gpr_new", c_void_p, self.data, byref(self.kernel), len(self.targets))

    def __del__(self):
        call("mw_gpr_free", None, self.model)

    def likelihood(self):
        gradient = np.zeros(4)
        return call("mw_gpr_likelihood", c_double, self.data, byref(self.kernel), gradient), gradient

    def predict(self, inputs):
        """The means and the deviations."""
        results = np.zeros((len(inputs), 2))
        for row, result in zip(floats(inputs), results):
            call("mw_gpr_predict", None, self.model, row, result[:1], result[1:])
        return results.T


class Samples(ctypes.Structure):
    _fields_ = [("conditions", c_size_t), ("channels", c_size_t), ("count", c_size_t), ("capacity", c_size_t),
                ("times", c_void_p), ("inputs", c_void_p), ("targets", c_void_p)]


def samples_of(times, inputs, targets):
    """The arrays must be contiguous, and outlive the result."""
    return byref(Samples(inputs.shape[1] // 3, targets.shape[1], len(times), len(times), times.ctypes.data,
                         inputs.ctypes.data, targets.ctypes.data))


def lag_features(times, conditions):
    inputs = np.zeros((len(times), 3 * conditions.shape[1]), np.float32)
    call("shim_lag_features", None, times, doubles(conditions), *conditions.shape, c_int64(0), inputs)
    return inputs


class Options(ctypes.Structure):
    _fields_ = [("learner", c_int), ("rounds", c_size_t), ("parent", c_void_p)]


class Benchmark:
    """Learns from the first `baseline` rows. `bands` has all rows' lower bound, median and upper bound, blind in the
    baseline."""

    def __init__(self, times, inputs, targets, baseline, learner):
        learnt = samples_of(times[:baseline], inputs, targets)
        self.model = call("mw_benchmark_train", c_void_p, learnt, byref(Options(learner)))
        self.bands = np.zeros((*targets.shape, 3), np.float32)
        call("mw_benchmark_predict", None, self.model, inputs, len(times), self.bands)
        call("mw_benchmark_predict_blind", None, self.model, learnt, self.bands)

    def __del__(self):
        call("mw_benchmark_free", None, self.model)


class QrnnShape(ctypes.Structure):
    _fields_ = [("sizes", c_size_t * 4), ("attention", c_bool)]


class Frame(ctypes.Structure):
    _fields_ = [("width", c_size_t), ("rows", c_size_t), ("capacity", c_size_t), ("times", POINTER(c_int64)),
                ("values", POINTER(c_double))]


def stored_band(station_file, database, unit_name, tag_name):
    """The times, in milliseconds, and the rows of lower bound, median and upper bound."""
    error, frame = ctypes.create_string_buffer(2048), Frame(3)
    station = call("mw_station_load", c_void_p, bytes(station_file), error)
    store = call("mw_store_open", c_void_p, bytes(database), c_int(0), error)
    assert station and store, error[4:].rstrip(b"\0")
    unit = call("mw_station_find_unit", c_void_p, station, unit_name.encode(), error)
    tag = call("mw_unit_find_tag", c_size_t, unit, tag_name.encode())
    start, end, spacing = map(c_int64, (1, 1 << 59, 0))
    assert call("mw_health_band", c_bool, store, unit, tag, start, end, spacing, byref(frame), error)
    band = np.array(frame.times[:frame.rows]), np.reshape(frame.values[:3 * frame.rows], (-1, 3))
    call("mw_frame_release", None, byref(frame))
    call("mw_store_free", None, store)
    call("mw_station_free", None, station)
    return band
