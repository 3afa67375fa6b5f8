"""Fitting a Gaussian process, kernel included, beside scikit-learn."""
import warnings
from collections.abc import Iterator
from typing import Any

from job import Result, check_agreement, cpu_seconds, main

from support.gaussian_process import example_records, reference_process
from support.health import Gpr

RECORDS = 1500


def jobs() -> Iterator[Result]:
    name = f"Fit GPR on {RECORDS} records"
    inputs, targets = example_records(RECORDS + 200, seed=1)
    learnt, fitted = (inputs[:RECORDS], targets[:RECORDS] - targets[:RECORDS].mean()), dict[str, Any]()
    with warnings.catch_warnings(action="ignore"):
        ours, peer = cpu_seconds(lambda: fitted.update(ours=Gpr(*learnt)),
                                 lambda: fitted.update(peer=reference_process().fit(*learnt)), rounds=1)
    check_agreement(name, fitted["ours"].likelihood()[0], fitted["peer"].log_marginal_likelihood_value_, 2e-3)
    check_agreement(name, fitted["ours"].predict(inputs[RECORDS:])[0], fitted["peer"].predict(inputs[RECORDS:]), 0.02)
    yield Result(name, ours, 5, peer, "scikit-learn")


if __name__ == "__main__":
    main(jobs)
