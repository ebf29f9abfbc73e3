"""Each function gives what its command does."""

import inspect
import json
import pickle
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from conftest import Command
from numpy.typing import NDArray

import idlewave

Floats = NDArray[np.float64]


def test_fit_of_an_array_or_a_file(command: Command, idle_times: Floats, tmp_path: Path) -> None:
    path = tmp_path / "times.txt"
    np.savetxt(path, idle_times, "%.17g")
    printed = command("fit", path, "--min-gap", "1ms")
    for given in (path, idle_times, idle_times.tolist(), idlewave.read(path)):
        assert idlewave.fit(given, min_gap=0.001).to_dict() == printed
    assert idlewave.fit([path, path]).to_dict() == command("fit", path, path)
    in_ms = idlewave.fit(1000 * idle_times, unit="ms", min_gap=timedelta(milliseconds=1))
    assert in_ms["log_likelihood"] == pytest.approx(printed["log_likelihood"])


def test_a_trace_in_memory_is_cut_as_its_file_is(command: Command, band: Path) -> None:
    trace = idlewave.read(band)
    printed = command("fit", band, "--channel", "a", "--since", 10, "--until", 100)
    for given in (trace, pickle.loads(pickle.dumps(trace))):
        assert idlewave.fit(given, channel="a", since=10, until=100).to_dict() == printed
    assert idlewave.fit(trace.to_pandas(), channel="a")["samples"] == len(trace.idle_times("a")) + 1


def test_hours_are_those_of_the_logs_own_clock(
    command: Command, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("TZ", "JST-9")
    seconds = np.cumsum(np.random.default_rng(6).integers(2, 400, 800))
    path, dates = tmp_path / "log.csv", np.datetime64("2026-01-05T00:00:00") + seconds
    path.write_text("time,duration_s\n" + "".join(f"{date},0.5\n" for date in dates))
    printed, trace = command("fit", path, "--hours", "8-18"), idlewave.read(path)
    assert idlewave.fit(path, hours="8-18").to_dict() == printed
    for given in (trace, pickle.loads(pickle.dumps(trace))):
        assert idlewave.fit(given, hours=(8, 18))["phases"] == printed["phases"]


def test_plan(command: Command, band: Path, tmp_path: Path) -> None:
    model, path = idlewave.fit(band, channel="a"), tmp_path / "model.json"
    path.write_text(json.dumps(model.to_dict()))
    flags = ["--omega", 0.3, "--sensing-cost", "2ms", "--stages", 2, "--trace", band]
    printed = command("plan", path, *flags, "--channel", "a")
    for given in (model, path, model.to_dict()):
        plan = idlewave.plan(given, omega=0.3, sensing_cost=2e-3, stages=2, trace=band, channel="a")
        assert plan.to_dict() == printed
    assert plan.intervals_s("multishot").tolist() == printed["policies"]["multishot"]["intervals_s"]


def test_compare(command: Command, band: Path) -> None:
    result = idlewave.compare(band, channel="a", max_collisions="5%", window=5e-5, seed=2)
    flags = ["--channel", "a", "--max-collisions", 0.05, "--window", "0.00005", "--seed", 2]
    assert result.to_dict() == command("compare", band, *flags)
    assert result.to_pandas().loc["optimal", "cost"] == result.policies["optimal"]["cost"]


def test_compare_with_ones_own_schedule(command: Command, band: Path, tmp_path: Path) -> None:
    path = tmp_path / "mine.json"
    path.write_text('{"intervals_s": [0.002, 0.02]}')
    printed = command("compare", band, "--channel", "c", "--schedule", path)
    for given in (path, {"mine": np.array([0.002, 0.02])}):
        result = idlewave.compare(band, channel="c", schedule=given)
        assert result.to_dict() == printed
    assert result.intervals_s("mine").tolist() == [0.002, 0.02]


def test_link(command: Command, band: Path) -> None:
    flags = ["--packet", "4ms", "--nodes", 2, "--together", "--channel", "a", "--channel", "b"]
    printed = command("link", band, *flags, "--seed", 3)
    for given in (band, idlewave.read(band)):
        result = idlewave.link(
            given, packet=0.004, nodes=np.int64(2), together=True, channels=["a", "b"], seed=3
        )
        assert result.to_dict() == printed
    table, lbt = result.to_pandas(), printed["policies"]["lbt"]
    assert list(table.index) == idlewave.POLICIES
    assert table.loc["lbt", "collided"] == lbt["collided"]["mean"]
    assert table.loc["lbt", "delay_s_p95"] == lbt["delay_s"]["p95"]
    assert printed["advice"] in repr(pickle.loads(pickle.dumps(result)))


def test_detect(command: Command, samples: NDArray[np.complex64], tmp_path: Path) -> None:
    path = tmp_path / "capture.cf32"
    samples.tofile(path)
    flags = ["--sample-rate", "250k", "--channel", "50k:25k", "--channel", "-50k:25k", "--levels"]
    printed = command("detect", path, *flags)
    channels = [(50e3, 25e3), "-50k:25k"]
    assert (
        idlewave.detect(path, sample_rate="250k", channels=channels, levels=True).to_dict()
        == printed
    )

    found = idlewave.detect(
        samples.astype(complex), sample_rate=250e3, channels=channels, levels=True
    )
    assert found.to_dict() == printed | {"origins": None}
    bursts = found.to_pandas().query("state == 'busy'")
    assert list(bursts["channel"]) == ["0"] * 10 and (bursts["snr_db"] > 20).all()
    np.testing.assert_allclose(found.idle_times(0), 0.18, atol=0.002)
    assert idlewave.detect(samples, sample_rate=250e3, channel=(50e3, 25e3)).channels == ["0"]


def test_a_recording_that_is_cut_short_keeps_its_periods(
    samples: NDArray[np.complex64], tmp_path: Path
) -> None:
    path = tmp_path / "capture.cf32"
    path.write_bytes(samples.tobytes()[:-3])
    with pytest.warns(idlewave.IdlewaveWarning, match="capture.cf32"):
        assert idlewave.detect(path, sample_rate=250e3).to_dict()["channels"][0]["bursts"] == 10


def test_a_models_functions_agree_with_its_samples() -> None:
    model = idlewave.Model([0.7, 0.3], [200, 5], shift_s=0.01)
    drawn, times_s = model.sample(100_000, seed=1), np.array([[0.0, 0.012], [0.05, 0.5]])
    assert np.array_equal(drawn, model.sample(100_000, seed=1))
    shares = (drawn > times_s[..., None]).mean(axis=-1)
    np.testing.assert_allclose(model.survival(times_s), shares, atol=0.005)
    np.testing.assert_allclose(
        model.hazard(times_s), model.density(times_s) / model.survival(times_s)
    )
    assert model.hazard(1e6) == pytest.approx(5)
    assert model.mean_s == pytest.approx(drawn.mean(), rel=0.02)
    np.testing.assert_allclose(idlewave.fit(drawn, min_gap="10ms").rates_per_s, [200, 5], rtol=0.03)


def test_a_notebook_gets_help_and_markup(band: Path) -> None:
    assert "max_wait" in inspect.signature(idlewave.link).parameters
    assert "duty_cycle: A node's most time" in str(idlewave.link.__doc__)
    assert "<svg" in idlewave.fit(band, channel="b")._repr_html_()
    hostile = idlewave.Agent(lambda _, mask: int(mask.argmax()), name="<b>")
    assert "<b>" not in idlewave.link(band, packet=0.01, policies=hostile)._repr_html_()
