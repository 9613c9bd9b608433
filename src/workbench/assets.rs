//! The files of the page, which are built into the program.

use super::server::Response;

macro_rules! embedded {
    ($($path:literal,)*) => {
        &[$(($path, include_str!(concat!("../../web/", $path)))),*]
    };
}

/// Each file's path within `web/`, with its text.
const FILES: &[(&str, &str)] = embedded![
    "dialogs/material.js",
    "dialogs/plan.js",
    "dialogs/report.js",
    "dialogs/targets.js",
    "dialogs/treatment.js",
    "dom.js",
    "drawer/compare.js",
    "drawer/drawer.js",
    "drawer/echogram.js",
    "drawer/fields.js",
    "drawer/listen.js",
    "drawer/seats.js",
    "drawer/sounds.js",
    "drawer/wave.js",
    "edits.js",
    "icon.svg",
    "icons.js",
    "index.html",
    "main.js",
    "panels/alerts.js",
    "panels/chart.js",
    "panels/library.js",
    "panels/list.js",
    "panels/parts.js",
    "panels/points.js",
    "panels/results.js",
    "panels/room.js",
    "panels/side.js",
    "panels/start.js",
    "panels/surfaces.js",
    "panels/top.js",
    "resizing.js",
    "scene.js",
    "server.js",
    "store.js",
    "style.css",
    "vectors.js",
    "view/camera.js",
    "view/colours.js",
    "view/gaps.js",
    "view/gestures.js",
    "view/marks.js",
    "view/mesh.js",
    "view/outlines.js",
    "view/placing.js",
    "view/renderer.js",
    "view/view.js",
    "widgets.js",
    "words.js",
];

/// Finds a file by the first part of its path and the rest.
pub fn find(first: &str, rest: &str) -> Option<Response> {
    let path = match (first, rest) {
        ("", "") => "index.html".to_owned(),
        (_, "") => first.to_owned(),
        _ => format!("{first}/{rest}"),
    };
    let (_, text) = FILES.iter().find(|(known, _)| *known == path)?;
    let content_type = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some(Response::of(content_type, text.as_bytes().to_vec()))
}
