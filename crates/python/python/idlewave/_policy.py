"""A user's own policy."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._native import FEATURES, Event, Step, View

Observation: TypeAlias = NDArray[np.float32]
ActionMask: TypeAlias = NDArray[np.int8]


class Policy:
    """A channel-access policy. Only `next` is required, and a class need not inherit from this one.

    It listens through the training part, in which `view.packet_s` is None, and sends in the rest.
    Its name in results is its `name`, a string or a method, or else its class's. With several nodes
    or a sweep, each gets a deep copy of it.
    """

    def start(self, seed: int) -> None:
        """Comes first. Draw random numbers from `seed`, which differs from node to node."""

    def next(self, view: View) -> Step:
        """What to do from `view.now_s` on. It is asked whenever its last step has ended."""
        raise NotImplementedError(f"{type(self).__name__} needs a method next(self, view)")

    def hear(self, event: Event) -> None:
        """Takes in what its radio heard and did, in time order."""


@dataclass(frozen=True)
class Agent:
    """An agent of `idlewave/Link-v0`, for `link`: `act(observation, action_mask)` is its action."""

    act: Callable[[Observation, ActionMask], SupportsIndex]
    name: str = "agent"


class _HasNext(Protocol):
    def next(self, view: View, /) -> Step: ...


AnyPolicy: TypeAlias = str | Agent | _HasNext
_Methods: TypeAlias = tuple[Callable[..., object], Callable[[Event], object] | None]


def arrays(observation: bytearray, mask: bytearray) -> tuple[Observation, ActionMask]:
    shape = (len(mask) - 1, len(FEATURES))
    return np.ndarray(shape, np.float32, observation), np.ndarray(len(mask), np.int8, mask)


def entry(policy: Any, runs_once: bool) -> tuple[str, Callable[[int], _Methods], bool]:  # noqa: ANN401
    """Its name, what gives a node's methods from its seed, and whether it is an agent."""
    if isinstance(policy, Agent):
        return policy.name, lambda _: (lambda *seen: policy.act(*arrays(*seen)), None), True
    if isinstance(policy, type):
        raise TypeError(f"give an instance, {policy.__name__}(), and not the class")
    if not callable(getattr(policy, "next", None)):
        raise TypeError(
            f"{policy!r} is no policy: give a name, an object with next(view), or an Agent"
        )

    def seat(seed: int) -> _Methods:
        # The user's own object where that will do, so that its state can be looked at afterwards.
        seated = policy if runs_once else copy.deepcopy(policy)
        if callable(getattr(seated, "start", None)):
            seated.start(seed)
        is_deaf = getattr(getattr(seated, "hear", None), "__func__", None) is Policy.hear
        return seated.next, None if is_deaf else getattr(seated, "hear", None)

    name = getattr(policy, "name", type(policy).__name__)
    return str(name() if callable(name) else name), seat, False
