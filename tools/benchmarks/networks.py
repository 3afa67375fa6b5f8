"""Training steps beside PyTorch, and one window beside ONNX Runtime, which npm fetches into the build folder."""
import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

from job import Result, check_agreement, cpu_seconds, main

import torch
from support.networks import CnnGru, Ours, Qrnn, make_batch, torch_train
from support.programs import BUILD

ONNX_RUNTIME = "onnxruntime-node@1.31.1"
PEERS = BUILD / "peers"
RATE = 2e-3


def published_cnn_gru() -> CnnGru:
    return CnnGru(steps=20, features=60, filters=128, width=8, hidden=128, extras=0, extra_hidden=0, classes=4)


def training_step(name: str, model: torch.nn.Module, batch: int, repeats: int, target: float) -> Result:
    ours, optimiser = Ours(model), torch.optim.Adam(model.parameters(), RATE)
    x, y = make_batch(model, batch)
    for _ in range(3):
        check_agreement(name, ours.train(x, y, RATE), torch_train(model, optimiser, x, y), 1e-3)
    mine, peer = cpu_seconds(lambda: ours.train(x, y, RATE), lambda: torch_train(model, optimiser, x, y),
                             repeats=repeats, rounds=9)
    return Result(name, mine, target, peer, "PyTorch")


def has_onnx_runtime() -> bool:
    if (PEERS / "node_modules/onnxruntime-node").is_dir():
        return True
    command = ["npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--prefix", str(PEERS), ONNX_RUNTIME]
    try:
        subprocess.run(command, check=True, stdout=sys.stderr)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"left out: ONNX Runtime cannot be installed ({error})", file=sys.stderr)
        return False
    return True


def one_window() -> Result:
    name, model = "Classify one window", published_cnn_gru()
    ours, window = Ours(model), make_batch(model, 1)[0]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "model.onnx"
        torch.onnx.export(model.eval(), torch.from_numpy(window), str(path), input_names=["x"], output_names=["y"])
        done = subprocess.run(["node", Path(__file__).with_name("onnx_window.js"), PEERS, path], check=True,
                              input=json.dumps(window[0].tolist()), stdout=subprocess.PIPE, text=True)
    peer = json.loads(done.stdout)
    check_agreement(name, ours.predict(window)[0], peer["probabilities"], 1e-4)
    [mine] = cpu_seconds(lambda: ours.predict(window), repeats=300, rounds=15)
    return Result(name, mine, 1, peer["seconds"], "ONNX Runtime")


def jobs() -> Iterator[Result]:
    qrnn = Qrnn(tokens=7, features=3, hidden=32, channels=4)
    yield training_step("An MSM-QRNN training step of 256 records", qrnn, 256, repeats=60, target=8)
    yield training_step("A CNN-GRU training step of 64 windows", published_cnn_gru(), 64, repeats=5, target=1)
    if has_onnx_runtime():
        yield one_window()


if __name__ == "__main__":
    main(jobs)
