"""A Python class in the place of the policy trait."""

import csv
import traceback
from pathlib import Path

import pytest

import idlewave
from idlewave import Event, Step, View


class Quietest(idlewave.Policy):
    name = "mine"

    def __init__(self) -> None:
        self.events: list[Event] = []

    def next(self, view: View) -> Step:
        if view.packet_s is None or not view.candidates():
            return view.scan()
        return Step.send(min(view.candidates(), key=view.busy_share))

    def hear(self, event: Event) -> None:
        self.events.append(event)


def test_it_scores_as_the_same_policy_in_rust_does(band: Path, tmp_path: Path) -> None:
    mine, file = Quietest(), tmp_path / "sent.csv"
    result = idlewave.link(
        band, packet="4ms", policies=["lbt", "quietest", mine], transmissions=file
    )
    assert result.policies["mine"] == result.policies["quietest"]

    rows = csv.DictReader(file.read_text().splitlines())
    written = [float(row["start_s"]) for row in rows if row["policy"] == "mine"]
    assert [event.at_s for event in mine.events if event.kind == "sent"] == pytest.approx(written)
    kinds = [event.kind for event in mine.events]
    assert kinds[0] == "heard" and kinds.index("trained") < kinds.index("packet")


def test_each_node_gets_a_copy_and_a_seed_of_its_own(band: Path) -> None:
    started: dict[int, object] = {}

    class Bare:
        def name(self) -> str:
            return "bare"

        def start(self, seed: int) -> None:
            started[seed] = self

        def next(self, view: View) -> Step:
            return Step.sleep()

    result = idlewave.link(band, packet="4ms", nodes=3, policies=[Bare()])
    assert len({id(one) for one in started.values()}) == 3
    assert list(result.policies) == ["bare"] and result.policies["bare"]["sent"] == 0


@pytest.mark.parametrize("method", ["start", "next", "hear"])
def test_its_exception_comes_with_its_traceback(band: Path, method: str) -> None:
    calls = []

    def broken(*_: object) -> None:
        calls.append(method)
        raise ZeroDivisionError("mine")

    policy = Quietest()
    setattr(policy, method, broken)
    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        idlewave.link(band, packet="4ms", policies=[policy])
    assert traceback.extract_tb(caught.tb)[-1].name == "broken" and len(calls) == 1


@pytest.mark.parametrize(
    ("answer", "error", "cause"),
    [
        (lambda view: None, TypeError, "returned None"),
        (lambda view: Step.send(3), ValueError, "channels are 0 to 2"),
        (lambda view: Step.send(-1), ValueError, "count from 0"),
        (lambda view: view.heard(3), IndexError, "no channel 3"),
        (lambda view: view.wait_until(float("nan")), ValueError, "not a number"),
    ],
)
def test_a_wrong_step_is_named(
    band: Path, answer: object, error: type[Exception], cause: str
) -> None:
    policy = Quietest()
    vars(policy)["next"] = answer
    with pytest.raises(error, match=cause):
        idlewave.link(band, packet="4ms", policies=[policy])


def test_one_that_lets_no_time_pass_ends_with_a_warning(band: Path) -> None:
    class Stuck(idlewave.Policy):
        def next(self, view: View) -> Step:
            return view.wait_until(view.now_s)

    with pytest.warns(idlewave.IdlewaveWarning) as caught:
        idlewave.link(band, packet="4ms", policies=[Stuck()])
    assert any("Stuck" in str(warning.message) for warning in caught)
