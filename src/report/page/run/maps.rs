//! The section of maps.

use crate::report::page::Page;
use crate::report::svg::Picture;
use crate::report::svg::maps::{self, MapField};
use crate::report::words::{band_range, style_of_key};
use crate::results::{Map, Measures, Results};

pub fn add(page: &mut Page, results: &Results) {
    // Results that were read from JSON have no plan to draw the maps on.
    if results.view.map_cells.is_empty() {
        return;
    }
    page.section("Maps");
    for (index, map) in results.maps.iter().enumerate() {
        let point_count = map.positions.len();
        page.paragraph(&format!(
            "{}: the sound of {} at {point_count} points, {:.2} m apart.",
            map.name, map.source, map.spacing
        ));
        let mut figures = Vec::new();
        for key in &map.drawn {
            let field = field(map, key);
            figures.push((maps::pictures(results, index, &field), caption(map, key)));
        }
        add_in_pairs(page, figures);
    }
}

/// Adds figures, each given by its pictures and its caption. Two that have one picture each share a line.
pub fn add_in_pairs(page: &mut Page, figures: Vec<(Vec<Picture>, String)>) {
    let mut figures = figures.into_iter().peekable();
    while let Some((mut pictures, mut caption)) = figures.next() {
        if let Some((next, next_caption)) = figures.next_if(|(next, _)| pictures.len() == 1 && next.len() == 1) {
            pictures.extend(next);
            caption += &format!(" {next_caption}");
        }
        page.figure(pictures, &caption);
    }
}

/// Prepares one measure of a map to be drawn, with the limits of its targets.
pub fn field(map: &Map, key: &str) -> MapField {
    let style = style_of_key(key);
    let mut title = style.heading();
    let has_bands = Measures::default().per_band().iter().any(|(measure, _)| measure.key() == key);
    if has_bands && !map.bands.is_empty() {
        title += &format!(", {}", band_range(&map.bands));
    }
    let values: Vec<Option<f64>> = map.values[key].iter().map(|&value| style.scaled(value)).collect();
    let scale = maps::shared_scale(&[&values], style.unit);
    let mut field = MapField::new(title, values, scale);
    let mut names = Vec::new();
    for target in map.shares.iter().filter(|target| target.measure == key) {
        field.limits.extend([target.min, target.max].into_iter().filter_map(|limit| style.scaled(limit)));
        names.push(style.range(target.min, target.max));
    }
    field.limit_name = format!("Limit of {}", names.join(", ").replace('-', "−"));
    field
}

/// Gives the range of the values, and the share of the area that meets each target.
fn caption(map: &Map, key: &str) -> String {
    let style = style_of_key(key);
    let values = || map.values[key].iter().flatten().copied();
    let range = |min: Option<f64>, max: Option<f64>| style.range(min, max).replace('-', "−");
    let mut caption =
        format!("{} runs from {}.", style.name, range(values().reduce(f64::min), values().reduce(f64::max)));
    for target in map.shares.iter().filter(|target| target.measure == key) {
        let caveat = if target.provisional { ", provisional" } else { "" };
        let limits = range(target.min, target.max);
        caption += &format!(" {:.0} % of the area meets {limits} ({}{caveat}).", 100.0 * target.share, target.target);
    }
    if map.values[key].contains(&None) {
        caption += " Grey points have no value.";
    }
    caption
}
