//! Curves, as rows of points.

use std::f64::consts::TAU;

use echogram_formats::MAX_CORNERS;
use glam::{DAffine3, DVec3, DVec4};

use super::reader::{Reader, Reading, Trouble, pick};
use super::step::{Entity, Value};
use crate::solid::TOLERANCE;
use crate::solid::sweep::segments_of_arc;

/// Each span of a spline is drawn with this many segments.
const SEGMENTS_PER_SPAN: usize = 24;
const MAX_DEGREE: usize = 12;

/// A circle or an ellipse.
pub struct Conic {
    pub axes: DAffine3,
    pub radii: [f64; 2],
}

impl Conic {
    fn angle_of(&self, point: DVec3) -> f64 {
        let local = self.axes.inverse().transform_point3(point);
        (local.y / self.radii[1]).atan2(local.x / self.radii[0])
    }

    /// Returns the arc from one angle to another. If they are the same, it goes all the way round.
    fn arc(&self, from: f64, to: f64, is_anticlockwise: bool) -> Vec<DVec3> {
        let sense = if is_anticlockwise { 1.0 } else { -1.0 };
        let sweep = (sense * (to - from)).rem_euclid(TAU);
        let sweep = sense * if sweep < 1e-7 { TAU } else { sweep };
        let count = segments_of_arc(self.radii[0].max(self.radii[1]), sweep);
        let mut points = Vec::new();
        for step in 0..=count {
            let (sine, cosine) = (from + sweep * step as f64 / count as f64).sin_cos();
            points.push(self.axes.transform_point3(DVec3::new(self.radii[0] * cosine, self.radii[1] * sine, 0.0)));
        }
        points
    }

    pub fn whole(&self) -> Vec<DVec3> {
        self.arc(0.0, 0.0, true)
    }
}

impl Reader<'_> {
    /// Reads a curve that has two ends or is closed.
    pub fn curve(&self, reference: &Value) -> Reading<Vec<DVec3>> {
        let curve = self.follow(reference)?;
        let _inside = self.enter(&curve)?;
        let points = match curve.kind {
            "POLYLINE" => self.points(curve.at(0))?,
            "INDEXEDPOLYCURVE" => self.indexed_curve(&curve)?,
            "COMPOSITECURVE" | "2DCOMPOSITECURVE" => self.composite_curve(&curve)?,
            "TRIMMEDCURVE" => self.trimmed_curve(&curve)?,
            "CIRCLE" | "ELLIPSE" => self.conic(&curve)?.whole(),
            "BSPLINECURVEWITHKNOTS" | "RATIONALBSPLINECURVEWITHKNOTS" => self.spline(&curve)?,
            _ => return Err(Trouble::unsupported(&curve)),
        };
        check_corners(points.len())?;
        self.spend(10 * points.len())?;
        Ok(points)
    }

    /// Reads the stretch of a curve between two of its points. `is_forwards` says whether that runs the curve's own way.
    pub fn edge(&self, reference: &Value, [start, end]: [DVec3; 2], is_forwards: bool) -> Reading<Vec<DVec3>> {
        let curve = self.follow(reference)?;
        let mut points = match curve.kind {
            "LINE" => return Ok(vec![start, end]),
            "CIRCLE" | "ELLIPSE" => {
                let conic = self.conic(&curve)?;
                conic.arc(conic.angle_of(start), conic.angle_of(end), is_forwards)
            }
            _ => {
                let mut points = self.curve(reference)?;
                let is_closed = start.distance(end) < TOLERANCE;
                if is_closed && !is_forwards {
                    points.reverse();
                }
                if is_closed { points } else { between(&points, start, end) }
            }
        };
        // The ends must be the very points that the next edges have.
        if let [first, .., last] = &mut points[..] {
            *first = start;
            *last = end;
            return Ok(points);
        }
        Ok(vec![start, end])
    }

    /// Reads the path of a swept solid. Its curve has one of these indices, and the parameters of its ends start at the
    /// other. Programs disagree on the parameters of a curve that has ends of its own, so that is followed all the way.
    pub fn directrix(&self, solid: &Entity, curve_index: usize, ends_index: usize) -> Reading<Vec<DVec3>> {
        let curve = self.follow(solid.at(curve_index))?;
        let mut path = match (curve.kind, solid.at(ends_index).number(), solid.at(ends_index + 1).number()) {
            ("CIRCLE" | "ELLIPSE", Some(from), Some(to)) if (to - from).abs() < 1e12 => {
                self.conic(&curve)?.arc(from * self.radian, to * self.radian, true)
            }
            (_, Some(from), _) if from > 0.0 => {
                return Err(Trouble::Skip(format!("it follows only a part of an IFC{}", curve.kind)));
            }
            _ => self.curve(solid.at(curve_index))?,
        };
        path.dedup_by(|a, b| a.distance(*b) < 10.0 * TOLERANCE);
        Ok(path)
    }

    /// Returns a point of an IfcLine, and the step that one unit of its parameter makes.
    pub fn line(&self, line: &Entity) -> Reading<[DVec3; 2]> {
        let vector = self.follow(line.at(1))?;
        Ok([self.point(line.at(0))?, self.direction(vector.at(0))?.unwrap_or_default() * self.length(&vector, 1)?])
    }

    fn conic(&self, curve: &Entity) -> Reading<Conic> {
        let radii = [self.length(curve, 1)?, self.length(curve, if curve.kind == "CIRCLE" { 1 } else { 2 })?];
        if radii[0].min(radii[1]) <= 0.0 {
            return Err(Trouble::malformed(curve));
        }
        Ok(Conic { axes: self.axes(curve.at(0))?, radii })
    }

    fn indexed_curve(&self, curve: &Entity) -> Reading<Vec<DVec3>> {
        let listed = self.point_list(curve.at(0))?;
        if curve.at(1).items().is_empty() {
            return Ok(listed);
        }
        let mut points = Vec::new();
        for segment in curve.at(1).items() {
            let picked = pick(curve, &listed, segment)?;
            match (segment, &picked[..]) {
                (Value::Typed(typed), &[start, middle, end]) if typed.0.eq_ignore_ascii_case("ARCINDEX") => {
                    points.extend(arc_through(start, middle, end));
                }
                _ => points.extend(picked),
            }
            points.dedup();
            check_corners(points.len())?;
        }
        Ok(points)
    }

    fn composite_curve(&self, curve: &Entity) -> Reading<Vec<DVec3>> {
        /// The ends of two segments are one point if they are this near, m.
        const JOINED: f64 = 1e-3;
        let mut points: Vec<DVec3> = Vec::new();
        for (index, segment) in curve.at(0).items().iter().enumerate() {
            let segment = self.follow(segment)?;
            if !segment.kind.ends_with("COMPOSITECURVESEGMENT") {
                return Err(Trouble::unsupported(&segment));
            }
            let mut stretch = self.curve(segment.at(2))?;
            if segment.at(1).word() == "F" {
                stretch.reverse();
            }
            // Only the second segment can show that the first runs the wrong way.
            if let (1, &[start, .., end], &[first, .., last]) = (index, &points[..], &stretch[..]) {
                let joins = |point: DVec3| point.distance(first).min(point.distance(last)) < JOINED;
                if joins(start) && !joins(end) {
                    points.reverse();
                }
            }
            if let (Some(&reached), &[first, .., last]) = (points.last(), &stretch[..]) {
                // Some programs give the wrong sense, so a segment that joins on only by its other end is turned.
                if reached.distance(first) > JOINED && reached.distance(last) < JOINED {
                    stretch.reverse();
                }
                if reached.distance(stretch[0]) < JOINED {
                    points.pop();
                }
            }
            points.extend(stretch);
            check_corners(points.len())?;
        }
        Ok(points)
    }

    fn trimmed_curve(&self, curve: &Entity) -> Reading<Vec<DVec3>> {
        let basis = self.follow(curve.at(0))?;
        let is_forwards = curve.at(3).word() != "F";
        let ends = [self.trim(curve, 1)?, self.trim(curve, 2)?];
        match (basis.kind, ends) {
            ("CIRCLE" | "ELLIPSE", _) => {
                let conic = self.conic(&basis)?;
                // Some files give degrees without saying so. No arc is given by more than two turns in radians.
                let is_beyond_radians = |end: &Trim| matches!(end, Trim::Parameter(angle) if angle.abs() > 2.0 * TAU);
                let is_in_degrees = self.radian == 1.0 && ends.iter().any(is_beyond_radians);
                let unit = if is_in_degrees { TAU / 360.0 } else { self.radian };
                let [from, to] = ends.map(|end| match end {
                    Trim::Point(point) => conic.angle_of(point),
                    Trim::Parameter(angle) => angle * unit,
                });
                Ok(conic.arc(from, to, is_forwards))
            }
            ("LINE", _) => {
                let [origin, step] = self.line(&basis)?;
                let point = |end: Trim| match end {
                    Trim::Point(point) => point,
                    Trim::Parameter(count) => origin + count * step,
                };
                Ok(ends.map(point).to_vec())
            }
            (_, [Trim::Point(start), Trim::Point(end)]) => self.edge(curve.at(0), [start, end], is_forwards),
            _ => Err(Trouble::Skip(format!("it uses an IFC{} that is trimmed by parameters", basis.kind))),
        }
    }

    /// Reads one end of a trimmed curve. A point is preferred, since programs disagree on the unit of a parameter.
    fn trim(&self, curve: &Entity, index: usize) -> Reading<Trim> {
        let given = curve.at(index).items();
        if let Some(point) = given.iter().find(|value| value.reference().is_some()) {
            return self.point(point).map(Trim::Point);
        }
        let parameter = given.iter().find_map(Value::number).filter(|parameter| parameter.abs() < 1e12);
        parameter.map(Trim::Parameter).ok_or_else(|| Trouble::malformed(curve))
    }

    fn spline(&self, curve: &Entity) -> Reading<Vec<DVec3>> {
        let malformed = || Trouble::malformed(curve);
        let degree = curve.at(0).number().ok_or_else(malformed)? as usize;
        let mut controls = Vec::new();
        for (index, point) in self.points(curve.at(1))?.into_iter().enumerate() {
            let weight = curve.at(8).items().get(index).and_then(Value::number).unwrap_or(1.0);
            controls.push(point.extend(1.0) * weight);
        }
        check_corners(controls.len())?;
        let mut knots = Vec::new();
        for (count, knot) in curve.at(5).items().iter().zip(curve.at(6).items()).take(MAX_CORNERS) {
            let count = (count.number().ok_or_else(malformed)? as usize).min(MAX_DEGREE + 1);
            knots.extend(std::iter::repeat_n(knot.number().ok_or_else(malformed)?, count));
        }
        if !(1..=MAX_DEGREE).contains(&degree) || knots.len() != controls.len() + degree + 1 || !knots.is_sorted() {
            return Err(malformed());
        }
        let segments = if degree == 1 { 1 } else { SEGMENTS_PER_SPAN.min(2000usize.div_ceil(controls.len().max(1))) };
        let mut points = Vec::new();
        for span in (degree..controls.len()).filter(|&span| knots[span] < knots[span + 1]) {
            for step in usize::from(!points.is_empty())..=segments {
                let parameter = knots[span] + (knots[span + 1] - knots[span]) * step as f64 / segments as f64;
                points.push(de_boor(&controls[span - degree..=span], &knots[span - degree..], parameter));
            }
        }
        if points.iter().all(|point| point.is_finite()) { Ok(points) } else { Err(malformed()) }
    }
}

#[derive(Clone, Copy)]
enum Trim {
    Point(DVec3),
    Parameter(f64),
}

pub fn check_corners(count: usize) -> Reading<()> {
    if count > MAX_CORNERS {
        return Err(Trouble::Skip(format!("it has an outline of over {MAX_CORNERS} corners")));
    }
    Ok(())
}

/// Evaluates one span of a spline by de Boor's algorithm. The knots start with that of the first control point.
fn de_boor(controls: &[DVec4], knots: &[f64], parameter: f64) -> DVec3 {
    let degree = controls.len() - 1;
    let mut points = controls.to_vec();
    for round in 1..=degree {
        for index in (round..=degree).rev() {
            let share = (parameter - knots[index]) / (knots[index + 1 + degree - round] - knots[index]);
            points[index] = points[index - 1].lerp(points[index], share);
        }
    }
    points[degree].truncate() / points[degree].w
}

/// Returns the points of a row from the one that is nearest to `start` to the one that is nearest to `end`.
fn between(points: &[DVec3], start: DVec3, end: DVec3) -> Vec<DVec3> {
    let nearest =
        |goal: DVec3| (0..points.len()).min_by(|&a, &b| points[a].distance(goal).total_cmp(&points[b].distance(goal)));
    match (nearest(start), nearest(end)) {
        (Some(first), Some(last)) if first <= last => points[first..=last].to_vec(),
        (Some(first), Some(last)) => points[last..=first].iter().rev().copied().collect(),
        _ => Vec::new(),
    }
}

fn arc_through(start: DVec3, middle: DVec3, end: DVec3) -> Vec<DVec3> {
    let to_middle = middle - start;
    let to_end = end - start;
    let up = to_middle.cross(to_end);
    if up.length() <= TOLERANCE * to_end.length() {
        return vec![start, middle, end];
    }
    let to_centre = (to_middle.length_squared() * to_end - to_end.length_squared() * to_middle).cross(up)
        / (2.0 * up.length_squared());
    let x = -to_centre.normalize();
    let z = up.normalize();
    let conic =
        Conic { axes: DAffine3::from_cols(x, z.cross(x), z, start + to_centre), radii: [to_centre.length(); 2] };
    let mut points = conic.arc(0.0, conic.angle_of(end), true);
    let last = points.len() - 1;
    points[0] = start;
    points[last] = end;
    points
}
