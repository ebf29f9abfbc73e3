"""`idlewave/Link-v0`."""

import copy
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import pytest
from conftest import Command, traffic, write_band
from gymnasium.utils.env_checker import check_env

import idlewave
from idlewave.env import FEATURES, LinkEnv

Steps = list[tuple[float, list[list[float]], float]]


def quietest(observation: Any, mask: Any) -> int:  # noqa: ANN401
    return int(np.argmin(np.where(mask[:-1], observation[:, FEATURES.index("busy_share")], 2)))


def play(env: LinkEnv, seed: int, act: Callable[[Any, Any], int] = quietest) -> Steps:
    """Each decision's time, observation and reward."""
    (observation, info), steps, is_over = env.reset(seed=seed), [], False
    while not is_over:
        assert observation in env.observation_space
        seen = info["time_s"], observation.tolist()
        observation, reward, _, is_over, info = env.step(act(observation, info["action_mask"]))
        steps.append((*seen, reward))
    return steps


@pytest.mark.parametrize("keywords", [{}, {"hears": "channel", "episode": "5 s"}, {"part": "test"}])
def test_it_passes_gymnasiums_checks(band: Path, keywords: dict[str, Any]) -> None:
    check_env(gymnasium.make("idlewave/Link-v0", trace=band, packet="4ms", **keywords).unwrapped)


def test_episodes_follow_the_seed_and_stay_in_the_training_part(band: Path) -> None:
    env = LinkEnv(band, packet="4ms", episode=10)
    episodes = [play(env, seed) for seed in range(4)]
    assert episodes[1] == play(copy.deepcopy(env), 1) != episodes[2]
    assert all(8 < steps[-1][0] - steps[0][0] < 10 and steps[-1][0] < 60 for steps in episodes)
    assert 59 < play(LinkEnv(band, packet="4ms"), 0)[-1][0] < 60


@pytest.mark.parametrize("hears", ["band", "channel"])
def test_the_test_part_is_what_the_table_scores(band: Path, hears: str) -> None:
    env = LinkEnv(band, packet="4ms", part="test", seed=7, hears=hears)
    rewards = [step[2] for step in play(env, 0)]
    scored = env.score(quietest, ["lbt", "quietest"]).policies
    figures = scored["agent"]
    assert figures["offered"] == scored["lbt"]["offered"]
    assert np.count_nonzero(rewards) == figures["sent"] - figures["unscored"] > 500
    assert rewards.count(-1) / np.count_nonzero(rewards) == pytest.approx(
        figures["collided"]["mean"]
    )
    assert hears == "channel" or figures == scored["quietest"]


def test_it_shows_nothing_of_the_future_or_of_what_was_sent_over(tmp_path: Path) -> None:
    def run(starts_us: Any) -> Steps:  # noqa: ANN401
        path = write_band(tmp_path / "one.csv", {"a": np.sort(starts_us)})
        return play(LinkEnv(path, packet="10ms"), 0)

    starts_us = traffic(1, [0.3])
    before = run(starts_us)
    index = next(n for n in range(100, len(before)) if before[n][2] == 1)
    # A burst that lies wholly within that packet.
    after = run(np.append(starts_us, int(before[index][0] * 1e6) + 3000))
    assert [step[:2] for step in after] == [step[:2] for step in before]
    assert after[index][2] == -1


def test_waiting_lets_time_pass_and_is_open_only_within_max_wait(band: Path) -> None:
    env = LinkEnv(band, packet="4ms", max_wait="10ms", episode=5)
    result = env.score(lambda seen, mask: 3 if mask[3] else quietest(seen, mask), [])
    assert result.policies["agent"]["delay_s"]["median"] == pytest.approx(0.01, rel=0.02)
    assert {step[2] for step in play(env, 0, lambda *_: 3)} == {0}


def test_vector_environments_give_the_same_episodes(band: Path) -> None:
    def run(mode: str, **more: Any) -> list[Any]:  # noqa: ANN401
        keywords: dict[str, Any] = {"trace": idlewave.read(band), "packet": "4ms", "episode": 1}
        envs = gymnasium.make_vec("idlewave/Link-v0", 2, mode, more, **keywords)
        envs.reset(seed=5)
        steps = [envs.step(np.array([n % 4, 2]))[:4] for n in range(60)]
        envs.close()
        return [[part.tolist() for part in step] for step in steps]

    steps = run("sync")
    assert steps == run("async", context="spawn") and any(any(step[3]) for step in steps)


def test_mistakes_are_named(band: Path) -> None:
    env = LinkEnv(band, packet="4ms")
    with pytest.raises(ValueError, match="`reset` before"):
        env.step(0)
    env.reset()
    with pytest.raises(ValueError, match="or 3 to wait"):
        env.step(4)
    with pytest.raises(ValueError, match="one node"):
        LinkEnv(band, packet="4ms", nodes=2)


def test_the_example_runs_on_the_simulated_band(command: Command, tmp_path: Path) -> None:
    shutil.copytree(Path(__file__).parents[1] / "examples", tmp_path, dirs_exist_ok=True)
    record = [os.environ["IDLEWAVE"], "run", "--config", "band.toml", "--duration", "2min"]
    subprocess.run(record, cwd=tmp_path, check=True)
    example = [sys.executable, "own_policy.py", "band.db"]
    table = subprocess.run(
        example, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    print(table)
    drawing = (tmp_path / "link.svg").read_text()
    for name in [*idlewave.POLICIES, "freshest", "agent"]:
        assert f"\n{name} " in table and name in drawing

    # A store brings its own min-gap, also once it is in memory.
    store = tmp_path / "band.db"
    model = idlewave.fit(idlewave.read(store), channel="trains")
    assert model.shift_s == 0.002 and model.to_dict() == command(
        "fit", store, "--channel", "trains"
    )
