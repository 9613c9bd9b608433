//! Every reader meets seeded mutations of a good file, and must answer without a panic.
//!
//! `ECHOGRAM_FUZZ_ROUNDS=1000000 cargo test --lib fuzz` goes on for longer.

use std::path::Path;

use echogram_formats::files::{self, Beside, ModelFolder};
use echogram_formats::{extension, parse_library, parse_model};
use echogram_geometry::model::Model;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::fuzzing;

/// Words that often upset a parser when they stand in place of another.
const WORDS: [&str; 24] = [
    "0",
    "-1",
    "1",
    "2",
    "3",
    "64",
    "255",
    "4294967295",
    "99999999999999999999",
    "1e308",
    "1e-320",
    "nan",
    "inf",
    "-",
    "(",
    ")",
    "\"",
    "é",
    "\n",
    "",
    "/",
    "<",
    ",",
    "%",
];

/// Makes one random change: it alters a byte, drops or copies a span, cuts the file short, or replaces a word.
fn mutate(bytes: &mut Vec<u8>, random: &mut Xoshiro256PlusPlus) {
    let mut span = |length: usize| {
        let start = random.random_range(0..=bytes.len());
        start..(start + random.random_range(0..=length)).min(bytes.len())
    };
    let short_span = span(8);
    let long_span = span(120);
    let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'.';
    let word = short_span.start - bytes[..short_span.start].iter().rev().take_while(is_word).count()
        ..short_span.start + bytes[short_span.start..].iter().take_while(is_word).count();
    match random.random_range(0..8) {
        0 => {
            if let Some(byte) = bytes.get_mut(short_span.start) {
                *byte = random.random();
            }
        }
        1 => drop(bytes.drain(long_span)),
        2 => drop(bytes.splice(short_span, bytes[long_span].to_vec())),
        3 if random.random_ratio(1, 4) => bytes.truncate(short_span.start),
        _ => drop(bytes.splice(word, WORDS[random.random_range(0..WORDS.len())].bytes())),
    }
}

fn fixtures() -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/formats")
}

fn fixture(name: &str) -> Vec<u8> {
    files::read(&fixtures().join(name)).unwrap()
}

/// Feeds mutations of a good file to `read`, which says whether it accepts them. It must accept the good file, and some
/// but not all of the mutations.
fn fuzz(good: &[u8], read: impl Fn(&[u8]) -> bool) {
    let rounds = std::env::var("ECHOGRAM_FUZZ_ROUNDS").map_or(1500, |rounds| rounds.parse().unwrap());
    assert!(read(good));
    let accepted = (0..rounds).filter(|&seed| {
        let mut bytes = good.to_vec();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        for _ in 0..=seed % 3 {
            mutate(&mut bytes, &mut random);
        }
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&bytes)))
            .unwrap_or_else(|_| panic!("seed {seed}"))
    });
    assert!((1..rounds as usize).contains(&accepted.count()));
}

/// Reads a model and repairs it, since whatever is read must survive the repair too.
fn model(name: &str, bytes: &[u8], beside: &dyn Beside) -> bool {
    parse_model(name, bytes, beside).is_ok_and(|drawing| {
        let [low, high] = drawing.mesh.bounds();
        (0.1..1e5).contains(&(high - low).max_element()) && Model::new(&drawing.mesh, true).is_ok()
    })
}

#[test]
fn damaged_models_cause_no_panic() {
    for name in [
        "parts.dxf",
        "parts.dae",
        "tetrahedron.ac",
        "tetrahedron.ply",
        "tetrahedron.stl",
        "tetrahedron.obj",
        "tetrahedron.gltf",
        "binary.ply",
        "binary.stl",
        "posed.glb",
    ] {
        fuzz(&fixture(name), |bytes| model(name, bytes, &ModelFolder(&fixtures())));
    }
}

#[test]
fn damaged_buildings_cause_no_panic() {
    fuzz(&fixture("building.ifc"), fuzzing::ifc);
    fuzz(&fixture("building.hbjson"), fuzzing::hbjson);
    fuzz(&fixture("building.gbxml"), fuzzing::gbxml);
}

#[test]
fn damaged_catt_projects_cause_no_panic() {
    let project =
        ["MASTER.GEO", "screens.geo", "src.loc", "REC.LOC"].map(|name| (name, fixture(&format!("catt/{name}"))));
    for (name, good) in &project {
        fuzz(good, |bytes| {
            let files = project.each_ref().map(|(other, good)| (*other, if other == name { bytes } else { &good[..] }));
            let (master, master_bytes) = files[0];
            model(master, master_bytes, &fuzzing::MemoryFolder(&files))
        });
    }
}

#[test]
fn damaged_libraries_and_tables_cause_no_panic() {
    for name in ["materials.csv", "materials.txt", "materials.li8", "materials.xls"] {
        fuzz(&fixture(name), |bytes| {
            let sheets = parse_library(&extension(Path::new(name)), bytes).map(|library| library.content);
            let spectra =
                || sheets.iter().flatten().flat_map(|sheet| sheet.scattering.iter().chain([&sheet.absorption]));
            assert!(spectra().all(|spectrum| spectrum.bands.len() == spectrum.values.len()
                && spectrum.values.iter().all(|value| (0.0..=2.0).contains(value))));
            sheets.is_ok()
        });
    }
    fuzz(&fixture("seats.csv"), fuzzing::point_table);
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write_row(0, 0, ["x", "y", "z"]).unwrap().write_row(1, 0, [1.0, 2.0, 3.0]).unwrap();
    fuzz(&book.save_to_buffer().unwrap(), fuzzing::point_table);
}

#[test]
fn damaged_loudspeakers_cause_no_panic() {
    fuzz(&fixture("speaker.tab"), fuzzing::clf);
    fuzz(&fixture("speaker.csv"), fuzzing::speaker_table);
    fuzz(&fixture("speaker.xhn"), fuzzing::xhn);
}

#[test]
fn damaged_measurements_cause_no_panic() {
    for name in ["measured.csv", "catt-results.txt", "../faults/measured-table-refused/rew.txt"] {
        fuzz(&fixture(name), fuzzing::measured_table);
    }
    fuzz(&fixture("click.wav"), fuzzing::wav);
}
