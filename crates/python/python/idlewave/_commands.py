"""The functions."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._inputs import Input, blocks, existing, schedule_files, source
from ._keywords import Keyword, Path, as_text, documented
from ._model import Fit, Model
from ._policy import AnyPolicy, entry
from ._results import Comparison, LinkResult, Plan
from ._trace import Detection, Trace


@documented
def read(trace: Input, **keywords: Keyword) -> Trace:
    """Reads a trace CSV, a store, a packet log, a DataFrame or a list of idle times."""
    with source(trace, keywords) as opened:
        return Trace(_native.read(opened, as_text("read", keywords)))


@documented
def detect(iq: Path | ArrayLike, **keywords: Keyword) -> Detection:
    """Finds the busy and idle periods in a recording, or in an array of complex samples.

    An array needs `sample_rate`. A channel is a pair (offset, width); `channels` takes a list.
    """
    given = as_text("detect", keywords)
    if not isinstance(iq, str | os.PathLike):
        return Detection(*_native.detect_samples(blocks(iq), given))
    # A SigMF pair may be named without its ending.
    path = os.fsdecode(iq) if os.path.exists(f"{os.fsdecode(iq)}.sigmf-meta") else existing(iq)
    return Detection(*_native.detect_file(path, given))


@documented
def fit(trace: "Input | Sequence[Path | Trace]", *more: Input, **keywords: Keyword) -> Fit:
    """Fits a model to an array of idle times in seconds, a trace or a file; several are one."""
    inputs: list[Any] = [trace, *more]
    if (
        isinstance(trace, list | tuple)
        and trace
        and isinstance(trace[0], str | os.PathLike | Trace)
    ):
        inputs[:1] = trace
    with ExitStack() as stack:
        opened = [stack.enter_context(source(one, keywords)) for one in inputs]
        return Fit(*_native.fit(opened, as_text("fit", keywords)))


@documented
def plan(
    model: Model | Mapping[str, Any] | Path, *, trace: "Input | None" = None, **keywords: Keyword
) -> Plan:
    """Works out every policy's sensing schedule for a model, and its exact expected cost.

    With `trace`, it adds the empirical policy.
    """
    file = existing(model) if isinstance(model, str | os.PathLike) else None
    hed = (model if isinstance(model, Model) else Model.load(model))._hed
    with ExitStack() as stack:
        opened = None if trace is None else stack.enter_context(source(trace, keywords))
        return Plan(*_native.plan(hed, file, opened, as_text("plan", keywords)))


@documented
def compare(trace: Input, **keywords: Keyword) -> Comparison:
    """Fits on the first part of one channel's trace, and replays every policy on the rest.

    `schedule` takes files, or a dict from names to intervals in seconds.
    """
    with source(trace, keywords) as opened, ExitStack() as stack:
        for key in keywords.keys() & {"schedule", "schedules"}:
            if isinstance(keywords[key], Mapping):
                keywords[key] = stack.enter_context(schedule_files(keywords[key]))
        return Comparison(*_native.compare(opened, as_text("compare", keywords)))


@documented
def link(
    trace: Input, *, policies: "AnyPolicy | Iterable[AnyPolicy] | None" = None, **keywords: Keyword
) -> LinkResult:
    """Sends the same packets over a trace's channels with each policy, and scores them.

    `policies` holds names from POLICIES (by default all), `Policy` objects and `Agent`s.
    """
    chosen = _listed(policies) + _listed(keywords.pop("policy", None))
    given = as_text("link", keywords) + [("policy", one) for one in chosen if isinstance(one, str)]
    runs_once = dict(given).get("nodes", "1") == "1" and not {"sweep", "plot"} & dict(given).keys()
    own = [entry(one, runs_once) for one in chosen if not isinstance(one, str)]
    with source(trace, keywords) as opened:
        return LinkResult(*_native.link(opened, given, own))


def _listed(policies: "AnyPolicy | Iterable[AnyPolicy] | None") -> list[AnyPolicy]:
    if policies is None:
        return []
    if isinstance(policies, str) or not isinstance(policies, Iterable):
        return [policies]
    if listed := list(policies):
        return listed
    raise ValueError("`policies` is empty; leave it out for all of idlewave's own")
