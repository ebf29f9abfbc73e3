"""Models of idle times."""

import json
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._inputs import existing
from ._keywords import Path
from ._results import Columns, Result, Tabular


class Model(Tabular):
    """A mixture of exponential idle times, beyond a least one of `shift_s`, the min-gap.

    Its functions are those of the whole idle time in seconds, and take a number or an array.
    """

    def __init__(
        self, probabilities: ArrayLike, rates_per_s: ArrayLike, shift_s: float = 0.0
    ) -> None:
        shares, rates = np.ravel(probabilities).tolist(), np.ravel(rates_per_s).tolist()
        if len(shares) != len(rates):
            raise ValueError(f"there are {len(shares)} probabilities, but {len(rates)} rates")
        if not np.isfinite([*shares, *rates, shift_s]).all():
            raise ValueError("a model's probabilities, rates and shift must be finite")
        phases = [{"probability": p, "rate_per_s": r} for p, r in zip(shares, rates, strict=True)]
        self._json = json.dumps({"phases": phases, "shift_s": float(shift_s)})
        _native.Hed(self._json)

    @staticmethod
    def load(model: Path | Mapping[str, Any]) -> "Model":
        """From a model file, or from what `to_dict()` gave."""
        if isinstance(model, Mapping):
            hed = _native.Hed(json.dumps(dict(model), default=float))
        elif isinstance(model, str | os.PathLike):
            hed = _native.Hed.read(existing(model))
        else:
            raise TypeError(f"give a model, a dict or a path, and not {type(model).__name__}")
        probabilities, rates_per_s = zip(*hed.phases, strict=True)
        return Model(probabilities, rates_per_s, hed.shift_s)

    @property
    def _hed(self) -> _native.Hed:
        return _native.Hed(self._json)

    @property
    def probabilities(self) -> NDArray[np.float64]:
        """Of the phases, fastest first."""
        return np.array([phase[0] for phase in self._hed.phases])

    @property
    def rates_per_s(self) -> NDArray[np.float64]:
        return np.array([phase[1] for phase in self._hed.phases])

    @property
    def shift_s(self) -> float:
        return self._hed.shift_s

    @property
    def mean_s(self) -> float:
        return self._hed.mean_s

    def survival(self, time_s: ArrayLike) -> NDArray[np.float64]:
        """The chance that an idle period lasts longer."""
        return _at(self._hed.survival, time_s)

    def density(self, time_s: ArrayLike) -> NDArray[np.float64]:
        """The probability density, per second."""
        return _at(self._hed.density, time_s)

    def hazard(self, time_s: ArrayLike) -> NDArray[np.float64]:
        """The rate per second at which the owner returns, after so long an idle time."""
        return _at(self._hed.hazard, time_s)

    def sample(
        self, size: int, seed: int | np.random.Generator | None = None
    ) -> NDArray[np.float64]:
        """Draws so many idle times."""
        if size < 0:
            raise ValueError(f"`size` is {size}, but must not be negative")
        drawn = int(np.random.default_rng(seed).integers(1 << 63))
        return np.frombuffer(self._hed.sample(size, drawn), np.float64)

    def to_dict(self) -> dict[str, Any]:
        """As JSON, it is a model file."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    def to_arrays(self) -> Columns:
        """A row for each phase."""
        return {"probability": self.probabilities, "rate_per_s": self.rates_per_s}

    def __repr__(self) -> str:
        return f"Model({self.probabilities.tolist()}, {self.rates_per_s.tolist()}, {self.shift_s})"


class Fit(Result, Model):
    """A fitted model, and how far to trust it."""


def _at(
    function: Callable[[NDArray[np.float64]], bytearray], time_s: ArrayLike
) -> NDArray[np.float64]:
    times_s = np.asarray(time_s, np.float64)
    values = np.frombuffer(function(np.require(times_s.ravel(), None, ["A"])), np.float64)
    return values.reshape(times_s.shape)[()]
