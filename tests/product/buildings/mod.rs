//! Models of whole buildings: their shapes, the rooms that their spaces make, and their schedules.

#[path = "../../../examples/school/design.rs"]
pub mod design;
#[path = "../../../examples/school/ifc.rs"]
mod ifc;
mod other_formats;
mod refusals;
mod rooms;
mod schedules;
mod shapes;

use echogram::SceneFile;
use echogram::results::CheckReport;

use self::ifc::{Block, IfcWriter};
use crate::support::*;

/// Checks a model that has this file name and text, with these scene keys.
fn check_model(name: &str, text: &str, assignments: &[&str]) -> echogram::Result<CheckReport> {
    let room = TestRoom::of("");
    let mut file = SceneFile::open(room.write(name, text))?;
    for assignment in assignments {
        file.set(assignment)?;
    }
    echogram::check(&file)
}

fn block(low: [f64; 3], size: [f64; 3]) -> Block {
    Block { low, size }
}

/// Returns the area that the sound reaches of the surfaces whose names start so.
fn area(report: &CheckReport, start: &str) -> f64 {
    report.surfaces.iter().filter(|surface| surface.name.starts_with(start)).map(|surface| surface.area).sum()
}

/// Two rooms of 5 × 4 × 3 m, A and B, with a wall of 0.2 m between them. The wall has an opening of 1 × 2 m, with this
/// filling. Slabs and outer walls surround them both.
fn two_rooms(filling: Option<[&str; 2]>) -> IfcWriter {
    two_rooms_of_height(3.0, filling)
}

/// The height is that of the spaces alone.
fn two_rooms_of_height(height: f64, filling: Option<[&str; 2]>) -> IfcWriter {
    let mut ifc = IfcWriter::new("Two rooms");
    for (name, x) in [("A", 0.0), ("B", 5.2)] {
        let solid = ifc.block(block([x, 0.0, 0.0], [5.0, 4.0, height]));
        ifc.space(name, &format!("Room {name}"), solid);
    }
    ifc.element("IFCSLAB", "floor", "Slab", block([-1.0, -1.0, -0.2], [12.0, 6.0, 0.2]));
    ifc.element("IFCSLAB", "roof", "Slab", block([-1.0, -1.0, 3.0], [12.0, 6.0, 0.2]));
    for (name, low) in [("south", -0.3), ("north", 4.0)] {
        ifc.element("IFCWALL", name, "Outer", block([0.0, low, 0.0], [10.2, 0.3, 3.0]));
    }
    for (name, low) in [("west", -0.3), ("east", 10.2)] {
        ifc.element("IFCWALL", name, "Outer", block([low, 0.0, 0.0], [0.3, 4.0, 3.0]));
    }
    let wall = ifc.element("IFCWALL", "party", "Party", block([5.0, 0.0, 0.0], [0.2, 4.0, 3.0]));
    ifc.opening(&wall, "doorway", block([4.9, 1.0, 0.0], [0.4, 1.0, 2.0]), filling);
    ifc
}

const DOOR: Option<[&str; 2]> = Some(["IFCDOOR", "Flush"]);
