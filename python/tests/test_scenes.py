"""Making, changing and saving scenes, and what bad input raises."""

import pickle
import sys
from pathlib import Path
from typing import Any

import numpy as np
import openskp
import pytest
from conftest import command_json

import echogram
from echogram import Scene

PYRAMID = np.array([[0, 0, 0], [8, 0, 0], [8, 8, 0], [0, 8, 0], [4, 4, 6]])
FACES = [[0, 1, 2, 3], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]
MATERIALS = {"materials": {"floor": {"absorption": 0.4}, "roof": {"absorption": 0.15}}}


def room_of(scene: Scene) -> Any:
    return echogram.estimate(scene).to_dict()["room"]


def test_keys_are_read_set_and_deleted(scene: Scene, keys: dict[str, Any]) -> None:
    assert scene.to_dict() == keys
    changed = scene.copy({"geometry.box": np.array([7, 5, 3]), "geometry.box.2": np.float32(3.5)})
    del changed["receivers.0"]
    assert changed["geometry.box"] == [7, 5, 3.5] and changed["receivers.0"] == keys["receivers"][1]
    assert "air.humidity" not in changed and scene == Scene(keys) != changed
    with pytest.raises(KeyError):
        del scene["air.humidity"]


def test_a_change_that_would_be_lost_is_refused(scene: Scene) -> None:
    with pytest.raises(TypeError, match="dotted key"):
        scene["materials"]["tiles"]["absorption"] = 0.9
    with pytest.raises(TypeError, match="dotted key"):
        scene["receivers"].append({})


def test_a_file_keeps_its_comments_and_its_folder_through_a_pickle(monkeypatch: pytest.MonkeyPatch) -> None:
    Path("project").mkdir()
    Scene.from_mesh(PYRAMID, FACES, ["floor"] + 4 * ["roof"], MATERIALS).save("project/hall.toml")
    path = Path("project/hall.toml").resolve()
    path.write_text("# Drawn in May\n" + path.read_text())
    scene = Scene.load("project/hall.toml").copy({"simulation.rays": 500, "simulation.precision": 0.5})
    monkeypatch.chdir("project")
    arrived = pickle.loads(pickle.dumps(scene))
    assert arrived == scene and arrived["simulation"] == {"precision": 0.5}
    assert room_of(arrived)["volume"] == pytest.approx(128, abs=0.01)
    arrived.save("again.toml")
    assert "# Drawn in May" in Path("again.toml").read_text()


def test_a_mesh_has_its_materials_by_name_or_number_and_is_pickled() -> None:
    by_name = Scene.from_mesh(PYRAMID, FACES, ["floor"] + 4 * ["roof"], MATERIALS)
    triangles = np.array([[0, 1, 2], [0, 2, 3], *FACES[1:]])
    numbers = np.array([0, 0, 1, 1, 1, 1])
    by_number = Scene.from_mesh(PYRAMID, triangles, numbers, {**MATERIALS, "surfaces": {0: "floor", 1: "roof"}})
    for scene in (by_name, pickle.loads(pickle.dumps(by_number))):
        assert room_of(scene)["areas"] == pytest.approx({"floor": 64, "roof": 16 * np.hypot(4, 6)}, abs=0.01)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("vertices", PYRAMID[:, :2], "vertex, 3"),
        ("vertices", PYRAMID * np.nan, "finite"),
        ("faces", [[0, 1, -1]], "face 0"),
        ("faces", [[0, 1, 2.5]], "face 0"),
        ("faces", [[0, 1, 2], [0, 1, 5]], "face 1.* from 0 to 4"),
        ("faces", [[0, 1]], "three or more"),
        ("faces", [], "none"),
        ("materials", ["floor"], "each of the 5 faces"),
        ("materials", [{"absorption": 0.2}] * 5, "go in `keys`"),
    ],
)
def test_a_bad_mesh_is_refused(key: str, value: Any, words: str) -> None:
    arguments: dict[str, Any] = {"vertices": PYRAMID, "faces": FACES, "materials": "floor", key: value}
    with pytest.raises(echogram.InputError, match=words) as raised:
        Scene.from_mesh(**arguments)
    assert raised.value.key == key


def test_any_kind_of_float_and_any_character_is_a_value(scene: Scene) -> None:
    changed = scene.copy({"geometry.box": np.array([6, 4.5, 3], dtype=np.longdouble), "name": 'é😀"\\\x7f'})
    assert changed["geometry.box"] == [6, 4.5, 3] and changed["name"] == 'é😀"\\\x7f'


@pytest.mark.parametrize(
    ("key", "value", "kind"),
    [
        ("geometry.box.2", -3, "bad_value"),
        ("geometry.box.2", float("nan"), "bad_value"),
        ("air.humidity", None, "bad_value"),
        ("simulation.seed", 2**70, "bad_value"),
        ("materials.tiles.absorbtion", 0.5, "unknown_key"),
        ("receivers.0.position", [9, 9, 9], "geometry"),
    ],
)
def test_bad_input_carries_its_key_even_through_a_pickle(scene: Scene, key: str, value: object, kind: str) -> None:
    with pytest.raises(ValueError) as raised:
        echogram.simulate(scene.copy({key: value}))
    error = pickle.loads(pickle.dumps(raised.value))
    assert isinstance(error, echogram.InputError) and (error.key, error.kind) == (key, kind) and key in str(error)


def test_a_fault_in_a_file_has_its_line() -> None:
    Path("bad.toml").write_text("[geometry]\nbox = [9, 7, -3]")
    with pytest.raises(echogram.InputError) as raised:
        echogram.estimate("bad.toml")
    assert (raised.value.file, raised.value.line) == (Path("bad.toml").absolute(), 2)


def test_bad_settings_are_refused(scene: Scene) -> None:
    with pytest.raises(TypeError, match="precision"):
        echogram.simulate(scene, precison=1)  # type: ignore[call-arg]
    for settings in ({"precision": 1, "rays": 1000}, {"threads": 0}, {"physics": "wave"}, {"progress": 3}):
        with pytest.raises(echogram.InputError) as raised:
            echogram.simulate(scene, **settings)
        assert list(settings)[-1] in str(raised.value.key)


def test_warnings_have_their_code_and_point_at_the_caller(scene: Scene) -> None:
    with pytest.warns(echogram.EchogramWarning) as caught:
        results = echogram.simulate(scene)
    given = [(warning.message.code, str(warning.message)) for warning in caught]  # type: ignore[union-attr]
    assert given == [(warning["code"], warning["message"]) for warning in results.to_dict()["warnings"]]
    assert {warning.filename for warning in caught} == {__file__}


def write_sketchup_room() -> None:
    """Writes a room of 6 x 4 x 3 m, whose walls are a mirrored group with brick outside and plaster inside."""
    builder = openskp.create()
    carpet, brick, plaster = (builder.add_material(name, (200, 0, 0)) for name in ("carpet", "brick", "plaster"))
    plan = [(0, 0), (6 / 0.0254, 0), (6 / 0.0254, 4 / 0.0254), (0, 4 / 0.0254)]
    top = 3 / 0.0254
    with builder.add_group("Walls", (6 / 0.0254, 0, 0), (-1, 0, 0, 0, 1, 0, 0, 0, 1)) as walls:
        for start, end in zip(plan, plan[1:] + plan[:1]):
            walls.add_face([(*start, 0), (*end, 0), (*end, top), (*start, top)], brick, back_material=plaster)
    # The floor is painted only on its underside, and the ceiling is hidden and has no paint.
    builder.add_face([(*corner, 0) for corner in plan], back_material=carpet)
    builder.add_face([(*corner, top) for corner in plan], hidden=True)
    builder.save("room.skp")


def test_the_module_and_the_command_read_sketchup() -> None:
    write_sketchup_room()
    materials = {name: {"absorption": 0.2} for name in ("carpet", "brick", "plaster", "unnamed")}
    scene = Scene({"geometry": {"file": "room.skp"}, "materials": materials, "sources": [{"position": [5, 3, 2.5]}]})
    room = room_of(scene)
    assert room["size"] == pytest.approx([6, 4, 3], abs=1e-3)
    assert room["areas"] == pytest.approx({"carpet": 24, "unnamed": 24, "plaster": 60}, abs=0.01)
    scene.save("scene.toml")
    assert command_json("estimate scene.toml")["room"] == room


def test_sketchup_says_what_to_do_if_it_cannot_be_read(monkeypatch: pytest.MonkeyPatch) -> None:
    Path("room.skp").write_text("This is no model.")
    with pytest.raises(echogram.InputError, match=r"room\.skp.*COLLADA"):
        echogram.estimate("room.skp")
    monkeypatch.setitem(sys.modules, "openskp", None)
    with pytest.raises(echogram.InputError, match=r"echogram\[openskp\]"):
        echogram.estimate("room.skp")
