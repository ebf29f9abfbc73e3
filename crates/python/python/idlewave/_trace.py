"""Traces in memory."""

import html
import json
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._results import Columns, Tabular

_STATES, _CENSORED = np.array(_native.STATES), np.array(_native.CENSORED)


class Trace(Tabular):
    """The busy, idle and unknown periods of some channels, or only their idle times."""

    def __init__(self, source: _native.Source) -> None:
        self._source = source

    @cached_property
    def _channels(self) -> dict[str, NDArray[Any]]:
        """Each one's rows of start, end, state and censoring; or else its idle times."""
        return {
            name: np.frombuffer(times_s or b"", np.float64)
            if rows is None
            else np.frombuffer(rows, np.int64).reshape(-1, 4)
            for (name, _, _), (rows, times_s), _ in self._source.unpack()
        }

    @property
    def channels(self) -> list[str]:
        """Their names. Policies and agents know them by their place in this list."""
        return list(self._channels)

    @property
    def warnings(self) -> list[str]:
        return self._source.notes

    def _columns(self, name: str) -> Columns:
        held = self._channels[name]
        if held.ndim == 1:
            state, censored = np.full(len(held), "idle"), np.full(len(held), "no")
            start_s, duration_s = np.full(len(held), np.nan), held.copy()
        else:
            state, censored = _STATES[held[:, 2]], _CENSORED[held[:, 3]]
            start_s, duration_s = held[:, 0] / 1e9, (held[:, 1] - held[:, 0]) / 1e9
        return {
            "channel": np.full(len(held), name),
            "state": state,
            "start_s": start_s,
            "duration_s": duration_s,
            "censored": censored,
        }

    def to_arrays(self) -> Columns:
        """The columns of a trace CSV. Bare idle times have a `start_s` of NaN."""
        parts = [self._columns(name) for name in self.channels]
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def idle_times(self, channel: str | int | None = None) -> NDArray[np.float64]:
        """A channel's whole idle periods in seconds, by its name or place.

        To fit them, give `fit` the trace itself: it also counts those that were cut short.
        """
        names = self.channels
        if isinstance(channel, int) and 0 <= channel < len(names):
            channel = names[channel]
        if channel is None and len(names) == 1:
            channel = names[0]
        if channel not in names:
            raise ValueError(f"choose a `channel` from {', '.join(map(repr, names))}")
        columns = self._columns(str(channel))
        is_whole = (columns["state"] == "idle") & (columns["censored"] == "no")
        return np.asarray(columns["duration_s"][is_whole], np.float64)

    def __repr__(self) -> str:
        lines = []
        for name, held in self._channels.items():
            if held.ndim == 1:
                lines.append(f"channel {name}: {len(held)} idle times")
                continue
            columns = self._columns(name)
            is_in = {state: columns["state"] == state for state in _native.STATES}
            time_s = {state: columns["duration_s"][rows].sum() for state, rows in is_in.items()}
            times = ", ".join(f"{seconds:.6g} s {state}" for state, seconds in time_s.items())
            lines.append(f"channel {name}: {is_in['busy'].sum()} bursts; {times}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def __deepcopy__(self, _: object) -> Self:
        # It never changes, and Gymnasium copies an environment's keywords.
        return self

    def __getstate__(self) -> dict[str, Any]:
        state = {key: value for key, value in vars(self).items() if key != "_channels"}
        source = self._source
        return state | {"_source": (source.unpack(), source.notes, source.is_local_time)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        def typed(values: bytearray | None, dtype: type) -> NDArray[Any] | None:
            return None if values is None else np.frombuffer(values, dtype)

        unpacked, *rest = state["_source"]
        channels = [
            (about, (typed(rows, np.int64), typed(times_s, np.float64)), summaries)
            for about, (rows, times_s), summaries in unpacked
        ]
        vars(self).update(state, _source=_native.Source.pack(channels, *rest))


class Detection(Trace):
    """A recording's trace, with each channel's figures. It keeps its min-gap, as a store does."""

    def __init__(self, source: _native.Source, json_text: str) -> None:
        super().__init__(source)
        self._json = json_text

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    @property
    def warnings(self) -> list[str]:
        return list(self.to_dict()["warnings"])

    def to_arrays(self) -> Columns:
        """The columns of a trace CSV; with `levels`, also `snr_db` and `offset_hz`."""
        columns = super().to_arrays()
        if '"snr_db"' in self._json:
            periods = sorted(self.to_dict()["periods"], key=lambda row: int(row["channel"]))
            for key in ("snr_db", "offset_hz"):
                columns[key] = np.array([row.get(key, np.nan) for row in periods])
        return columns
