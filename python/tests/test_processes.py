"""Threads, forks, Dask, Ctrl-C and progress."""

import _thread
import functools
import multiprocessing
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from distributed import Client, LocalCluster

import echogram
from echogram import Scene, _settings

# This many rays take minutes.
ENDLESS = 2_000_000_000


def first_response(scene: Scene) -> Any:
    return next(echogram.responses([scene], length=0.2))


def variants(scene: Scene) -> list[Scene]:
    return [scene.copy({"geometry.box.2": height}) for height in (2.8, 3.0, 3.2)]


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()}))
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_other_processes_give_the_same_after_this_one_has_used_its_threads(scene: Scene, method: str) -> None:
    scenes = variants(scene)
    expected = [echogram.simulate(scene) for scene in scenes]
    with multiprocessing.get_context(method).Pool(2) as pool:
        found = pool.map_async(echogram.simulate, scenes).get(timeout=120)
        response = pool.apply_async(first_response, (scene,)).get(timeout=120)
    assert [results.to_dict() for results in found] == [results.to_dict() for results in expected]
    assert np.array_equal(found[2].energy, expected[2].energy) and np.array_equal(response, first_response(scene))


def test_a_dask_cluster_gives_the_same(scene: Scene) -> None:
    scenes = variants(scene)
    cluster = LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        found = client.gather(client.map(echogram.simulate, scenes, threads=1))
        with pytest.raises(echogram.InputError) as raised:
            client.submit(echogram.simulate, scene.copy({"air.humidity": -1})).result()
    assert [results.to_dict() for results in found] == [echogram.simulate(scene).to_dict() for scene in scenes]
    assert raised.value.key == "air.humidity"


def all_responses(scene: Scene, **settings: Any) -> object:
    return list(echogram.responses([scene], **settings))


@pytest.mark.parametrize(
    "job",
    [
        echogram.simulate,
        echogram.Simulator().simulate,
        echogram.listen,
        all_responses,
        functools.partial(echogram.study, keys={"vary": {"geometry.box.2": [3, 4]}}),
    ],
)
def test_ctrl_c_ends_the_work_and_the_next_job_runs(scene: Scene, job: Callable[..., object]) -> None:
    # The timer's thread can run only because the GIL is released.
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        job(scene, rays=ENDLESS)
    assert any(is_idle() for _ in range(100))
    assert np.isfinite(echogram.simulate(scene).g).all()


def is_idle() -> bool:
    before = time.process_time()
    time.sleep(0.1)
    return time.process_time() - before < 0.002


def test_a_function_is_told_of_progress_and_can_end_the_work(scene: Scene) -> None:
    def give_up(share: float) -> None:
        if share > 0:
            raise TimeoutError(share)

    with pytest.raises(TimeoutError) as raised:
        echogram.simulate(scene, rays=50_000_000, progress=give_up)
    assert raised.value.args[0] < 1
    shares: list[float] = []
    all_responses(scene, progress=shares.append)
    assert shares[-1] == 1


def test_the_bar_is_shown_only_if_wanted_and_is_cleared(
    scene: Scene, capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(_settings, "BAR_DELAY", 0)
    echogram.simulate(scene)
    assert capsys.readouterr().err == ""
    echogram.simulate(scene, progress=True)
    shown = capsys.readouterr().err
    assert "%" in shown and shown.endswith(" \r")
