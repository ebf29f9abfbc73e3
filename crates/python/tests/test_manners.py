"""Errors, warnings, the GIL and Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import idlewave

MISTAKES: list[tuple[Callable[[Any], object], type[Exception], str]] = [
    (lambda _: idlewave.fit("absent.csv"), FileNotFoundError, "absent.csv"),
    (lambda _: idlewave.fit([0.1, float("nan")]), ValueError, "index 1 is NaN"),
    (lambda _: idlewave.fit([0.1, -1]), ValueError, "index 1 is -1"),
    (lambda _: idlewave.fit([]), ValueError, "idle"),
    (lambda _: idlewave.fit(np.ones((3, 2))), ValueError, r"shape \(3, 2\)"),
    (lambda _: idlewave.fit([1j]), TypeError, "`detect`"),
    (lambda _: idlewave.fit([1, 2], since=1), ValueError, "time is not known"),
    (lambda band: idlewave.fit(band), ValueError, "choose one with `channel`"),
    (lambda band: idlewave.fit(band, channel=["a", "b"]), TypeError, "takes one value"),
    (lambda band: idlewave.fit(band, mingap=1), TypeError, "did you mean `min_gap`"),
    (lambda band: idlewave.fit(band, channel="a", plot=band), ValueError, "overwrite"),
    (lambda band: idlewave.fit(band, channel="a", plot="absent/a.svg"), OSError, "absent"),
    (lambda band: idlewave.fit(idlewave.read(band), unit="ms"), TypeError, "to `read`"),
    (lambda band: idlewave.compare(band, omega=0.1, max_sensings=2), ValueError, "with `omega`"),
    (lambda _: idlewave.plan({"phases": []}), ValueError, "phase"),
    (lambda _: idlewave.Model([0.5], [1]), ValueError, "0.5"),
    (lambda _: idlewave.Model([1], [1]).sample(1 << 60), MemoryError, "no room"),
    (lambda band: idlewave.link(band), TypeError, "`packet` is required"),
    (lambda band: idlewave.link(band, packet="4 MHz"), ValueError, "packet=4 MHz"),
    (lambda band: idlewave.link(band, packet=object()), TypeError, "`packet` takes a number"),
    (lambda band: idlewave.link(band, packet=1, policies="tdma"), ValueError, "choose from aloha"),
    (lambda band: idlewave.link(band, packet=1, policies=[]), ValueError, "empty"),
    (
        lambda band: idlewave.link(band, packet=1, policies=[idlewave.Policy()] * 2),
        ValueError,
        "two",
    ),
    (lambda _: idlewave.link([0.1, 0.2], packet=1), ValueError, "idle times"),
    (lambda _: idlewave.detect(np.ones(9, complex)), ValueError, "needs `sample_rate`"),
    (lambda _: idlewave.detect(np.ones(9, complex), sample_rate=0), ValueError, "sample_rate"),
    (lambda _: idlewave.detect(np.ones(9), sample_rate=1e6), TypeError, "float64"),
]


@pytest.mark.parametrize(("call", "error", "cause"), MISTAKES, ids=[one[2] for one in MISTAKES])
def test_bad_input_names_its_cause(
    band: Path, call: Callable[[Path], object], error: type[Exception], cause: str
) -> None:
    with pytest.raises(error, match=cause):
        call(band)


def test_a_warning_points_at_the_caller_and_can_be_an_error() -> None:
    with pytest.warns(idlewave.IdlewaveWarning) as caught:
        model = idlewave.fit([0.1, 0.5, 0.2, 0.9])
    assert len(caught) == len(model.warnings) and caught[0].filename == __file__
    with warnings.catch_warnings(action="error"), pytest.raises(idlewave.IdlewaveWarning):
        idlewave.fit([0.1, 0.5, 0.2, 0.9])


def endless_link(band: Path, _: Path) -> None:
    idlewave.link(band, packet="10ns", window=0, load="full", policies="lbt")


def endless_detect(*_: Path) -> None:
    idlewave.detect(np.broadcast_to(np.complex64(1), 1 << 50), sample_rate=1e6)


def endless_fit(_: Path, pipe: Path) -> None:
    idlewave.fit(pipe)


@pytest.mark.parametrize("call", [endless_link, endless_detect, endless_fit])
def test_another_thread_runs_meanwhile_and_ctrl_c_ends_the_call(
    band: Path, tmp_path: Path, call: Callable[[Path, Path], None]
) -> None:
    os.mkfifo(tmp_path / "pipe")
    # A shell starts its background jobs with Ctrl-C ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            call(band, tmp_path / "pipe")
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)


def test_the_extras_are_not_needed() -> None:
    program = """
import sys
sys.modules["gymnasium"] = sys.modules["pandas"] = None
import idlewave
print(idlewave.plan(idlewave.Model([1], [5])).to_arrays()["policy"][0])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "periodic\n"
