//! One room in every format, and each format's own constructs and limits.

use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::*;

const NAMES: [&str; 3] = ["floor", "ceiling", "wall"];

fn xyz(point: DVec3) -> String {
    format!("{} {} {}", point.x, point.y, point.z)
}

/// Numbers a face's surface by its place in [`NAMES`].
fn surface_index(face: &Face) -> usize {
    NAMES.iter().position(|&name| name == face.name).unwrap()
}

/// Writes the corners of all the faces, one to a line.
fn corner_lines(faces: &[Face]) -> String {
    let mut lines = String::new();
    for face in faces {
        for &corner in &face.corners {
            lines += &format!("{}\n", xyz(corner));
        }
    }
    lines
}

fn stl(triangles: &[Face]) -> String {
    let mut text = String::new();
    for Face { name, corners } in triangles {
        text += &format!("solid {name}\nfacet normal 0 0 0\nouter loop\n");
        for &corner in corners {
            text += &format!("vertex {}\n", xyz(corner));
        }
        text += "endloop\nendfacet\nendsolid\n";
    }
    text
}

fn dxf(triangles: &[Face]) -> String {
    let mut text = "0\nSECTION\n2\nENTITIES\n".to_owned();
    for Face { name, corners } in triangles {
        text += &format!("0\n3DFACE\n8\n{name}\n");
        // A 3DFACE has four corners, so a triangle repeats its last.
        for index in 0..4 {
            let DVec3 { x, y, z } = corners[index.min(2)];
            text += &format!("1{index}\n{x}\n2{index}\n{y}\n3{index}\n{z}\n");
        }
    }
    text + "0\nENDSEC\n0\nEOF\n"
}

fn ac3d(triangles: &[Face]) -> String {
    let mut text = "AC3Db\n".to_owned();
    for name in NAMES {
        text += &format!("MATERIAL \"{name}\" rgb 1 1 1\n");
    }
    let count = triangles.len();
    text += &format!("OBJECT poly\nnumvert {}\n{}numsurf {count}\n", 3 * count, corner_lines(triangles));
    for (index, triangle) in triangles.iter().enumerate() {
        text += &format!("SURF 0x10\nmat {}\nrefs 3\n", surface_index(triangle));
        for vertex in 3 * index..3 * index + 3 {
            text += &format!("{vertex} 0 0\n");
        }
    }
    text + "kids 0\n"
}

/// Writes CATT-Acoustic's format, with decimal commas.
fn catt_geo(triangles: &[Face]) -> String {
    let mut text = "CORNERS\n".to_owned();
    for (index, corner) in corner_lines(triangles).lines().enumerate() {
        text += &format!("{} {}\n", index + 1, corner.replace('.', ","));
    }
    text += "PLANES\n";
    for (index, triangle) in triangles.iter().enumerate() {
        text += &format!("[{index} / {}-{} / {}]\n", 3 * index + 1, 3 * index + 3, triangle.name);
    }
    text
}

fn collada(triangles: &[Face]) -> String {
    let mut primitives = String::new();
    for (index, Face { name, .. }) in triangles.iter().enumerate() {
        let vertices = format!("{} {} {} ", 3 * index, 3 * index + 1, 3 * index + 2);
        primitives += &format!("<triangles material='{name}'><input semantic='VERTEX' source='#v'/>");
        primitives += &format!("<p>{vertices}</p></triangles>");
    }
    let corners = corner_lines(triangles);
    format!(
        "<COLLADA><geometry id='g'><mesh><source id='s'><float_array>{corners}</float_array></source>\
         <vertices id='v'><input semantic='POSITION' source='#s'/></vertices>{primitives}</mesh></geometry>\
         <visual_scene><node><instance_geometry url='#g'/></node></visual_scene></COLLADA>"
    )
}

fn binary_ply(triangles: &[Face]) -> Vec<u8> {
    let count = triangles.len();
    let header = format!(
        "ply\nformat binary_big_endian 1.0\nelement vertex {}\nproperty double x\nproperty double y\nproperty double z\n\
         element face {count}\nproperty list uchar uchar vertex_indices\nproperty uchar layer_id\n\
         element layer 3\nproperty list uchar uchar layer_name\nend_header\n",
        3 * count
    );
    let mut bytes = header.into_bytes();
    for triangle in triangles {
        for corner in &triangle.corners {
            bytes.extend_from_slice(corner.to_array().map(f64::to_be_bytes).as_flattened());
        }
    }
    for (index, triangle) in triangles.iter().enumerate() {
        let first = (3 * index) as u8;
        bytes.extend_from_slice(&[3, first, first + 1, first + 2, surface_index(triangle) as u8]);
    }
    for name in NAMES {
        bytes.push(name.len() as u8);
        bytes.extend_from_slice(name.as_bytes());
    }
    bytes
}

/// Writes triangles in the format that has this file extension. Text has the line ends of Windows.
fn written(extension: &str, triangles: &[Face]) -> Vec<u8> {
    let text = match extension {
        "obj" => obj(triangles),
        "stl" => stl(triangles),
        "dxf" => dxf(triangles),
        "ac" => ac3d(triangles),
        "geo" => catt_geo(triangles),
        "dae" => collada(triangles),
        "ply" => return binary_ply(triangles),
        _ => panic!("there is no writer for {extension}"),
    };
    text.replace('\n', "\r\n").into_bytes()
}

/// The clean mesh is the reference. Its plan has 56 m² and a perimeter of 34 m, and it is 3 m high.
#[test]
fn one_room_in_every_format_wound_at_random_doubled_in_millimetres_and_far_away() {
    let outline = [[0.0, 0.0], [9.0, 0.0], [9.0, 4.0], [5.0, 4.0], [5.0, 8.0], [0.0, 8.0]];
    // Starting at the inner corner lets a fan cover the floor.
    let clean = triangulated(&prism(&[&outline[3..], &outline[..3]].concat(), [0.0, 3.0]));
    let clean: Vec<Face> = clean.into_iter().filter(|face| face.name != "ceiling").collect();
    let ceiling = clean.iter().filter(|face| face.name == "floor").map(|face| Face { name: "ceiling", ..face.clone() });
    let clean = [moved(&ceiling.collect::<Vec<_>>(), |point| point + 3.0 * DVec3::Z), clean].concat();
    let room = || TestRoom::new(0.1, 0.2).surface("floor", 0.3, 0.4).surface("ceiling", 0.6, 0.1);
    let expected = room().mesh(&clean).run();
    assert_close(expected.room.volume, 168.0, 1e-6);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    let far = DVec3::new(500_000.0, 300_000.0, 40.0);
    for extension in ["obj", "stl", "dxf", "ac", "geo", "dae", "ply"] {
        let mut faces = moved(&[&clean[..], &clean[..12]].concat(), |point| (point + far) * 1000.0);
        for face in &mut faces {
            if random.random() {
                face.corners.reverse();
            }
        }
        let far_away = |point: [f64; 3]| (DVec3::from(point) + far).to_array();
        let room = room().model(&format!("Room.{}", extension.to_uppercase()), written(extension, &faces));
        let results =
            room.set("geometry.unit=mm").set("geometry.up=z").place(far_away(SOURCE), &[far_away(RECEIVER)]).run();
        assert_close(results.room.volume, 168.0, 1e-3);
        assert_all_close(results.room.areas.values().copied(), &[102.0, 56.0, 56.0], 1e-3);
        assert_same(&expected, &results);
        assert!(
            warning(&results.warnings, "faces_overlap").and(warning(&results.warnings, "recentred")).is_some(),
            "{extension}"
        );
    }
}

/// The areas follow from the coordinates in the fixture.
#[test]
fn dxf_has_meshes_polylines_arcs_and_rows_of_inserts() {
    let checked = check_fixture("parts.dxf");
    assert_close(checked.room.volume, 72.0, 1e-3);
    // The disc is drawn with 32 sides.
    for (name, area) in
        [("Façade", 60.0), ("floor", 24.0), ("ceiling", 24.0), ("tables", 4.0), ("screen", 1.0), ("disc", 1.5607)]
    {
        assert_close(checked.room.areas[name], area, 1e-3);
    }
    assert_mentions(warning(&checked.warnings, "file_note").unwrap(), &["1 LINE"]);
}

/// The sizes and areas follow from the coordinates in the fixtures.
#[test]
fn collada_has_instances_bindings_holes_and_strips() {
    let checked = check_fixture("parts.dae");
    assert_all_close(checked.room.size, &[4.0, 8.0, 3.0], 1e-3);
    assert_all_close(checked.room.areas.values().copied(), &[2.0, 134.0], 1e-3);
    for kind in ["ac", "ply", "stl", "obj", "gltf"] {
        assert_close(check_fixture(&format!("tetrahedron.{kind}")).room.volume, 4.5, 1e-3);
    }
}

/// A text STL begins with the word "solid", but so do the headers of some binary ones.
#[test]
fn a_binary_stl_may_begin_with_solid_and_a_short_one_is_refused() {
    let faces = triangulated(&cube());
    let mut bytes = [format!("{:80}", "solid room").as_bytes(), &12u32.to_le_bytes()].concat();
    for face in &faces {
        let numbers = [DVec3::ZERO].iter().chain(&face.corners).flat_map(|point| point.as_vec3().to_array());
        bytes.extend(numbers.flat_map(f32::to_le_bytes).chain([0; 2]));
    }
    assert_close(TestRoom::new(0.2, 0.2).model("room.stl", &bytes).check().room.volume, 125.0, 1e-3);
    assert_mentions(&TestRoom::new(0.2, 0.2).model("room.stl", &bytes[..600]).refusal(), &["room.stl", "cut short"]);
}

/// A closed format gets advice on what to export. The other files would take endless time or memory to read.
#[test]
fn closed_formats_and_endless_files_are_refused_by_name() {
    // Each node holds the next twice, which makes 2⁴⁰ instances.
    let mut doubling = String::new();
    for level in 0..40 {
        let next = format!("<instance_node url='#n{}'/>", level + 1);
        doubling += &format!("<node id='n{level}'>{next}{next}</node>");
    }
    let scene = "<visual_scene><instance_node url='#n0'/></visual_scene>";
    let dxf = |entity: &str| {
        format!("0 SECTION 2 BLOCKS 0 BLOCK 2 A {entity} 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES 0 INSERT 2 A 0 ENDSEC")
            .replace(' ', "\n")
    };
    for (name, content, parts) in [
        ("a.skp", String::new(), &["SketchUp", "COLLADA"][..]),
        ("a.3dm", String::new(), &["Rhino", "OBJ"]),
        ("a.rvt", String::new(), &["Revit"]),
        ("a.ifcxml", String::new(), &["IFC text"]),
        ("a.dae", format!("<COLLADA>{doubling}<node id='n40'/>{scene}</COLLADA>"), &["limit"]),
        ("a.dae", format!("<COLLADA><node id='n0'><instance_node url='#n0'/></node>{scene}</COLLADA>"), &["loop"]),
        ("a.dae", "<node>".repeat(100_000), &["nest"]),
        ("a.dae", "<!DOCTYPE a [<!ENTITY b 'c'>]><a/>".to_owned(), &["DTD"]),
        (
            "a.dae",
            format!("<COLLADA>{}</COLLADA>", scene.replace("#n0", "other.dae#n0")),
            &["other.dae", "not in this file"],
        ),
        ("a.dxf", dxf("0 INSERT 2 A"), &["loop"]),
        ("a.dxf", dxf("0 INSERT 2 A 70 30000 71 30000"), &["limit"]),
        ("a.dxf", dxf("0 3DSOLID"), &["a.dxf:9", "3DSOLID", "meshes"]),
        (
            "a.ply",
            "ply\nformat ascii 1.0\nelement face 99999999999\nproperty list int int vertex_index\nend_header\n"
                .to_owned(),
            &["stops"],
        ),
        ("a.obj", format!("v 0 0 0\nv 5 0 0\nv 0 5 0\n{}", "f 1 2 3\n".repeat(50_000)), &["on top of one another"]),
    ] {
        assert_mentions(&TestRoom::new(0.2, 0.2).model(name, content).refusal(), parts);
    }
}
