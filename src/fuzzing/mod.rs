//! One entry for each parser, for the targets in `fuzz/` and for the tests. An ordinary build does not have them.
//!
//! Each says whether it accepts the bytes, and must answer without a panic.

#[cfg(test)]
mod mutations;

use echogram_formats::files::Beside;
use echogram_formats::{Fault, catt, measured, point_table, speaker, table};

use crate::{SceneFile, Study};

/// A folder in memory, with the name and the bytes of each file.
pub(crate) struct MemoryFolder<'a>(pub &'a [(&'a str, &'a [u8])]);

impl Beside for MemoryFolder<'_> {
    fn read(&self, name: &str) -> Result<Vec<u8>, Fault> {
        match self.0.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)) {
            Some((_, bytes)) => Ok(bytes.to_vec()),
            None => Err(Fault::new("there is no such file")),
        }
    }

    fn names(&self) -> Vec<String> {
        self.0.iter().map(|&(name, _)| name.to_owned()).collect()
    }
}

/// Reads the first of these files as a model, which may name the others.
fn model(files: &[(&str, &[u8])]) -> bool {
    let (name, bytes) = files[0];
    echogram_formats::parse_model(name, bytes, &MemoryFolder(files)).is_ok()
}

/// Reads a Wavefront model.
pub fn obj(bytes: &[u8]) -> bool {
    model(&[("room.obj", bytes)])
}

/// Reads a PLY model, as text or binary.
pub fn ply(bytes: &[u8]) -> bool {
    model(&[("room.ply", bytes)])
}

/// Reads an STL model, as text or binary.
pub fn stl(bytes: &[u8]) -> bool {
    model(&[("room.stl", bytes)])
}

/// Reads an AC3D model.
pub fn ac3d(bytes: &[u8]) -> bool {
    model(&[("room.ac", bytes)])
}

/// Reads a COLLADA model.
pub fn collada(bytes: &[u8]) -> bool {
    model(&[("room.dae", bytes)])
}

/// Reads a DXF model.
pub fn dxf(bytes: &[u8]) -> bool {
    model(&[("room.dxf", bytes)])
}

/// Reads a glTF model, as JSON or GLB.
pub fn gltf(bytes: &[u8]) -> bool {
    model(&[("room.gltf", bytes)])
}

/// Reads a building, and makes a room of each of its first few spaces.
fn building(extension: &str, bytes: &[u8]) -> bool {
    let Ok(building) = echogram_buildings::parse(extension, bytes.to_vec()) else { return false };
    let spaces = Vec::from_iter(0..building.spaces.len().min(3));
    for &space in &spaces {
        _ = building.room(&[space], false);
    }
    _ = building.room(&spaces, true);
    true
}

/// Reads a building in IFC.
pub fn ifc(bytes: &[u8]) -> bool {
    building("ifc", bytes)
}

/// Reads a building in HBJSON.
pub fn hbjson(bytes: &[u8]) -> bool {
    building("hbjson", bytes)
}

/// Reads a building in gbXML.
pub fn gbxml(bytes: &[u8]) -> bool {
    building("gbxml", bytes)
}

/// Reads a CATT model. What follows a form feed is the file that it may include.
pub fn catt_geo(bytes: &[u8]) -> bool {
    let mut files = bytes.splitn(2, |&byte| byte == b'\x0c');
    model(&[("MASTER.GEO", files.next().unwrap_or_default()), ("screens.geo", files.next().unwrap_or_default())])
}

/// Reads CATT's sources and receivers, beside a model whose corners and constants they may cite.
pub fn catt_loc(bytes: &[u8]) -> bool {
    let geo = b"GLOBAL h = 3\nCORNERS\n1 0 0 0\n2 4 0 0\n3 0 4 h\nPLANES\n[1 floor / 1 2 3 / wood]";
    model(&[("MASTER.GEO", geo), ("SRC.LOC", bytes)])
}

/// Reads CATT's library of materials.
pub fn catt_library(bytes: &[u8]) -> bool {
    catt::read_library(bytes).is_ok()
}

/// Reads ODEON's library of materials.
pub fn odeon(bytes: &[u8]) -> bool {
    echogram_formats::parse_library("li8", bytes).is_ok()
}

/// Reads a table of materials, as text or a workbook.
pub fn material_table(bytes: &[u8]) -> bool {
    echogram_formats::parse_library("csv", bytes).is_ok()
}

/// Reads a table of receivers.
pub fn point_table(bytes: &[u8]) -> bool {
    table::read(bytes).and_then(point_table::read).is_ok()
}

/// Reads a table of measured values.
pub fn measured_table(bytes: &[u8]) -> bool {
    measured::read_file(bytes).is_ok()
}

/// Reads REW's reverberation times. The line that marks the format is put in front, so that no mutation can remove it.
pub fn rew(bytes: &[u8]) -> bool {
    measured::read_file(&[b"Format is freq\n", bytes].concat()).is_ok()
}

/// Reads CATT's results. The line that marks the format is put in front, so that no mutation can remove it.
pub fn catt_results(bytes: &[u8]) -> bool {
    measured::read_file(&[b"CATT-Acoustic\t\n", bytes].concat()).is_ok()
}

/// Reads a table of a study's variants.
pub fn variant_table(bytes: &[u8]) -> bool {
    crate::study::table::read_axis(bytes).is_ok()
}

/// Reads a loudspeaker, and checks that a pattern which is accepted has a level in an arbitrary direction.
fn loudspeaker(extension: &str, bytes: &[u8]) -> bool {
    speaker::read(extension, bytes)
        .inspect(|speaker| assert!(speaker.content.level(0, 33.0, 171.0).is_finite()))
        .is_ok()
}

/// Reads a loudspeaker as CLF text.
pub fn clf(bytes: &[u8]) -> bool {
    loudspeaker("tab", bytes)
}

/// Reads a loudspeaker as EASE text.
pub fn xhn(bytes: &[u8]) -> bool {
    loudspeaker("xhn", bytes)
}

/// Reads a loudspeaker as a table.
pub fn speaker_table(bytes: &[u8]) -> bool {
    loudspeaker("csv", bytes)
}

/// Reads a sound file.
pub fn wav(bytes: &[u8]) -> bool {
    echogram_formats::wav::Wav::open(std::io::Cursor::new(bytes)).and_then(|mut file| file.read(99)).is_ok()
}

/// Reads a scene, as far as the check of its room.
pub fn scene(bytes: &[u8]) -> bool {
    SceneFile::parse(&String::from_utf8_lossy(bytes)).and_then(|file| file.resolve()).is_ok()
}

/// Reads a study of the built-in classroom.
pub fn study(bytes: &[u8]) -> bool {
    Study::of(SceneFile::example(), &String::from_utf8_lossy(bytes)).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    type FuzzEntry = fn(&[u8]) -> bool;

    #[test]
    fn each_entry_accepts_its_seed_and_refuses_nonsense() {
        let entries: [(FuzzEntry, &str); 24] = [
            (obj, "tetrahedron.obj"),
            (ply, "binary.ply"),
            (stl, "binary.stl"),
            (ac3d, "tetrahedron.ac"),
            (collada, "parts.dae"),
            (dxf, "parts.dxf"),
            (gltf, "posed.glb"),
            (ifc, "building.ifc"),
            (hbjson, "building.hbjson"),
            (gbxml, "building.gbxml"),
            (catt_geo, "../faults/catt-wrong-loc/hall.geo"),
            (catt_loc, "../faults/catt-wrong-loc/hall_src.loc"),
            (catt_library, "materials.txt"),
            (odeon, "materials.li8"),
            (material_table, "materials.csv"),
            (point_table, "seats.csv"),
            (measured_table, "measured.csv"),
            (rew, "../faults/measured-table-refused/rew.txt"),
            (catt_results, "catt-results.txt"),
            (variant_table, "../faults/overwrites-own-files/variants.csv"),
            (clf, "speaker.tab"),
            (xhn, "speaker.xhn"),
            (speaker_table, "speaker.csv"),
            (wav, "click.wav"),
        ];
        let fixtures = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/formats");
        for (entry, name) in entries {
            assert!(entry(&std::fs::read(fixtures.join(name)).unwrap()), "{name}");
            assert!(!entry(b"nonsense"), "{name}");
        }
        assert!(study(b"format = 1\n[vary]\n'geometry.box.2' = [2.7, 3.0]") && !study(b"format = 1"));
    }
}
