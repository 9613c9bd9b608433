"""`listen`, and responses for data sets."""

import itertools
import pickle
from collections.abc import Iterator
from typing import Any

import numpy as np
import pytest
from conftest import SOUND_SPEED, command, contents
from scipy.io import wavfile

import echogram
from echogram import Scene


def test_listen_gives_the_files_of_the_command(scene: Scene) -> None:
    scene["systems"] = [{"name": "Both"}]
    scene.save("room.toml")
    wavfile.write("dry.wav", 8000, np.array([0.1, -0.3, 0.2], dtype=np.float32))
    sound = echogram.listen(scene, rate=8000, order=2, dry="dry.wav")
    assert command("listen room.toml --rate 8000 --order 2 --dry dry.wav --out command").returncode == 0
    pickle.loads(pickle.dumps(sound)).write("pickled")
    assert contents("pickled") == contents("command")
    for name, response in (("S2-R1", sound.responses[1, 0]), ("Both-R3", sound.systems["Both"][2])):
        written = wavfile.read(f"command/{name}.wav")[1].T
        np.testing.assert_array_equal(response[:, : written.shape[1]], written)
    assert sound.to_pyfar().cshape == (2, 3, 9) and sound.t30.shape == (2, 3, 7)


def test_a_response_starts_at_the_emission_and_is_one_at_a_metre(pair: Scene) -> None:
    distances = np.array([0.5, 1.0, 1.013, 3.7])
    pair["receivers"] = [{"position": [1.5 + distance, 1.2, 1.5]} for distance in distances]
    dead = {"materials.plaster.absorption": 1, "materials.tiles.absorption": 1, "air.attenuation": False}
    (array,) = echogram.responses([pair.copy(dead)], rate=16_000, length=0.5)
    assert array.shape == (1, 4, 1, 8000) and array.dtype == np.float32 and array.flags.writeable
    hertz = np.arange(100, 6000, 2)
    expected = np.exp(-2j * np.pi * hertz * distances[:, None] / SOUND_SPEED)
    np.testing.assert_allclose(np.fft.rfft(array[0, :, 0])[:, hertz // 2] * distances[:, None], expected, atol=0.01)


def test_the_responses_have_the_measures_of_a_simulation(pair: Scene) -> None:
    scenes = [pair.copy({"materials.plaster.absorption": absorption}) for absorption in np.linspace(0.12, 0.25, 6)]
    responses = np.stack(list(echogram.responses(scenes, length=0.8, waves="off")))
    measured = echogram.analyse(responses[:, 0, 0, 0], rate=16_000)
    simulated = [echogram.simulate(scene, waves="off", range=False).mean for scene in scenes]
    assert np.abs(measured.t30 / [mean.t30 for mean in simulated] - 1)[:, :6].mean() < 0.05
    assert np.abs(measured.c50 - [mean.c50 for mean in simulated])[:, 2:6].mean() < 1


@pytest.mark.parametrize(
    "changes",
    [{}, {"materials.tiles.absorption": 0.9}, {"sources.0.coverage": 180, "sources.0.direction": [1, 1, 0]}],
)
def test_the_bass_of_an_empty_box_decays_as_waves_have_it(pair: Scene, changes: dict[str, Any]) -> None:
    places = np.random.default_rng(1).uniform([3, 0.5, 0.5], [5.5, 4, 2.5], (8, 3))
    scene = pair.copy({**changes, "receivers": [{"position": place} for place in places]})
    simulated = echogram.simulate(scene, rays=2000, range=False).mean
    (array,) = echogram.responses([scene], length=1.2)
    measured = echogram.analyse(array[0, :, 0], rate=16_000).mean
    np.testing.assert_allclose(measured.t30[:2], simulated.t30[:2], rtol=0.1)
    np.testing.assert_allclose(measured.c50[:2], simulated.c50[:2], atol=2)
    assert echogram.simulate(scene, rays=2000, waves="off", range=False).mean.t30[0] < 0.8 * simulated.t30[0]


def test_a_furnished_room_says_that_its_bass_has_no_modes(pair: Scene, recwarn: pytest.WarningsRecorder) -> None:
    pair["geometry.panels"] = [{"position": [2, 1.5, 0.7], "size": [1.6, 1, 0], "material": "plaster"}]
    (by_default,) = echogram.responses([pair], length=0.1)
    assert "125" in str(recwarn.pop(echogram.EchogramWarning).message)
    (accepted,) = echogram.responses([pair], length=0.1, waves="off")
    assert np.array_equal(by_default, accepted) and not recwarn


def test_the_tail_at_an_array_is_diffuse_and_differs_from_room_to_room(pair: Scene) -> None:
    spacings = np.array([0, 0.05, 0.2, 0.6])
    pair["receivers"] = [{"position": [3.5, 2.5 + 0.6 * spacing, 1.2 + 0.8 * spacing]} for spacing in spacings]
    pair["surfaces"] = {"*": "plaster"}
    pair["materials.plaster.scattering"] = 1
    scenes = [pair.copy({"materials.plaster.absorption": 0.1 + 1e-4 * step}) for step in range(12)]
    tails = np.stack(list(echogram.responses(scenes, length=0.9)))[:, 0, :, 0, 1600:]
    # Taking out the decay of about 1 s makes all of the tail count.
    spectra = np.fft.rfft(tails * 1000 ** (np.arange(tails.shape[-1]) / 16_000))
    hertz = np.fft.rfftfreq(tails.shape[-1], 1 / 16_000)

    def coherence(first: Any, second: Any) -> Any:
        return np.vdot(first, second).real / np.linalg.norm(first) / np.linalg.norm(second)

    for low in 88 * 2 ** np.arange(6):
        is_in_octave = (low <= hertz) & (hertz < 2 * low)
        octave = spectra[..., is_in_octave]
        found = [coherence(octave[:, 0], octave[:, other]) for other in range(len(spacings))]
        expected = np.sinc(2 * hertz[is_in_octave] * spacings[:, None] / SOUND_SPEED).mean(axis=1)
        np.testing.assert_allclose(found, expected, atol=0.1)
    assert abs(coherence(spectra[1:, 0], spectra[:-1, 0])) < 0.02


def test_a_response_depends_on_its_scene_alone(pair: Scene) -> None:
    def changing() -> Iterator[Scene]:
        for step in itertools.count():
            pair["geometry.box.2"] = 3 + step % 2
            yield pair

    first, second, third = itertools.islice(echogram.responses(changing(), length=0.1, channels="binaural"), 3)
    (alone,) = echogram.responses([pair.copy({"geometry.box.2": 4})], length=0.1, channels="binaural", threads=1)
    assert np.array_equal(first, third) and np.array_equal(second, alone) and not np.array_equal(first, second)


@pytest.mark.parametrize("length", [0.001, 0.0099, 0.012, 0.05, 3])
@pytest.mark.parametrize("waves", ["off", 125])
def test_any_length_is_the_start_of_the_whole(pair: Scene, length: float, waves: Any) -> None:
    (whole,) = echogram.responses([pair], length=3, waves=waves, channels="stereo")
    (array,) = echogram.responses([pair], length=length, waves=waves, channels="stereo")
    assert array.shape[-1] == round(16_000 * length)
    assert np.linalg.norm(array - whole[..., : array.shape[-1]]) < 0.25 * np.linalg.norm(whole)


@pytest.mark.parametrize("faulty", [{"geometry": {"box": [1, 2]}}, {"geometry": {"box": None}}])
def test_a_faulty_scene_raises_in_its_turn(pair: Scene, faulty: dict[str, Any]) -> None:
    stream = echogram.responses([pair, faulty, pair], length=0.05)
    assert next(stream).any()
    with pytest.raises(echogram.InputError, match=r"scenes\[1\]") as raised:
        next(stream)
    assert raised.value.key == "geometry.box"


@pytest.mark.parametrize(("key", "value"), [("rate", 16), ("length", 8000), ("channels", "5.1"), ("order", 9)])
def test_a_bad_argument_is_refused_at_once(key: str, value: Any) -> None:
    with pytest.raises(echogram.InputError) as raised:
        echogram.responses([], **{key: value})
    assert raised.value.key == key
