import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pytest
from numpy.typing import NDArray

Command: TypeAlias = Callable[..., Any]
SECONDS = 120


@pytest.fixture(scope="session")
def command() -> Command:
    """What the binary prints with --json."""

    def run(*arguments: object) -> Any:  # noqa: ANN401
        line = [os.environ["IDLEWAVE"], *map(str, arguments), "--json"]
        return json.loads(subprocess.run(line, check=True, stdout=subprocess.PIPE).stdout)

    return run


def write_band(path: Path, bursts_us: dict[str, NDArray[np.int64]]) -> Path:
    """From each channel's burst starts. A burst lasts 2 ms."""
    rows = ["channel,state,start_s,duration_s,censored"]
    for name, starts in bursts_us.items():
        edges = [0, *np.column_stack([starts, starts + 2000]).ravel().tolist(), SECONDS * 10**6]
        for index, (start, end) in enumerate(zip(edges, edges[1:], strict=False)):
            censored = "start" if index == 0 else "end" if index == len(edges) - 2 else "no"
            state = "busy" if index % 2 else "idle"
            rows.append(f"{name},{state},{start / 1e6:.6f},{(end - start) / 1e6:.6f},{censored}")
    path.write_text("\n".join(rows) + "\n")
    return path


def traffic(seed: int, means_s: list[float]) -> NDArray[np.int64]:
    rng = np.random.default_rng(seed)
    gaps_us = 2100 + (1e6 * rng.exponential(rng.choice(means_s, 9000))).astype(np.int64)
    starts: NDArray[np.int64] = np.cumsum(gaps_us)
    return starts[starts < (SECONDS - 0.01) * 1e6]


@pytest.fixture(scope="session")
def band(tmp_path_factory: pytest.TempPathFactory) -> Path:
    bursts = {"a": traffic(1, [0.003, 0.1]), "b": traffic(2, [0.03]), "c": traffic(3, [0.3])}
    return write_band(tmp_path_factory.mktemp("band") / "band.csv", bursts)


@pytest.fixture(scope="session")
def idle_times() -> NDArray[np.float64]:
    rng = np.random.default_rng(4)
    return rng.exponential(rng.choice([0.002, 0.1], 4000))


@pytest.fixture(scope="session")
def samples() -> NDArray[np.complex64]:
    """Two seconds at 250 kHz, with ten bursts of 20 ms at +50 kHz."""
    rng, time_s = np.random.default_rng(5), np.arange(500_000) / 250e3
    noise = 0.01 * (rng.normal(size=time_s.size) + 1j * rng.normal(size=time_s.size))
    is_on = (time_s + 0.1) % 0.2 < 0.02
    return np.asarray(noise + 0.2 * is_on * np.exp(2j * np.pi * 50e3 * time_s), np.complex64)
