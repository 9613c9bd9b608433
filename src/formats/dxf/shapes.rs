//! The faces of each kind of DXF entity.

use glam::{DMat4, DQuat, DVec3};

use super::Entity;
use crate::formats::Fault;
use crate::formats::assembly::Batch;

/// Arcs are drawn in steps of about this many radians.
const ARC_STEP: f64 = 0.2;

/// Returns whether the entity has faces at all.
pub fn add(entity: &Entity, rest: &[Entity], batch: &mut Batch) -> Result<bool, Fault> {
    let vertices: Vec<&Entity> = rest.iter().filter(|own| own.kind == "VERTEX").collect();
    let (flags, thickness) = (entity.whole(70)?, entity.number(39, 0.0)?);
    let corners = |codes: [i32; 4]| -> Result<Vec<DVec3>, Fault> {
        let given = codes.into_iter().filter(|&code| entity.text(code).is_some());
        let mut corners: Vec<DVec3> = given.map(|code| entity.point(code)).collect::<Result<_, _>>()?;
        corners.dedup();
        Ok(corners)
    };
    match entity.kind {
        "3DFACE" => batch.add_polygon(&corners([10, 11, 12, 13])?),
        "SOLID" | "TRACE" => return Ok(sweep(&corners([10, 11, 13, 12])?, true, thickness, entity.frame()?, batch)),
        "LINE" if thickness != 0.0 => {
            let (from, to, up) = (entity.point(10)?, entity.point(11)?, entity.frame()?.z_axis.truncate() * thickness);
            batch.add_polygon(&[from, to, to + up, from + up]);
        }
        "POLYLINE" if flags & 64 != 0 => polyface(&vertices, batch)?,
        "POLYLINE" if flags & 16 != 0 => grid(entity, &vertices, batch)?,
        "POLYLINE" | "LWPOLYLINE" => {
            let is_spatial = entity.kind == "POLYLINE" && flags & 8 != 0;
            let (outline, frame) =
                (polyline(entity, &vertices, is_spatial)?, if is_spatial { DMat4::IDENTITY } else { entity.frame()? });
            let is_closed = flags & 1 != 0 || outline.len() > 3 && outline.first() == outline.last();
            return Ok(sweep(&outline, is_closed, thickness, frame, batch));
        }
        "MESH" => mesh(entity, batch)?,
        _ => return Ok(false),
    }
    Ok(true)
}

/// A closed outline is a face, and one with thickness is a row of walls. Returns whether there is either.
fn sweep(outline: &[DVec3], is_closed: bool, thickness: f64, frame: DMat4, batch: &mut Batch) -> bool {
    let (outline, up): (Vec<DVec3>, _) =
        (outline.iter().map(|&at| frame.transform_point3(at)).collect(), frame.z_axis.truncate() * thickness);
    if thickness != 0.0 {
        let ends = outline.iter().skip(1).chain(outline.first().filter(|_| is_closed));
        outline.iter().zip(ends).for_each(|(&from, &to)| batch.add_polygon(&[from, to, to + up, from + up]));
    } else if is_closed {
        batch.add_polygon(&outline);
    }
    is_closed || thickness != 0.0
}

/// The corners, with each arc drawn out.
fn polyline(entity: &Entity, vertices: &[&Entity], is_spatial: bool) -> Result<Vec<DVec3>, Fault> {
    let height = entity.number(if entity.kind == "POLYLINE" { 30 } else { 38 }, 0.0)?;
    let mut corners: Vec<(DVec3, f64)> = Vec::new();
    for vertex in vertices {
        let point = vertex.point(10)?;
        corners.push((if is_spatial { point } else { point.with_z(height) }, vertex.number(42, 0.0)?));
    }
    for &(code, word) in entity.groups.iter().filter(|_| entity.kind == "LWPOLYLINE") {
        match (code, corners.last_mut()) {
            (10, _) => corners.push((DVec3::new(entity.parse(word)?, 0.0, height), 0.0)),
            (20, Some(corner)) => corner.0.y = entity.parse(word)?,
            (42, Some(corner)) => corner.1 = entity.parse(word)?,
            _ => {}
        }
    }
    let mut outline = Vec::new();
    for (&(from, bulge), &(to, _)) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        outline.push(from);
        // The bulge is the tangent of a quarter of the arc's angle.
        let angle = 4.0 * bulge.atan();
        let (steps, centre) =
            ((angle.abs() / ARC_STEP).ceil(), (from + to + DVec3::Z.cross(to - from) / (angle / 2.0).tan()) / 2.0);
        outline.extend(
            (1..steps as u32)
                .map(|step| centre + DQuat::from_rotation_z(angle * f64::from(step) / steps) * (from - centre)),
        );
    }
    Ok(outline)
}

fn polyface(vertices: &[&Entity], batch: &mut Batch) -> Result<(), Fault> {
    let mut points = Vec::new();
    for vertex in vertices {
        if vertex.whole(70)? & 64 != 0 {
            points.push(vertex.point(10)?);
            continue;
        }
        let mut outline = Vec::new();
        for code in 71..=74 {
            // A negative number only hides an edge.
            if let Some(index) = vertex.whole(code)?.unsigned_abs().checked_sub(1) {
                outline.push(
                    *points
                        .get(index as usize)
                        .ok_or_else(|| vertex.fault("a face names a vertex that is not there"))?,
                );
            }
        }
        outline.dedup();
        batch.add_polygon(&outline);
    }
    Ok(())
}

/// M rows of N points, either of which may close on itself.
fn grid(entity: &Entity, vertices: &[&Entity], batch: &mut Batch) -> Result<(), Fault> {
    let (flags, rows, columns) = (entity.whole(70)?, entity.whole(71)?, entity.whole(72)?);
    if rows < 1 || columns < 1 || rows * columns != vertices.len() as i64 {
        return Err(entity.fault("this mesh is smoothed, or its vertices do not fill it; export it as plain faces"));
    }
    let point = |row: i64, column: i64| vertices[(row % rows * columns + column % columns) as usize].point(10);
    for row in 0..rows - i64::from(flags & 1 == 0) {
        for column in 0..columns - i64::from(flags & 32 == 0) {
            batch.add_polygon(&[
                point(row, column)?,
                point(row + 1, column)?,
                point(row + 1, column + 1)?,
                point(row, column + 1)?,
            ]);
        }
    }
    Ok(())
}

fn mesh(entity: &Entity, batch: &mut Batch) -> Result<(), Fault> {
    if entity.whole(91)? > 0 {
        return Err(entity.fault("this mesh is smoothed; set its smoothness to none, or export it as plain faces"));
    }
    let (mut points, mut list, mut wanted) = (Vec::<DVec3>::new(), Vec::new(), None);
    for &(code, word) in &entity.groups {
        match (code, points.last_mut(), wanted) {
            (10, _, None) => points.push(DVec3::X * entity.parse(word)?),
            (20 | 30, Some(point), None) => point[code as usize / 10 - 1] = entity.parse(word)?,
            (93, _, None) => wanted = Some(entity.parse(word)? as usize),
            (90, _, Some(wanted)) if list.len() < wanted => list.push(entity.parse(word)? as usize),
            (94, ..) => break,
            _ => {}
        }
    }
    let mut rest = &list[..];
    while let Some(&count) = rest.split_off_first() {
        let outline = rest
            .split_off(..count)
            .and_then(|face| face.iter().map(|&at| points.get(at).copied()).collect::<Option<Vec<_>>>());
        batch.add_polygon(&outline.ok_or_else(|| entity.fault("a face names a vertex that is not there"))?);
    }
    Ok(())
}
