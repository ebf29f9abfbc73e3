"""`idlewave/Link-v0`: the replay behind `link`, as a Gymnasium environment."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, SupportsIndex

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle

from . import _native
from ._commands import link
from ._inputs import Input, source
from ._keywords import Keyword, as_text, text
from ._policy import ActionMask, Agent, AnyPolicy, Observation, arrays
from ._results import LinkResult

FEATURES = tuple(name for name, _ in _native.FEATURES)
"""The columns of an observation."""

_FOR_SCORING = ("policy", "policies", "transmissions", "sweep", "plot")


class LinkEnv(gymnasium.Env[Observation, SupportsIndex], EzPickle):
    """One step is one decision about a waiting packet. It takes the keywords of `idlewave.link`.

    An action is a channel's index, or the number of channels to wait: for a packet's length, or
    until something changes. To choose a busy channel is to wait there. `info["action_mask"]` has
    the actions that are open to idlewave's own policies, which wait only within `max_wait`.

    An observation has a row for each channel, of what the radio has heard. `clear`, `busy` and
    `tuned` are 0 or 1, and `busy_share` lies between. `silence`, `last_burst` and `waited` (by the
    packet) are times t, as log10(1 + t / packet).

    The reward is 1 for a packet that got through, -1 for one that collided, and otherwise 0. An
    episode ends by truncation.

    With `part="train"`, an episode is the training part of the trace, or a random stretch of it as
    long as `episode`; its packets follow from the seed of `reset`. With `part="test"` it is the
    rest, with the packets that `link` sends for the keyword `seed`.
    """

    def __init__(
        self,
        trace: Input,
        *,
        part: Literal["train", "test"] = "train",
        episode: float | str | None = None,
        render_mode: None = None,
        **keywords: Keyword,
    ) -> None:
        EzPickle.__init__(self, trace, part=part, episode=episode, **keywords)
        if part not in ("train", "test"):
            raise ValueError(f'`part` is {part!r}; choose "train" or "test"')
        if render_mode is not None:
            raise ValueError("there is no `render_mode`; `score` can draw a `plot`")
        if misplaced := [name for name in _FOR_SCORING if name in keywords]:
            raise TypeError(f"`{misplaced[0]}` is a keyword of `score`, and not of the environment")
        length = None if episode is None else text("episode", episode)
        with source(trace, keywords) as opened:
            self._replay = _native.Environment(opened, as_text("link", keywords), length)
        self._trace, self._keywords, self._is_test = trace, keywords, part == "test"

        self.channels = self._replay.channels
        """Their names, by action."""
        high = np.array([[most for _, most in _native.FEATURES]] * len(self.channels), np.float32)
        self.observation_space = gymnasium.spaces.Box(np.zeros_like(high), high)
        self.action_space = gymnasium.spaces.Discrete(len(self.channels) + 1)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        training = int(self.np_random.integers(1 << 63)), self.np_random.random()
        seen, allowed, time_s = self._replay.reset(None if self._is_test else training)
        observation, mask = arrays(seen, allowed)
        return observation, {"action_mask": mask, "time_s": time_s}

    def step(self, action: SupportsIndex) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        (seen, allowed, time_s), reward, is_over = self._replay.step(action)
        observation, mask = arrays(seen, allowed)
        return observation, reward, False, is_over, {"action_mask": mask, "time_s": time_s}

    def score(
        self,
        agent: Agent | Callable[[Observation, ActionMask], SupportsIndex],
        policies: Iterable[AnyPolicy] = _native.POLICIES,
        **keywords: Keyword,
    ) -> LinkResult:
        """Runs `link` on the test part, with `agent(observation, mask)` beside `policies`."""
        entered = agent if isinstance(agent, Agent) else Agent(agent)
        return link(self._trace, policies=[*policies, entered], **self._keywords | keywords)
