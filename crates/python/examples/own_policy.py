"""A policy and a learning agent of your own, scored beside idlewave's and drawn in link.svg.

Usage: python own_policy.py TRACE [PACKET]. With no trace at hand, band.toml makes one.
"""

import sys

import gymnasium
import numpy as np
from numpy.typing import NDArray

import idlewave
from idlewave.env import FEATURES

trace = idlewave.read(sys.argv[1])
packet = sys.argv[2] if len(sys.argv) > 2 else "10 ms"


class Freshest(idlewave.Policy):
    """Sends where a burst has just ended, as suits beacons."""

    name = "freshest"

    def next(self, view: idlewave.View) -> idlewave.Step:
        if view.packet_s is None or not view.candidates():
            return view.scan()
        return idlewave.Step.send(min(view.candidates(), key=view.silence_s))


# The agent learns the mean reward of each channel after each length of silence.
BINS, channels = 24, np.arange(len(trace.channels))
rewards, tries = np.zeros((len(channels), BINS)), np.ones((len(channels), BINS))


def bins(observation: NDArray[np.float32]) -> NDArray[np.int64]:
    return np.minimum(10 * observation[:, FEATURES.index("silence")], BINS - 1).astype(np.int64)


def agent(observation: NDArray[np.float32], mask: NDArray[np.int8]) -> int:
    means = (rewards / tries)[channels, bins(observation)]
    return int(np.argmax(np.where(mask[:-1], means, -np.inf)))


env = gymnasium.make("idlewave/Link-v0", trace=trace, packet=packet)
rng = np.random.default_rng(0)
observation, info = env.reset(seed=0)
for _ in range(20_000):
    action = rng.choice(np.flatnonzero(info["action_mask"][:-1]))
    cell = action, bins(observation)[action]
    observation, reward, _terminated, truncated, info = env.step(action)
    rewards[cell] += float(reward)
    tries[cell] += 1
    if truncated:
        observation, info = env.reset()

own = Freshest(), idlewave.Agent(agent)
print(idlewave.link(trace, packet=packet, policies=[*idlewave.POLICIES, *own], plot="link.svg"))
