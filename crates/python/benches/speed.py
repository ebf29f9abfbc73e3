"""The environment's steps a second, and `fit` beside Rust's. scripts/benches/python runs it."""

import subprocess
import sys
import time
import warnings

import gymnasium
import numpy as np
import pandas as pd

import idlewave

CHANNELS, SECONDS, STEPS, RUNS = 16, 600, 200_000, 7


def band(bursts_per_s: float) -> idlewave.Trace:
    rng, count = np.random.default_rng(1), int(bursts_per_s * SECONDS * CHANNELS)
    start_s, channel = np.sort(rng.uniform(0, SECONDS, count)), rng.integers(CHANNELS, size=count)
    return idlewave.read(
        pd.DataFrame({"channel": channel, "start_s": start_s, "duration_s": 0.002})
    )


def steps_per_s(trace: idlewave.Trace) -> float:
    """With Gymnasium's usual wrappers, random actions, and the resets."""
    env = gymnasium.make("idlewave/Link-v0", trace=trace, packet="4 ms")
    actions = np.random.default_rng(2).integers(CHANNELS + 1, size=STEPS).tolist()
    start_s = time.process_time()
    env.reset(seed=3)
    for action in actions:
        if env.step(action)[3]:
            env.reset()
    return STEPS / (time.process_time() - start_s)


def fit_s() -> tuple[float, float]:
    """The least CPU time in Python and in Rust, of runs in turn."""
    times_s = idlewave.Model([0.6, 0.3, 0.1], [2000, 100, 5]).sample(1_000_000, seed=1)
    python_s, rust_s = [], []
    for _ in range(RUNS):
        start_s = time.process_time()
        model = idlewave.fit(times_s)
        python_s.append(time.process_time() - start_s)
        cpu_s, log_likelihood = subprocess.check_output(
            sys.argv[1], input=times_s.tobytes()
        ).split()
        assert float(log_likelihood) == model["log_likelihood"]
        rust_s.append(float(cpu_s))
    return min(python_s), min(rust_s)


warnings.simplefilter("ignore", idlewave.IdlewaveWarning)
for rate in (1, 10, 50):
    print(
        f"{CHANNELS} channels of {rate} bursts/s: {steps_per_s(band(rate)):,.0f} steps a CPU second"
    )
python_s, rust_s = fit_s()
print(f"fit of a million: {python_s:.3f} s, {python_s / rust_s:.2f} times Rust's {rust_s:.3f} s")
