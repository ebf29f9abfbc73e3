"""What a user has, as something that the commands can read."""

import errno
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._keywords import Keyword, Path
from ._trace import Trace

if TYPE_CHECKING:
    import pandas as pd

Input: TypeAlias = "Path | Trace | pd.DataFrame | ArrayLike"

_FOR_TABLES = {name for name, is_for_tables, _ in _native.keywords("read") if is_for_tables}
# 2 MB, so that Ctrl-C is answered promptly and a mapped file is never all in memory.
_BLOCK_SAMPLES = 1 << 18


def existing(path: Path) -> str:
    name = os.path.expanduser(os.fsdecode(path))
    if name != "-" and not os.path.exists(name):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)
    return name


@contextmanager
def source(given: Input, keywords: Mapping[str, Keyword]) -> Iterator[_native.Source]:
    for_tables = sorted(name for name in _FOR_TABLES if keywords.get(name) is not None)
    if isinstance(given, str | os.PathLike):
        yield _native.Source(existing(given))
    elif isinstance(given, Trace):
        if for_tables:
            raise TypeError(f"this trace has been read already; give `{for_tables[0]}` to `read`")
        yield given._source
    elif not for_tables and not _is_frame(given):
        yield _native.Source.of_idle_times(_floats(given))
    else:
        # As a file, it meets the one reader that knows every kind of table.
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "table.csv")
            _write(given, path)
            yield _native.Source(path)


@contextmanager
def schedule_files(schedules: Mapping[str, ArrayLike]) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for name, intervals_s in schedules.items():
            if os.sep in name:
                raise ValueError(f"a schedule's name cannot hold {os.sep!r}, as {name!r} does")
            paths.append(os.path.join(folder, f"{name}.json"))
            with open(paths[-1], "w") as file:
                json.dump({"intervals_s": np.ravel(intervals_s).astype(float).tolist()}, file)
        yield paths


def _is_frame(given: object) -> bool:
    return hasattr(given, "columns") and hasattr(given, "to_csv")


def _write(table: Any, path: str) -> None:  # noqa: ANN401
    if _is_frame(table):
        has_own_index = table.index.name is not None or table.index.dtype.kind == "M"
        table.to_csv(path, index=has_own_index)
    else:
        with open(path, "w") as file:
            file.writelines(f"{value!r}\n" for value in _floats(table).tolist())


def _floats(given: object) -> NDArray[np.float64]:
    array = np.ma.compressed(given) if np.ma.isMaskedArray(given) else np.asarray(given)
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "s")
    if array.dtype.kind == "c":
        raise TypeError("these are complex numbers; `detect` makes a trace of IQ samples")
    if array.dtype.kind not in "biuf":
        what = f"an array of {array.dtype}" if array.ndim else type(given).__name__
        raise TypeError(f"give a path, a Trace, a DataFrame or an array of numbers, and not {what}")
    if array.ndim == 0 or max(array.shape) < array.size:
        raise ValueError(f"idle times have one dimension, but these have the shape {array.shape}")
    return np.require(array.ravel(), np.float64, ["C", "A"])


def blocks(samples: ArrayLike) -> Iterator[NDArray[np.float32]]:
    array = np.asarray(samples)
    if array.dtype.kind != "c":
        raise TypeError(
            f"IQ samples are complex numbers with full scale at 1, but these are {array.dtype}. "
            "For a raw recording, give its path"
        )
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"IQ samples are one row, but these have the shape {array.shape}")
    for start in range(0, array.size, _BLOCK_SAMPLES):
        block = np.require(array[start : start + _BLOCK_SAMPLES], np.complex64, ["C", "A"])
        yield block.view(np.float32)
