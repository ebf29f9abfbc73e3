"""Writes one second of cs8 at 20 MS/s: noise, and a keyed carrier in each of 16 channels."""

import sys

import numpy as np

RATE = 20_000_000
CHANNELS = 16
SLOT = 40_000
BUSY_SHARE = 0.3


def main() -> None:
    """Key each carrier at random in slots of 2 ms, 15 dB over the noise in its channel."""
    rng = np.random.default_rng(1)
    offsets = (np.arange(CHANNELS) + 0.5) / CHANNELS - 0.5
    carriers = 8.0 * np.exp(2j * np.pi * np.outer(offsets, np.arange(SLOT)))
    with open(sys.argv[1], "wb") as out:
        for _ in range(RATE // SLOT):
            signal = carriers[rng.random(CHANNELS) < BUSY_SHARE].sum(axis=0)
            noisy = signal.view(np.float64) + rng.normal(0.0, 4.0, 2 * SLOT)
            out.write(noisy.round().clip(-128, 127).astype(np.int8).tobytes())


if __name__ == "__main__":
    main()
