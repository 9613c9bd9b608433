//! The room in plan and section.

use std::collections::BTreeMap;

use echogram_geometry::polygon::{self, Plane};
use echogram_geometry::sorting::sort_ascending;
use glam::{DVec2, DVec3, Vec3};

use super::canvas::{Canvas, FONT_SIZE, LegendSymbol, Picture, clipped, path_through, tick_label};
use super::chart::{HALF_WIDTH, round_steps};
use super::colours::{ColourScale, INK, LEAK, LIGHT_GREY, RECEIVER, SOURCE, material_colour};
use crate::report::lettering::text_width;
use crate::report::numbers::largest_first;
use crate::results::names::{is_plain_wall, stem_and_number, titled};
use crate::results::view::{MapCell, RoomView, ViewFace, square_cell};
use crate::results::{Finish, LevelPlan, Place};

// These are in pixels.
const MAX_HEIGHT: f64 = 340.0;
const MARGIN: f64 = 14.0;

/// A cut is moved by this odd distance, so that it does not lie in a face or pass through a corner, m.
const CUT_OFFSET: f64 = 0.0123;
/// The indices of the axes that run to the right and up in a plan.
const PLAN_AXES: [usize; 2] = [0, 1];
const MAP_FLOOR_COLOUR: &str = "#eef1f4";

/// The room seen along one axis, with everything in front of a cutting plane taken away.
pub(super) struct CutDrawing<'a> {
    view: &'a RoomView,
    pub canvas: Canvas,
    /// The indices of the axes that run to the right and up.
    axes: [usize; 2],
    /// The cutting plane, whose normal points away from the viewer.
    cut: Plane,
    /// The point of the model that is at the top left corner of the canvas.
    top_left: DVec2,
    pixels_per_metre: f64,
    /// The height of the drawing with its margins, in pixels.
    height: f64,
    /// The left and right ends and the height of each name that has been written, in pixels.
    names: Vec<([f64; 2], f64)>,
}

impl<'a> CutDrawing<'a> {
    /// `point_on_cut` is in the user's coordinates.
    fn new(view: &'a RoomView, axes: [usize; 2], point_on_cut: DVec3) -> Self {
        let [right, up] = axes;
        let [low, high] = bounds(view).map(|corner| DVec2::new(corner[right], corner[up]));
        let size = (high - low).max(DVec2::splat(0.1));
        let pixels_per_metre = ((HALF_WIDTH - 2.0 * MARGIN) / size.x).min(MAX_HEIGHT / size.y);
        let spare_width = HALF_WIDTH / pixels_per_metre - size.x;
        Self {
            view,
            canvas: Canvas::new(HALF_WIDTH),
            axes,
            cut: Plane::through(point_on_cut - view.origin, DVec3::AXES[up].cross(DVec3::AXES[right])),
            top_left: DVec2::new(low.x - spare_width / 2.0, high.y + MARGIN / pixels_per_metre),
            pixels_per_metre,
            height: size.y * pixels_per_metre + 2.0 * MARGIN,
            names: Vec::new(),
        }
    }

    /// Starts a plan that is cut just above a height, with all that is under the cut in one pale colour.
    pub fn plain_plan(view: &'a RoomView, height: f64) -> Self {
        let mut drawing = Self::new(view, PLAN_AXES, DVec3::Z * (height + CUT_OFFSET));
        drawing.fill(|_| MAP_FLOOR_COLOUR);
        drawing
    }

    /// Does the same for a section along the room through a point.
    pub fn plain_section(view: &'a RoomView, point: DVec3) -> Self {
        let mut drawing = Self::new(view, [long_axis(view), 2], point + CUT_OFFSET);
        drawing.fill(|_| MAP_FLOOR_COLOUR);
        drawing
    }

    /// Returns the data of a path through points in the user's coordinates.
    pub fn path_in_scene(&self, points: &[DVec3]) -> String {
        self.path_through(&Vec::from_iter(points.iter().map(|&point| point - self.view.origin)))
    }

    /// Returns how far to the right a point lies, m.
    pub fn position_across(&self, point: DVec3) -> f64 {
        point[self.axes[0]]
    }

    /// Draws a dot at a point in the user's coordinates.
    pub fn dot(&mut self, point: DVec3, radius: f64, colour: &str) {
        self.canvas.dot(self.to_pixels(point - self.view.origin), radius, colour);
    }

    /// Draws the edges that only one of these triangles has. They are in the user's coordinates.
    pub fn outline_of(&mut self, triangles: &[[DVec3; 3]], colour: &str) {
        let mut edges: BTreeMap<[i64; 3], Vec<[DVec3; 2]>> = BTreeMap::new();
        for (from, to) in triangles.iter().flat_map(|triangle| polygon::edges(triangle)) {
            edges.entry(((from + to) * 1e3).round().as_i64vec3().to_array()).or_default().push([from, to]);
        }
        let data: String =
            edges.values().filter(|uses| uses.len() == 1).map(|uses| self.path_in_scene(&uses[0])).collect();
        self.stroke(&data, colour, 2.2);
    }

    /// Returns the position on the canvas of a point in the faces' coordinates.
    fn to_pixels(&self, point: DVec3) -> [f64; 2] {
        let [right, up] = self.axes;
        [
            (point[right] - self.top_left.x) * self.pixels_per_metre,
            (self.top_left.y - point[up]) * self.pixels_per_metre,
        ]
    }

    fn path_through(&self, corners: &[DVec3]) -> String {
        let pixels: Vec<[f64; 2]> = corners.iter().map(|&corner| self.to_pixels(corner)).collect();
        path_through(&pixels)
    }

    /// Paints the faces that are seen beyond the cut, the farthest first, so that nearer ones cover them.
    fn fill(&mut self, colour_of_material: fn(usize) -> &'static str) {
        const MAX_FACES: usize = 4000;
        /// A face whose normal has a smaller component than this towards the viewer is seen edge on.
        const MIN_FACING: f64 = 0.02;
        let faces_viewer =
            |corners: &[DVec3]| polygon::vector_area(corners).normalize_or_zero().dot(self.cut.normal) < -MIN_FACING;
        let faces = self.view.faces.iter().map(|face| (face.corners.map(Vec3::as_dvec3), face.material));
        let mut shapes = Vec::new();
        let mut depths = Vec::new();
        for (corners, material) in faces.filter(|(corners, _)| faces_viewer(corners)).take(MAX_FACES) {
            let [beyond, _] = polygon::split(&corners, &self.cut);
            if !beyond.is_empty() {
                depths.push(beyond.iter().map(|&corner| self.cut.height(corner)).sum::<f64>() / beyond.len() as f64);
                shapes.push((self.path_through(&beyond) + "Z", colour_of_material(material)));
            }
        }

        // Shapes of one colour that follow each other share a path, which keeps the file small.
        let mut paths: Vec<(String, &str)> = Vec::new();
        for index in largest_first(&depths) {
            let (outline, colour) = &shapes[index];
            match paths.last_mut() {
                Some((data, last_colour)) if last_colour == colour => *data += outline,
                _ => paths.push((outline.clone(), colour)),
            }
        }
        for (data, colour) in paths {
            let attributes =
                format!("fill=\"{colour}\" stroke=\"{colour}\" stroke-width=\"0.5\" stroke-linejoin=\"round\"");
            self.canvas.path(&data, &attributes);
        }
    }

    /// Returns, for each material, the data of a path along which the cut passes through its faces.
    fn cut_lines(&self) -> Vec<String> {
        /// A corner that is this near to the cut is on it, m.
        const TOLERANCE: f64 = 1e-7;
        let mut lines = vec![String::new(); self.view.materials.len()];
        for ViewFace { corners, material } in &self.view.faces {
            let [mut beyond, in_front] = polygon::split(&corners.map(Vec3::as_dvec3), &self.cut);
            if !in_front.is_empty() {
                beyond.retain(|&corner| self.cut.height(corner).abs() < TOLERANCE);
                lines[*material] += &self.path_through(&beyond);
            }
        }
        lines
    }

    pub fn stroke(&mut self, data: &str, colour: &str, width: f64) {
        let attributes = format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-linecap=\"round\"");
        self.canvas.path(data, &attributes);
    }

    pub fn plain_outline(&mut self) {
        self.stroke(&self.cut_lines().concat(), INK, 1.4);
    }

    /// Draws the cut surfaces in their materials' colours, with a dark edge.
    fn coloured_outline(&mut self) {
        let lines = self.cut_lines();
        self.stroke(&lines.concat(), INK, 4.0);
        for (material, data) in lines.iter().enumerate() {
            self.stroke(data, material_colour(material), 2.2);
        }
    }

    /// Draws a dot for each source or receiver. If there are few, it names those whose names have room.
    pub fn mark(&mut self, places: &[Place], colour: &str) {
        const MAX_DOTS: usize = 500;
        const MAX_NAMED: usize = 12;
        let are_few = places.len() <= MAX_NAMED;
        for place in places.iter().take(MAX_DOTS) {
            let [x, y] = self.to_pixels(DVec3::from(place.position) - self.view.origin);
            self.canvas.dot([x, y], if are_few { 4.5 } else { 2.5 }, colour);
            let name = clipped(&place.name, 16);
            if are_few && !self.write_name([x, y - 12.0], &name) {
                self.write_name([x, y + 13.0], &name);
            }
        }
    }

    /// Writes a name about a point, and within the picture. Returns false if another name is in the way.
    fn write_name(&mut self, [x, y]: [f64; 2], name: &str) -> bool {
        let half_width = FONT_SIZE * text_width(name) / 2.0 + 2.0;
        let x = x.max(half_width).min(HALF_WIDTH - half_width);
        let ends = [x - half_width, x + half_width];
        let is_clear = |([left, right], height): &([f64; 2], f64)| {
            ends[1] < *left || *right < ends[0] || (height - y).abs() > FONT_SIZE
        };
        let has_room = self.names.iter().all(is_clear);
        if has_room {
            self.names.push((ends, y));
            self.canvas.label([x, y], "middle", name);
        }
        has_room
    }

    /// Names the walls that the text calls by a point of the compass or by a number, just inside the room.
    fn name_walls(&mut self, finishes: &[Finish]) {
        const INSET: [f64; 2] = [22.0, 11.0];
        let [low, high] = bounds(self.view);
        let middle = DVec2::from(self.to_pixels(low.midpoint(high)));
        for finish in finishes.iter().filter(|finish| finish.surface != "walls" && is_plain_wall(&finish.surface)) {
            let centre = DVec3::from(finish.bounds[0]).midpoint(finish.bounds[1].into());
            let on_wall = DVec2::from(self.to_pixels(centre - self.view.origin));
            let name = stem_and_number(&finish.surface).1.map_or(titled(&finish.surface), |number| number.to_string());
            let inset = DVec2::new(if name.len() > 3 { INSET[0] } else { INSET[1] }, INSET[1]);
            self.write_name((on_wall + inset * (middle - on_wall).normalize_or_zero()).into(), &name);
        }
    }

    /// Paints each cell in the colour of its value.
    pub fn paint_cells(&mut self, cells: &[(&MapCell, Option<f64>)], scale: &ColourScale, colour_without_value: &str) {
        let mut outlines = vec![String::new(); scale.class_count() + 1];
        for &(cell, value) in cells {
            for piece in cell {
                let corners: Vec<DVec3> = piece.iter().map(|corner| corner.extend(0.0)).collect();
                outlines[value.map_or(0, |value| 1 + scale.class_of(value))] += &(self.path_in_scene(&corners) + "Z");
            }
        }
        for (index, data) in outlines.iter().enumerate() {
            let colour =
                index.checked_sub(1).map_or(colour_without_value.to_owned(), |class| scale.colour_of_class(class));
            // The thin edge closes the hairlines between cells.
            self.canvas.path(
                data,
                &format!("fill=\"{colour}\" stroke=\"{colour}\" stroke-width=\"0.5\" stroke-linejoin=\"round\""),
            );
        }
    }

    pub fn finish(mut self, title: &str) -> Picture {
        self.scale_bar();
        let height = self.height + if self.canvas.has_legend() { 12.0 } else { -8.0 };
        self.canvas.finish(title, height)
    }

    /// Finishes it with the bar of a colour scale.
    pub fn finish_map(mut self, title: &str, scale: &ColourScale) -> Picture {
        self.scale_bar();
        self.canvas.colour_bar(scale, self.height + 16.0);
        let height = self.height + if self.canvas.has_legend() { 44.0 } else { 24.0 };
        self.canvas.finish(title, height)
    }

    /// Draws a bar of a round length, about a tenth of the picture's width or a little more.
    fn scale_bar(&mut self) {
        let metres = round_steps(0.0, 0.4 * HALF_WIDTH / self.pixels_per_metre, 4.0)[1];
        let end = MARGIN + metres * self.pixels_per_metre;
        let y = self.height + 2.0;
        self.canvas.line([MARGIN, y], [end, y], INK, 2.0);
        self.canvas.text([end + 6.0, y], "start", &format!("{} m", tick_label(metres)));
    }
}

/// Returns the lowest and the highest corner of the box around the faces, in their coordinates.
fn bounds(view: &RoomView) -> [DVec3; 2] {
    polygon::bounds(view.faces.iter().flat_map(|face| face.corners.map(Vec3::as_dvec3)))
}

/// Returns the index of the level axis along which the room is longest.
fn long_axis(view: &RoomView) -> usize {
    let [low, high] = bounds(view);
    (high - low).truncate().max_position()
}

/// Draws a plan that is cut just above the highest source or receiver, and a section along the room through the first
/// source.
pub fn plan_and_section(view: &RoomView, finishes: &[Finish], sources: &[Place], receivers: &[Place]) -> Vec<Picture> {
    const MAX_MATERIALS: usize = 12;
    let draw = |axes: [usize; 2], point_on_cut: DVec3, title: &str| {
        let mut drawing = CutDrawing::new(view, axes, point_on_cut);
        drawing.fill(material_colour);
        drawing.coloured_outline();
        for leak in &view.leaks {
            drawing.canvas.dot(drawing.to_pixels(leak.position - view.origin), 3.5, LEAK);
        }
        drawing.mark(receivers, RECEIVER);
        drawing.mark(sources, SOURCE);
        if axes == PLAN_AXES {
            drawing.name_walls(finishes);
        }
        // The section is the lower picture of the two in most rooms, so it has room for the legend.
        for (material, name) in
            view.material_titles.iter().enumerate().take(MAX_MATERIALS).filter(|_| axes != PLAN_AXES)
        {
            drawing.canvas.add_to_legend(name, material_colour(material), LegendSymbol::Area);
        }
        drawing.finish(title)
    };

    let [low, high] = bounds(view).map(|corner| corner + view.origin);
    let on_section = sources.first().map_or(low.midpoint(high), |source| source.position.into()) + CUT_OFFSET;
    let heights = sources.iter().chain(receivers).map(|place| place.position[2]);
    let plan_height = heights.fold(on_section.z, f64::max) + CUT_OFFSET;
    let plan = draw(PLAN_AXES, on_section.with_z(plan_height), &format!("Plan at z = {plan_height:.1} m"));

    let long_axis = long_axis(view);
    let cross_axis = 1 - long_axis;
    let title = format!("Section at {} = {:.1} m", ["x", "y"][cross_axis], on_section[cross_axis]);
    vec![plan, draw([long_axis, 2], on_section, &title)]
}

/// Draws the levels of one band or tone of a plan.
pub fn level_plan(
    view: &RoomView,
    plan: &LevelPlan,
    levels: &[Option<f64>],
    sources: &[Place],
    receivers: &[Place],
    title: &str,
) -> Picture {
    /// A tone has almost no level along its nodes. Whatever is this far below the top gets the lowest colour, dB.
    const MAX_RANGE: f64 = 27.0;
    let top = levels.iter().flatten().copied().fold(f64::MIN, f64::max);
    let mut sorted_levels: Vec<f64> = levels.iter().flatten().map(|level| level.max(top - MAX_RANGE)).collect();
    sort_ascending(&mut sorted_levels, &|&level| level);
    let scale = map_scale(&sorted_levels, "dB");
    let squares: Vec<MapCell> =
        plan.positions.iter().map(|&position| square_cell(position.into(), plan.spacing)).collect();

    let mut drawing = CutDrawing::plain_plan(view, plan.height);
    drawing.paint_cells(&Vec::from_iter(squares.iter().zip(levels.iter().copied())), &scale, LIGHT_GREY);
    drawing.plain_outline();
    drawing.mark(receivers, RECEIVER);
    drawing.mark(sources, SOURCE);
    drawing.finish_map(title, &scale)
}

/// Chooses the colour scale for a map's values, which are in `unit`.
pub(super) fn map_scale(sorted_values: &[f64], unit: &str) -> ColourScale {
    // A fiftieth of the points is left out at each end, since the few beside the source would flatten the rest.
    let outliers = sorted_values.len() / 50;
    let low = sorted_values.get(outliers).copied().unwrap_or(0.0);
    let high = sorted_values.iter().nth_back(outliers).copied().unwrap_or(0.0);
    // The scale spans a few just-noticeable differences at least. A finer one would show only sampling error.
    let min_span = match unit {
        "s" => 0.2 * high,
        "ms" => 40.0,
        "" => 0.1,
        "Hz" => 0.5 * high,
        _ => 4.0,
    };
    let padding = (min_span - (high - low)).max(0.0) / 2.0;
    ColourScale::new(round_steps(low - padding, high + padding, 10.0))
}
