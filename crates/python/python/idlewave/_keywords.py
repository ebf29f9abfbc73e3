"""Keywords as text, which the commands' own parsers then read."""

import inspect
import numbers
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Any, TypeAlias, TypeVar

import numpy as np

from . import _native

Path: TypeAlias = str | os.PathLike[str]
# What each one takes is known to its parser alone.
Keyword: TypeAlias = Any

_Function = TypeVar("_Function", bound=Callable[..., object])

_PLURALS = {"channels": "channel", "masks": "mask", "policies": "policy", "schedules": "schedule"}
# Keywords whose one value is a pair, with what the command line puts between the two.
_JOINTS = {"hours": "-"}
_DETECT_JOINTS = {"channel": ":", "mask": ":"}


def as_text(function: str, keywords: Mapping[str, Keyword]) -> list[tuple[str, str]]:
    """None and False leave a keyword out, and a list repeats it."""
    given = []
    for keyword, value in keywords.items():
        name = _PLURALS.get(keyword, keyword)
        joint = (_DETECT_JOINTS if function == "detect" else _JOINTS).get(name)
        is_pair = joint is not None and _is_pair(value, joint)
        values = list(value) if _is_several(value) and not is_pair else [value]
        if not values:
            raise ValueError(f"`{keyword}` is empty")
        for one in values:
            if joint and _is_several(one):
                given.append((name, joint.join(text(name, part) for part in one)))
            elif one is not None and one is not False and one is not np.False_:
                given.append((name, text(name, one)))
    return given


def _is_several(value: object) -> bool:
    is_scalar = isinstance(value, np.ndarray) and value.ndim == 0
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping)
        and not is_scalar
    )


def _is_pair(value: object, joint: str) -> bool:
    """Two halves of one value, as opposed to two values."""
    if not isinstance(value, tuple) or len(value) != 2:
        return False
    return not any(_is_several(one) or (isinstance(one, str) and joint in one) for one in value)


def text(name: str, value: object) -> str:
    match value:
        case str():
            return value
        case bool() | np.bool_():
            return str(value).lower()
        case os.PathLike():
            return os.fsdecode(value)
        case np.timedelta64():
            return f"{float(value / np.timedelta64(1, 's'))!r}s"
        case timedelta():
            return f"{value.total_seconds()!r}s"
        case datetime() | date():
            return value.isoformat()
        case np.datetime64():
            return str(value)
        case np.ndarray() if value.ndim == 0:
            return text(name, value[()])
        case numbers.Integral():
            return str(int(value))
        case numbers.Real():
            return repr(float(value)).removesuffix(".0")
    raise TypeError(f"`{name}` takes a number or a string, and not {type(value).__name__}")


def documented(function: _Function) -> _Function:
    """Lists the command's flags in the function's help and signature, for a notebook to show."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    lines = [inspect.cleandoc(function.__doc__ or ""), "", "Keywords:"]
    for name, _is_for_tables, sentence in _native.keywords(function.__name__):
        if name not in signature.parameters:
            own.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None))
            entry = f"{name}: {sentence}"
            lines += textwrap.wrap(entry, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    function.__doc__ = "\n".join(lines)
    function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
    return function
