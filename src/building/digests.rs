//! Digests of what a room's result depends on. They stay the same when a model is only exported again.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;
use std::sync::LazyLock;

use echogram_buildings::Room;
use echogram_formats::files;
use glam::DVec3;
use sha2::{Digest, Sha256};

use crate::program::Program;
use crate::results::RoomFinish;
use crate::scene::SceneFile;
use crate::scene::document::writing;

/// The keys of the digests. A change of the program runs a room again, but is no change to the building.
pub const SHAPE: &str = "shape";
pub const NAME: &str = "name";
pub const PROGRAM: &str = "program";
const FINISHES: &str = "finishes";

static PROGRAM_DIGEST: LazyLock<String> = LazyLock::new(|| {
    let program = of_files(&Vec::from_iter(Program::current().map(|program| program.file)));
    short(format!("{} {program}", env!("CARGO_PKG_VERSION")).as_bytes())
});

/// Returns 16 hexadecimal digits.
pub fn short(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn of_files(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| short(&files::read(path).unwrap_or_default())).collect()
}

/// Returns the digests of a scene that is listed.
pub fn of_scene(file: &SceneFile) -> BTreeMap<String, String> {
    let scene = short((file.text() + &of_files(&file.files()[1..])).as_bytes());
    BTreeMap::from([("scene".to_owned(), scene), (PROGRAM.to_owned(), PROGRAM_DIGEST.clone())])
}

/// Returns the digests of a room of a model. `finishes` has one for each of its labels.
pub fn of_room(file: &SceneFile, room: &Room, finishes: &[RoomFinish]) -> BTreeMap<String, String> {
    let mut texts: BTreeMap<&str, String> = BTreeMap::new();
    let mut keys = file.root().node().clone();
    // The model's file may have any name, and the ids of its elements matter only through the finishes.
    keys.remove("surfaces");
    keys.child_mut("geometry").map(|geometry| geometry.remove("file"));
    let aspects: [(&str, &[&str]); 5] = [
        (NAME, &["name"]),
        (FINISHES, &["materials", "libraries"]),
        ("furniture", &["furnishing", "objects"]),
        ("targets", &["targets", "checked_limits"]),
        ("insulation", &["partitions", "floors"]),
    ];
    for (aspect, of_aspect) in aspects {
        let values = of_aspect.iter().filter_map(|key| keys.remove(key));
        texts.insert(aspect, values.map(|value| writing::inline(&value)).collect());
    }
    // The first two files are the building's own and its model.
    texts.insert("settings", writing::inline(&keys) + &of_files(&file.files()[2..]));

    let by_role: Vec<String> = room.surfaces.iter().map(|surface| surface.role.word().to_owned()).collect();
    texts.insert(SHAPE, moments(room, &by_role));
    let by_finish: Vec<String> =
        finishes.iter().map(|finish| format!("{} {} {}", finish.surface, finish.material, finish.is_guessed)).collect();
    let mut listed = by_finish.clone();
    listed.sort_unstable();
    listed.dedup();
    texts.entry(FINISHES).or_default().push_str(&listed.concat());
    texts.insert("layout", moments(room, &by_finish));

    let mut digests = BTreeMap::from([(PROGRAM.to_owned(), PROGRAM_DIGEST.clone())]);
    for (aspect, text) in texts {
        digests.insert(aspect.to_owned(), short(text.as_bytes()));
    }
    digests
}

/// Describes where each group of labels lies, by the moments of its area up to the second. Those do not depend on how
/// the faces are cut up, or on their order.
fn moments(room: &Room, group_of_label: &[String]) -> String {
    let origin = (room.mesh.bounds()[0] + 0.123).floor();
    let (triangles, _) = room.mesh.triangulate(origin);
    let mut sums: BTreeMap<&str, [DVec3; 4]> = BTreeMap::new();
    for triangle in triangles {
        let [a, b, c] = triangle.corners;
        let area = triangle.area();
        let sum = a + b + c;
        let turned = |point: DVec3| DVec3::new(point.y, point.z, point.x);
        let squares = a * a + b * b + c * c + sum * sum;
        let products = a * turned(a) + b * turned(b) + c * turned(c) + sum * turned(sum);
        for label in triangle.labels {
            let totals = sums.entry(&group_of_label[label as usize]).or_default();
            for (total, mean) in totals.iter_mut().zip([DVec3::ONE, sum / 3.0, squares / 12.0, products / 12.0]) {
                *total += area * mean;
            }
        }
    }
    let mut text = origin.to_string();
    for (group, totals) in sums {
        // Round dimensions give round moments, so the steps lie at odd places, where rounding errors do not cross them.
        _ = write!(text, "\n{group} {:?}", totals.map(|total| (total * 997.0 + 0.377).floor().as_i64vec3()));
    }
    text
}
