//! HBJSON and gbXML. Each model is two rooms of 20 × 10 × 10 ft side by side, with a window of 5 × 4 ft in the first.

use serde_json::json;

use super::*;

const FOOT: f64 = 0.3048;
const WINDOW: [[f64; 3]; 4] = [[2.0, 0.0, 3.0], [7.0, 0.0, 3.0], [7.0, 0.0, 7.0], [2.0, 0.0, 7.0]];

/// Returns the floor, ceiling, south, north, west and east sides of a room that starts at `x`, set in by `inset`.
fn sides(x: f64, inset: f64) -> [[[f64; 3]; 4]; 6] {
    let [west, east, south, north] = [x + inset, x + 20.0 - inset, inset, 10.0 - inset];
    let level = |z: f64| [[west, south, z], [east, south, z], [east, north, z], [west, north, z]];
    let along = |y: f64| [[west, y, 0.0], [east, y, 0.0], [east, y, 10.0], [west, y, 10.0]];
    let across = |x: f64| [[x, south, 0.0], [x, north, 0.0], [x, north, 10.0], [x, south, 10.0]];
    [level(0.0), level(10.0), along(south), along(north), across(west), across(east)]
}

fn hbjson(between: &str) -> String {
    let rooms = [0, 1].map(|room| {
        let mut faces = Vec::new();
        for (side, boundary) in sides(20.0 * room as f64, 0.0).iter().enumerate() {
            let kind = if side == 5 - room { between } else { ["Floor", "RoofCeiling", "Wall"][side.min(2)] };
            let mut face = json!({"identifier": format!("F{room}{side}"), "face_type": kind, "geometry": {"boundary": boundary}});
            if (room, side) == (0, 2) {
                face["apertures"] = json!([{"identifier": "W", "geometry": {"boundary": WINDOW}}]);
            }
            faces.push(face);
        }
        json!({"identifier": format!("R{room}"), "display_name": format!("Office {room}"), "story": "First", "faces": faces})
    });
    json!({"type": "Model", "units": "Feet", "rooms": rooms}).to_string()
}

fn gbxml(between: &str, has_shells: bool) -> String {
    let ring = |corners: &[[f64; 3]; 4]| {
        let point = |corner: [f64; 3]| corner.map(|value| format!("<Coordinate>{value}</Coordinate>")).concat();
        let points = corners.map(|corner| format!("<CartesianPoint>{}</CartesianPoint>", point(corner)));
        format!("<PolyLoop>{}</PolyLoop>", points.concat())
    };
    let mut spaces = String::new();
    let mut surfaces = String::new();
    for room in 0..2 {
        let shell = sides(20.0 * room as f64, 0.5).map(|side| ring(&side)).concat();
        let shell = format!("<ShellGeometry><ClosedShell>{shell}</ClosedShell></ShellGeometry>");
        let shell = if has_shells { &shell } else { "" };
        spaces += &format!("<Space id='R{room}' buildingStoreyIdRef='S'><Name>Office {room}</Name>{shell}</Space>");
        for (side, corners) in
            sides(20.0 * room as f64, 0.0).iter().enumerate().filter(|&(side, _)| (room, side) != (1, 4))
        {
            let (kind, extra) = match (room, side) {
                (0, 5) => (between, "<AdjacentSpaceId spaceIdRef='R1'/>".to_owned()),
                (0, 2) => {
                    let window = ring(&WINDOW);
                    (
                        "ExteriorWall",
                        format!(
                            "<Opening id='W' openingType='FixedWindow'><PlanarGeometry>{window}</PlanarGeometry></Opening>"
                        ),
                    )
                }
                _ => (["SlabOnGrade", "Roof", "ExteriorWall"][side.min(2)], String::new()),
            };
            surfaces += &format!(
                "<Surface id='F{room}{side}' surfaceType='{kind}'><AdjacentSpaceId spaceIdRef='R{room}'/>{extra}\
                 <PlanarGeometry>{}</PlanarGeometry></Surface>",
                ring(corners)
            );
        }
    }
    format!(
        "<gbXML xmlns='http://www.gbxml.org/schema' lengthUnit='Feet'><Campus><Building>{spaces}\
         <BuildingStorey id='S'><Name>First</Name></BuildingStorey></Building>{surfaces}</Campus></gbXML>"
    )
}

#[test]
fn both_formats_give_the_same_rooms() {
    for (name, closed, open) in [
        ("a.hbjson", hbjson("Wall"), hbjson("AirBoundary")),
        ("a.xml", gbxml("InteriorWall", false), gbxml("Air", false)),
    ] {
        let report = check_model(name, &closed, &["geometry.space='Office 0'"]).unwrap();
        let space = &report.spaces[1];
        assert_eq!((&*space.id, &*space.name, space.storey.as_deref()), ("R1", "Office 1", Some("First")));
        assert_all_close([space.volume.unwrap(), report.room.volume], &[2000.0 * FOOT.powi(3); 2], 1e-3);
        let areas = ["window", "wall", "floor", "ceiling"].map(|role| area(&report, role) / FOOT.powi(2));
        assert_all_close(areas, &[20.0, 580.0, 200.0, 200.0], 0.01);

        let alone = check_model(name, &open, &["geometry.space=R0"]).unwrap();
        assert_close(area(&alone, "open side: Office 1"), 100.0 * FOOT.powi(2), 1e-3);
        let joined = check_model(name, &open, &["geometry.space=['R0', 'R1']"]).unwrap();
        assert_close(joined.room.volume, 4000.0 * FOOT.powi(3), 1e-3);
        assert!(
            check_model(name, &closed[..closed.len() / 2], &[]).unwrap_err().to_string().contains("export it again")
        );
    }
}

#[test]
fn a_shell_in_gbxml_is_preferred_to_the_centre_lines() {
    let report = check_model("a.gbxml", &gbxml("InteriorWall", true), &["geometry.space=R0"]).unwrap();
    assert_close(report.room.volume, 1710.0 * FOOT.powi(3), 1e-3);
    assert_close(area(&report, "window"), 20.0 * FOOT.powi(2), 1e-3);
    assert!(warning(&report.warnings, "file_note").is_none());
    let without = check_model("a.gbxml", &gbxml("InteriorWall", false), &[]).unwrap();
    assert_mentions(warning(&without.warnings, "file_note").unwrap(), &["centre lines"]);
}

#[test]
fn gbxml_without_shells_is_held_to_the_volume_that_it_states() {
    let text = gbxml("InteriorWall", false).replace("lengthUnit", "volumeUnit='CubicFeet' lengthUnit");
    let report = check_model(
        "a.xml",
        &text.replace("<Name>Office", "<Volume>1710</Volume><Name>Office"),
        &["geometry.space=R0"],
    )
    .unwrap();
    assert_mentions(warning(&report.warnings, "space_too_large").unwrap(), &["56.6 m³", "48.4 m³"]);
}

/// OpenStudio gives a wall that lets no heat through the same space on both sides.
#[test]
fn an_adiabatic_wall_in_gbxml_bounds_its_space() {
    let side = "<AdjacentSpaceId spaceIdRef='R0'/>";
    let text = gbxml("InteriorWall", false)
        .replace(&format!("'ExteriorWall'>{side}"), &format!("'InteriorWall'>{side}{side}"));
    assert_close(check_model("a.xml", &text, &[]).unwrap().spaces[0].volume.unwrap(), 2000.0 * FOOT.powi(3), 1e-6);
}
