//! One room in every format, and each format's own constructs and limits.

use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::*;

const NAMES: [&str; 3] = ["floor", "ceiling", "wall"];

fn xyz(point: DVec3) -> String {
    format!("{} {} {}", point.x, point.y, point.z)
}

fn joined<T>(items: impl IntoIterator<Item = T>, text: impl Fn(T) -> String) -> String {
    items.into_iter().map(text).collect()
}

/// Triangles in one format. The scene overrides what the formats say of their unit and up axis.
fn written(kind: &str, faces: &[Face]) -> Vec<u8> {
    let (count, numbered) = (faces.len(), || faces.iter().enumerate());
    let material = |face: &Face| NAMES.iter().position(|&name| name == face.name).unwrap();
    let points = joined(faces.iter().flat_map(|face| &face.corners), |&point| xyz(point) + "\n");
    let text = match kind {
        "obj" => obj(faces),
        "stl" => joined(faces, |Face { name, corners }| {
            let corners = joined(corners, |&point| format!("vertex {}\n", xyz(point)));
            format!("solid {name}\nfacet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\nendsolid\n")
        }),
        "dxf" => {
            let corner = |(at, p): (usize, &DVec3)| format!("1{at}\n{}\n2{at}\n{}\n3{at}\n{}\n", p.x, p.y, p.z);
            let entity = |face: &Face| {
                format!(
                    "0\n3DFACE\n8\n{}\n{}",
                    face.name,
                    joined([0, 1, 2, 2].map(|at| &face.corners[at]).into_iter().enumerate(), corner)
                )
            };
            format!("0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n", joined(faces, entity))
        }
        "ac" => format!(
            "AC3Db\n{}OBJECT poly\nnumvert {}\n{points}numsurf {count}\n{}kids 0\n",
            joined(NAMES, |name| format!("MATERIAL \"{name}\" rgb 1 1 1\n")),
            3 * count,
            joined(numbered(), |(at, face)| format!(
                "SURF 0x10\nmat {}\nrefs 3\n{}",
                material(face),
                joined(3 * at..3 * at + 3, |own| format!("{own} 0 0\n"))
            ))
        ),
        "geo" => format!(
            "CORNERS\n{}PLANES\n{}",
            joined(points.lines().zip(1..), |(point, id)| format!("{id} {}\n", point.replace('.', ","))),
            joined(numbered(), |(at, face)| format!("[{at} / {}-{} / {}]\n", 3 * at + 1, 3 * at + 3, face.name))
        ),
        "dae" => format!(
            "<COLLADA><geometry id='g'><mesh><source id='s'><float_array>{points}</float_array></source>\
             <vertices id='v'><input semantic='POSITION' source='#s'/></vertices>{}</mesh></geometry>\
             <visual_scene><node><instance_geometry url='#g'/></node></visual_scene></COLLADA>",
            joined(numbered(), |(at, face)| {
                let corners = joined(3 * at..3 * at + 3, |own| format!("{own} "));
                format!(
                    "<triangles material='{}'><input semantic='VERTEX' source='#v'/><p>{corners}</p></triangles>",
                    face.name
                )
            })
        ),
        _ => {
            let header = format!(
                "ply\nformat binary_big_endian 1.0\nelement vertex {}\nproperty double x\nproperty double y\nproperty double z\n\
                 element face {count}\nproperty list uchar uchar vertex_indices\nproperty uchar layer_id\n\
                 element layer 3\nproperty list uchar uchar layer_name\nend_header\n",
                3 * count
            );
            let points =
                faces.iter().flat_map(|face| &face.corners).flat_map(|p| p.to_array()).flat_map(f64::to_be_bytes);
            let lists = numbered()
                .flat_map(|(at, face)| [3, 3 * at, 3 * at + 1, 3 * at + 2, material(face)].map(|own| own as u8));
            let names = NAMES.iter().flat_map(|name| [name.len() as u8].into_iter().chain(name.bytes()));
            return header.bytes().chain(points).chain(lists).chain(names).collect();
        }
    };
    text.replace('\n', "\r\n").into_bytes()
}

#[test]
fn one_room_in_every_format_wound_at_random_doubled_in_millimetres_and_far_away() {
    let outline = [[0.0, 0.0], [9.0, 0.0], [9.0, 4.0], [5.0, 4.0], [5.0, 8.0], [0.0, 8.0]];
    // Starting at the inner corner lets a fan cover the floor.
    let clean = triangulated(&prism(&[&outline[3..], &outline[..3]].concat(), [0.0, 3.0]));
    let clean: Vec<Face> = clean.into_iter().filter(|face| face.name != "ceiling").collect();
    let ceiling = clean.iter().filter(|face| face.name == "floor").map(|face| Face { name: "ceiling", ..face.clone() });
    let clean = [moved(&ceiling.collect::<Vec<_>>(), |point| point + 3.0 * DVec3::Z), clean].concat();
    let room = || Room::new(0.1, 0.2).surface("floor", 0.3, 0.4).surface("ceiling", 0.6, 0.1);
    let expected = room().mesh(&clean).run();
    assert_close(expected.room.volume, 168.0, 1e-6);
    let (mut random, far) = (Xoshiro256PlusPlus::seed_from_u64(5), DVec3::new(500_000.0, 300_000.0, 40.0));
    for kind in ["obj", "stl", "dxf", "ac", "geo", "dae", "ply"] {
        let mut faces = moved(&[&clean[..], &clean[..12]].concat(), |point| (point + far) * 1000.0);
        faces.iter_mut().filter(|_| random.random()).for_each(|face| face.corners.reverse());
        let at = |point: [f64; 3]| (DVec3::from(point) + far).to_array();
        let room = room().model(&format!("Room.{}", kind.to_uppercase()), written(kind, &faces));
        let found = room.set("geometry.unit=mm").set("geometry.up=z").place(at(SOURCE), &[at(RECEIVER)]).run();
        assert_close(found.room.volume, 168.0, 1e-3);
        assert_all_close(found.room.areas.values().copied(), &[102.0, 56.0, 56.0], 1e-3);
        assert_same(&expected, &found);
        assert!(
            warning(&found.warnings, "faces_overlap").and(warning(&found.warnings, "recentred")).is_some(),
            "{kind}"
        );
    }
}

#[test]
fn dxf_has_meshes_polylines_arcs_and_rows_of_inserts() {
    let found = check_fixture("parts.dxf");
    assert_close(found.room.volume, 72.0, 1e-3);
    // The disc is drawn with 32 sides.
    for (name, area) in
        [("Façade", 60.0), ("floor", 24.0), ("ceiling", 24.0), ("tables", 4.0), ("screen", 1.0), ("disc", 1.5607)]
    {
        assert_close(found.room.areas[name], area, 1e-3);
    }
    assert_mentions(warning(&found.warnings, "file_note").unwrap(), &["1 LINE"]);
}

#[test]
fn collada_has_instances_bindings_holes_and_strips() {
    let found = check_fixture("parts.dae");
    assert_all_close(found.room.size, &[4.0, 8.0, 3.0], 1e-3);
    assert_all_close(found.room.areas.values().copied(), &[2.0, 134.0], 1e-3);
    for kind in ["ac", "ply", "stl", "obj", "gltf"] {
        assert_close(check_fixture(&format!("tetrahedron.{kind}")).room.volume, 4.5, 1e-3);
    }
}

#[test]
fn a_binary_stl_may_begin_with_solid_and_a_short_one_is_refused() {
    let faces = triangulated(&cuboid([0.0; 3], [5.0; 3]));
    let mut bytes = [format!("{:80}", "solid room").as_bytes(), &12u32.to_le_bytes()].concat();
    for face in &faces {
        let numbers = [DVec3::ZERO].iter().chain(&face.corners).flat_map(|point| point.as_vec3().to_array());
        bytes.extend(numbers.flat_map(f32::to_le_bytes).chain([0; 2]));
    }
    assert_close(Room::new(0.2, 0.2).model("room.stl", &bytes).check().room.volume, 125.0, 1e-3);
    assert_mentions(&Room::new(0.2, 0.2).model("room.stl", &bytes[..600]).refusal(), &["room.stl", "cut short"]);
}

#[test]
fn closed_formats_and_endless_files_are_refused_by_name() {
    let doubling = joined(0..40, |n| {
        format!("<node id='n{n}'><instance_node url='#n{0}'/><instance_node url='#n{0}'/></node>", n + 1)
    });
    let scene = "<visual_scene><instance_node url='#n0'/></visual_scene>";
    let dxf = |entity: &str| {
        format!("0 SECTION 2 BLOCKS 0 BLOCK 2 A {entity} 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES 0 INSERT 2 A 0 ENDSEC")
            .replace(' ', "\n")
    };
    for (name, content, parts) in [
        ("a.skp", String::new(), &["SketchUp", "COLLADA"][..]),
        ("a.3dm", String::new(), &["Rhino", "OBJ"]),
        ("a.rvt", String::new(), &["Revit"]),
        ("a.ifc", String::new(), &["IfcConvert"]),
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
        assert_mentions(&Room::new(0.2, 0.2).model(name, content).refusal(), parts);
    }
}
