//! The plan of a storey, with each room in the colour of its verdict.

use echogram_geometry::polygon;
use glam::{DVec2, DVec3};

use super::tables;
use crate::report::svg::{Canvas, LegendSymbol, Picture, escape, path_through};
use crate::results::{Outcome, ScheduleRoom};

/// The sizes of the picture, in pixels.
const WIDTH: f64 = 820.0;
const MAX_HEIGHT: f64 = 560.0;
const MARGIN: f64 = 8.0;
const LETTER_WIDTH: f64 = 6.6;
const LINE_HEIGHT: f64 = 14.0;

/// A pass and a fail differ in lightness too, for readers who cannot tell green from red.
const PASS: (&str, &str) = ("Pass", "#bfe6d2");
const FAIL: (&str, &str) = ("Fail", "#ea8a7e");
const UNSURE: (&str, &str) = ("Too close to call, or cannot be judged", "#fadf8f");
const NO_TARGET: (&str, &str) = ("No target", "#eceff2");
const NOT_SIMULATED: (&str, &str) = ("Not simulated", "#9aa5b0");

fn legend_entry(room: &ScheduleRoom) -> (&'static str, &'static str) {
    match room.result.as_ref().map(|result| result.outcome) {
        Some(Some(Outcome::Pass)) => PASS,
        Some(Some(Outcome::Fail)) => FAIL,
        Some(Some(Outcome::TooClose | Outcome::Unknown)) => UNSURE,
        Some(None) => NO_TARGET,
        None => NOT_SIMULATED,
    }
}

/// Draws the rooms of one storey, unless none of them has a floor.
pub fn of_storey(title: &str, rooms: &[ScheduleRoom]) -> Option<Picture> {
    let corners = rooms.iter().flat_map(|room| room.plan.iter().flatten());
    let [low, high] = polygon::bounds(corners.map(|&[x, y]| DVec3::new(x, y, 0.0)));
    let size = Some((high - low).truncate()).filter(|size| size.min_element() > 0.0)?;
    let scale = (DVec2::new(WIDTH - 2.0 * MARGIN, MAX_HEIGHT) / size).min_element();
    let to_pixels = |&[x, y]: &[f64; 2]| [MARGIN + scale * (x - low.x), MARGIN + scale * (high.y - y)];

    // A space may lie within another, so the large ones are drawn first.
    let mut drawn: Vec<(&ScheduleRoom, Vec<Vec<[f64; 2]>>)> = Vec::new();
    for room in rooms {
        drawn.push((room, room.plan.iter().map(|piece| piece.iter().map(to_pixels).collect()).collect()));
    }
    echogram_geometry::sorting::sort_descending(&mut drawn, &|(_, pieces)| {
        pieces.iter().map(|piece| area(piece)).sum()
    });
    let mut canvas = Canvas::new(WIDTH);
    for (room, pieces) in &drawn {
        draw_room(&mut canvas, room, pieces);
    }
    for entry @ (name, colour) in [PASS, FAIL, UNSURE, NO_TARGET, NOT_SIMULATED] {
        if rooms.iter().any(|room| legend_entry(room) == entry) {
            canvas.add_to_legend(name, colour, LegendSymbol::Area);
        }
    }
    let title = format!("{title}, {:.0} × {:.0} m", size.x, size.y);
    Some(canvas.finish(&title, scale * size.y + 2.0 * MARGIN))
}

fn in_space(piece: &[[f64; 2]]) -> Vec<DVec3> {
    piece.iter().map(|&[x, y]| DVec3::new(x, y, 0.0)).collect()
}

fn area(piece: &[[f64; 2]]) -> f64 {
    polygon::vector_area(&in_space(piece)).length()
}

/// `pieces` are those of the room's floor, in pixels.
fn draw_room(canvas: &mut Canvas, room: &ScheduleRoom, pieces: &[Vec<[f64; 2]>]) {
    let Some(largest) = pieces.iter().max_by(|a, b| area(a).total_cmp(&area(b))) else { return };
    let (_, colour) = legend_entry(room);
    let link = room.folder.as_ref().map_or(String::new(), |folder| format!(" href=\"{}/report.html\"", escape(folder)));
    let verdict = tables::verdict_cell(room);
    canvas.raw(&format!(
        "<a{link}><title>{}: {}</title>",
        escape(&room.name),
        escape(verdict.text().unwrap_or_default())
    ));
    // The fill covers the lines between the pieces, and leaves the outer half of the line around them all.
    let outline: String = pieces.iter().map(|piece| path_through(piece) + "Z").collect();
    canvas.path(&outline, "fill=\"none\" stroke=\"#1c2733\" stroke-width=\"2.6\" stroke-linejoin=\"round\"");
    canvas.path(
        &outline,
        &format!("fill=\"{colour}\" stroke=\"{colour}\" stroke-width=\"0.8\" stroke-linejoin=\"round\""),
    );

    let largest = in_space(largest);
    let [low, high] = polygon::bounds(largest.iter().copied());
    let [width, height] = (high - low).truncate().to_array();
    let is_too_narrow = wrapped(&room.name, (width / LETTER_WIDTH) as usize).is_empty();
    let is_turned = is_too_narrow && height > width;
    let [length, depth] = if is_turned { [height, width] } else { [width, height] };
    let letter_count = (length / LETTER_WIDTH) as usize;
    let mut lines = wrapped(&room.name, letter_count);
    lines.extend(room.result.as_ref().and_then(|result| result.t_mf).map(|time| format!("{time:.2} s")));
    lines.retain(|line| line.chars().count() <= letter_count);
    lines.truncate((depth / LINE_HEIGHT) as usize);
    let middle = polygon::centroid(&largest);
    let turn =
        if is_turned { format!(" transform=\"rotate(-90 {:.1} {:.1})\"", middle.x, middle.y) } else { String::new() };
    canvas.raw(&format!("<g{turn}>"));
    for (index, line) in lines.iter().enumerate() {
        canvas.text(
            [middle.x, middle.y + LINE_HEIGHT * (index as f64 - (lines.len() - 1) as f64 / 2.0)],
            "middle",
            line,
        );
    }
    canvas.raw("</g></a>");
}

/// Breaks a name into at most two lines, and stops at the first word that is too long for one.
fn wrapped(name: &str, letter_count: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in name.split_whitespace().take_while(|word| word.chars().count() <= letter_count) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= letter_count => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines.truncate(2);
    lines
}
