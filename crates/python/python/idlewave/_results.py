"""What the functions return."""

import html
import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Columns: TypeAlias = dict[str, NDArray[Any]]


class Tabular:
    _index: str | None = None

    def to_arrays(self) -> Columns:
        """Its table, as an array for each column."""
        raise NotImplementedError

    def to_pandas(self) -> "pd.DataFrame":
        """The same as a DataFrame."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("this needs pandas; `to_arrays()` does not") from error
        frame = pd.DataFrame(self.to_arrays())
        return frame.set_index(self._index) if self._index else frame


class Result(Tabular):
    """It prints as its command does, and `result[key]` is a field of the JSON."""

    def __init__(self, json_text: str, text: str, svg: str | None = None) -> None:
        self._json, self._text, self._svg = json_text, text, svg

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    def __getitem__(self, key: str) -> Any:  # noqa: ANN401
        return self.to_dict()[key]

    __iter__ = None  # Python would otherwise try the keys 0, 1, ...

    @property
    def warnings(self) -> list[str]:
        return list(self.to_dict().get("warnings", []))

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        # Tables keep their columns, and sentences wrap.
        def block(text: str) -> str:
            wrap = "pre" if "  " in text else "pre-wrap"
            return f'<pre style="white-space: {wrap}">{html.escape(text)}</pre>'

        return "".join(map(block, self._text.split("\n\n"))) + (self._svg or "")


class _Policies(Result):
    _index = "policy"

    @property
    def policies(self) -> dict[str, dict[str, Any]]:
        """Each policy's figures, by its name."""
        return dict(self["policies"])

    def to_arrays(self) -> Columns:
        """A row for each policy. `collided.mean` is the column `collided`, `collided.margin` is
        `collided_margin`, and a figure that is absent is NaN."""
        policies = self.policies
        rows = [dict(_numbers(figures)) for figures in policies.values()]
        names = dict.fromkeys(name for row in rows for name in row)
        columns = {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}
        return {"policy": np.array(list(policies)), **columns}


def _numbers(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in fields.items():
        name = prefix if key == "mean" else f"{prefix}_{key}".lstrip("_")
        if isinstance(value, dict) and key != "channels":
            yield from _numbers(value, name)
        elif isinstance(value, int | float):
            yield name, value
        elif value is None:
            yield name, np.nan


class _Schedules(_Policies):
    def intervals_s(self, policy: str = "optimal") -> NDArray[np.float64]:
        """A schedule's intervals. The last repeats, unless the policy has a `tail_rate_per_s`."""
        policies = self.policies
        if policy not in policies:
            raise KeyError(f"there is no policy {policy!r}; choose from {', '.join(policies)}")
        return np.array(policies[policy].get("intervals_s", []), np.float64)


class Plan(_Schedules):
    """Every policy's schedule and expected cost, as means per idle period."""


class Comparison(_Schedules):
    """Every policy's figures on the part of a trace that it had not seen."""


class LinkResult(_Policies):
    """Every policy's figures on the same packets."""

    @property
    def recommended(self) -> str | None:
        """The policy to use, if `lbt` took part and any can be advised."""
        name: str | None = self["recommended"]
        return name
