"""Each job gives what the command does, as arrays, tables and files."""

import pickle
import subprocess
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import PROJECT, command, command_json, contents
from scipy.optimize import least_squares

import echogram
from echogram import Scene

VARY = {"vary": {"materials.tiles.absorption": np.array([0.3, 0.5]), "air.humidity": [30, 50, 70]}}


def test_the_numbers_and_files_are_those_of_the_command(pair: Scene) -> None:
    pair["geometry.panels"] = [{"name": "cloud", "position": [2, 1.5, 2.5], "size": [2, 1.5, 0], "material": "plaster"}]
    pair["reflectors"] = ["cloud"]
    pair.save("room.toml")
    results = echogram.simulate("room.toml", precision=0.5, seed=7, waves=125, explain=True, threads=1)
    assert results.to_dict() == command_json("run room.toml --precision 0.5 --seed 7 --waves 125 --out command")
    results.write("module")
    pickle.loads(pickle.dumps(results)).write("pickled")
    assert contents("command") == contents("module") == contents("pickled")
    assert echogram.estimate(pair).to_dict() == command_json("estimate room.toml")


def test_a_dict_and_its_pickle_give_the_numbers_of_the_file_even_in_the_ranges() -> None:
    path = PROJECT / "scenes/classroom.toml"
    Scene.load(path).save("classroom.toml")
    expected = command_json("run classroom.toml --rays 2000 --waves off")
    scene = Scene(Scene.load(path).to_dict())
    assert list(scene["materials"]) != sorted(scene["materials"])
    for copy in (scene, pickle.loads(pickle.dumps(scene))):
        assert echogram.simulate(copy, rays=2000, waves="off").to_dict() == expected


def test_the_arrays_hold_the_json_by_source_receiver_and_band(scene: Scene) -> None:
    results = echogram.simulate(scene, range=True)
    data = results.to_dict()
    record = data["pairs"][5]
    assert (record["source"], record["receiver"]) == (results.sources[1], results.receivers[2])
    assert results.t30.shape == (2, 3, 7) and results.sti.shape == (2, 3) and results.bands.tolist() == data["bands"]
    for key in set(record["error"]) - {"single_number"}:
        parts = [(results, record), (results.error, record["error"]), (results.range.low, record["range"]["low"])]
        for measures, values in parts:
            np.testing.assert_array_equal(getattr(measures, key)[1, 2], np.array(values[key], dtype=float))
        np.testing.assert_array_equal(getattr(results.mean, key), np.array(data["mean"][key], dtype=float))
    np.testing.assert_allclose(10 * np.log10(results.energy.sum(axis=-1)), results.g, atol=0.01)


def test_a_value_that_is_missing_is_nan(pair: Scene) -> None:
    dead = pair.copy({"materials.plaster.absorption": 1, "materials.tiles.absorption": 1})
    results = echogram.simulate(dead, rays=100, physics="classic")
    assert np.isnan(results.t30).all() and np.isfinite(results.g).all() and np.isnan(results.range.low.g).all()
    assert "–" in results._repr_html_()


def test_results_convert_to_pandas_xarray_and_pyfar_and_show_in_a_notebook(scene: Scene) -> None:
    results = echogram.simulate(scene.copy({"name": "A <b> room"}), range=True)
    row = results.to_pandas().set_index(["source", "receiver", "band"]).loc["S2", "R1", 500]
    point = results.to_xarray().sel(source="S2", receiver="R1", band=500)
    expected = [results.c80[1, 0, 2], results.error.c80[1, 0, 2], results.range.high.c80[1, 0, 2], results.sti[1, 0]]
    for converted in (row, point):
        assert [float(converted[name]) for name in ("c80", "c80_error", "c80_high", "sti")] == expected
    assert results.to_pyfar().cshape == (2, 3, 7)
    page = ElementTree.fromstring(f"<div>{results._repr_html_()}</div>")
    assert f"{results.mean.t30[2]:.2f} ±" in "".join(page.itertext()) and page.find("svg/polyline") is not None


def test_sabines_time_is_that_of_the_formula(pair: Scene) -> None:
    estimates = echogram.estimate(pair.copy({"air.attenuation": False}))
    np.testing.assert_allclose(estimates.times["sabine"], 0.161 * 81 / (0.15 * 90 + 0.4 * 27), rtol=2e-3)
    assert estimates.to_pandas()["eyring"].tolist() == estimates.times["eyring"].tolist()


def test_a_simulator_weighs_its_rays_again_and_outlives_an_error(scene: Scene) -> None:
    simulator = echogram.Simulator()
    first = simulator.simulate(scene)
    assert first.to_dict() == echogram.simulate(scene).to_dict()
    with pytest.raises(echogram.InputError):
        simulator.simulate(scene.copy({"air.humidity": -1}))
    scene["materials.tiles.absorption"] = 0.45
    second = simulator.simulate(scene)
    fresh = echogram.simulate(scene)
    assert second.to_dict()["run"]["bounces"] == first.to_dict()["run"]["bounces"] != fresh.to_dict()["run"]["bounces"]
    assert abs(second.mean.t_mf - fresh.mean.t_mf) < 4 * np.hypot(second.mean.error.t_mf, fresh.mean.error.t_mf)


def test_a_study_is_that_of_the_command_with_its_keys_in_order(scene: Scene) -> None:
    scene.save("room.toml")
    vary = "[vary]\n'materials.tiles.absorption' = [0.3, 0.5]\n'air.humidity' = [30, 50, 70]"
    Path("study.toml").write_text(f"scene = 'room.toml'\n{vary}")
    results = echogram.study(scene, VARY, seed=3)
    assert (
        results.to_dict() == echogram.study("study.toml", seed=3).to_dict() == command_json("study study.toml --seed 3")
    )
    assert results.variants[4] == {"materials.tiles.absorption": 0.5, "air.humidity": 50}
    assert results.to_xarray().t30.sel(results.variants[4]).values.tolist() == results.t30[4].tolist()
    rows = results.to_pandas().query("`materials.tiles.absorption` == 0.5 and `air.humidity` == 50")
    assert rows.t30.tolist() == results.t30[4].tolist() and "air.humidity" in results._repr_html_()


def test_the_least_treatment_is_a_scene_that_passes(pair: Scene) -> None:
    pair = pair.copy({"targets": [{"measure": "t_mf", "max": 0.45}], "materials.foam.absorption": 0.9})
    keys = {"optimise": {"treatments": [{"on": "north", "material": "foam"}]}}
    results = echogram.study(pair, keys, precision=1, waves="off", range=False)
    assert results.treated is not None and echogram.simulate(results.treated).mean.t_mf < 0.46
    results.write("direct")
    pickle.loads(pickle.dumps(results)).write("pickled")
    for name in ("optimised.toml", "study.json", "variants.csv"):
        assert contents("direct")[Path(name)] == contents("pickled")[Path(name)]


def test_slopes_are_those_of_eyrings_formula_and_lead_scipy_to_a_target(pair: Scene) -> None:
    diffuse = {"surfaces": {"*": "plaster"}, "materials.plaster.scattering": 1, "air.attenuation": False}
    pair = pair.copy({**diffuse, "simulation": {"physics": "classic"}})

    def slopes_at(absorption: Any) -> echogram.Slopes:
        return echogram.slopes(pair.copy({"materials.plaster.absorption": absorption[0]}))

    slopes = slopes_at([0.15])
    assert slopes.materials == ["plaster"]
    np.testing.assert_allclose(slopes.t30[0], slopes.value.t30 / (0.85 * np.log(0.85)), atol=3 * slopes.error.t30.max())
    assert slopes.error.t30.max() < 0.4
    found = least_squares(
        lambda x: slopes_at(x).value.t_mf - 0.5, [0.15], lambda x: [slopes_at(x).t_mf], (0.01, 0.99), max_nfev=5
    )
    assert abs(found.fun[0]) < 3 * slopes_at(found.x).value.error.t_mf


def test_responses_are_analysed_compared_and_fitted(scene: Scene) -> None:
    scene["simulation.precision"] = 0.5
    sound = echogram.listen(scene, rate=24_000)
    sound.write("measured")
    from_files = echogram.analyse("measured")
    from_array = pickle.loads(pickle.dumps(echogram.analyse(sound.responses[:, :, 0], rate=sound.rate)))
    np.testing.assert_array_equal(from_array.t30, from_files.t30.reshape(2, 3, 7))
    assert (
        from_files.to_dict() == command_json("analyse measured")
        and from_array.to_dict()["pairs"][5]["file"] == "1-2.wav"
    )
    assert from_array.to_pandas().t30.tolist() == from_files.to_xarray().t30.values.ravel().tolist()

    wrong = scene.copy({"materials.plaster.absorption": 0.25})
    fitted, comparison = echogram.fit(wrong, "measured", keep="tiles")
    assert comparison.score < 1 < echogram.compare(wrong, ["measured"]).score
    assert fitted["materials.plaster.absorption"][3] == pytest.approx(0.15, abs=0.015)
    assert pickle.loads(pickle.dumps(comparison)).summary() == comparison.summary()
    with pytest.raises(echogram.InputError, match=r"^0\.wav"):
        echogram.analyse(np.zeros(8000), rate=8000)


def test_slurm_jobs_start_this_interpreter(scene: Scene) -> None:
    scene.save("room.toml")
    Path("study.toml").write_text("scene = 'room.toml'\n[vary]\n'air.humidity' = [30]")
    assert command("study study.toml --out out --slurm 2 --no-submit").returncode == 0
    assert subprocess.run(["sh", "out/slurm/gather.sh"], capture_output=True, check=False).returncode == 0
    assert Path("out/study.json").exists() and command("run missing.toml").returncode == 2


def test_two_designs_stand_side_by_side(pair: Scene) -> None:
    pair.save("before.toml")
    pair.copy({"materials.tiles.absorption": 0.8}).save("after.toml")
    results = echogram.simulate("after.toml", against="before.toml", explain=True, rays=2000, waves="off")
    assert results.to_dict() == command_json(
        "run after.toml --against before.toml --rays 2000 --waves off --out command"
    )
    results.write("module")
    assert results.to_dict()["against"]["mean"] and contents("module") == contents("command")
    assert pickle.loads(pickle.dumps(results)).write("pickled")


def test_a_check_is_that_of_the_command_and_only_warns(scene: Scene) -> None:
    scene.save("room.toml")
    checked = pickle.loads(pickle.dumps(echogram.check("room.toml")))
    assert checked.runs and checked.to_dict() == command_json("check room.toml --out command")
    checked.write("pickled")
    assert contents("pickled") == contents("command") and "81" in checked.summary()
    with pytest.warns(echogram.EchogramWarning, match="outside"):
        assert not echogram.check(scene.copy({"receivers.0.position": [9, 9, 9]})).runs


def test_a_building_is_that_of_the_command_and_tells_of_a_room_that_failed(pair: Scene) -> None:
    pair.save("good.toml")
    pair.copy({"name": "Lost", "receivers.0.position": [9, 9, 9]}).save("bad.toml")
    with pytest.warns(echogram.EchogramWarning, match="could not be simulated"):
        schedule = echogram.building(["good.toml", "bad.toml"], {"air.humidity": 30}, out="module", rays=2000)
    assert schedule.to_dict() == command_json(
        "building good.toml bad.toml --set air.humidity=30 --rays 2000 --out command"
    )
    assert Path("module/schedule.html").read_bytes() == Path("command/schedule.html").read_bytes()
    table = pickle.loads(pickle.dumps(schedule)).to_pandas()
    assert table.volume[0] == pytest.approx(81) and table.failure.notna().tolist() == [False, True]
    with pytest.raises(echogram.InputError, match="no room"):
        echogram.building("bad.toml")


def test_samples_on_the_first_axis_are_refused() -> None:
    with pytest.raises(echogram.InputError, match="transpose"):
        echogram.analyse(np.ones((8000, 2)), rate=8000)
