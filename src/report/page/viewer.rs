//! The room in 3D, with its plan and section for print.

use glam::DVec3;
use serde::Serialize;

use super::Page;
use crate::output::json::to_compact_string;
use crate::report::svg::colours::{LEAK, RECEIVER, SOURCE, material_colour};
use crate::report::svg::{drawings, escape};
use crate::results::view::{RoomView, ViewFace, ViewLeak};
use crate::results::{Pair, Place};

const MAX_MATERIALS_IN_LEGEND: usize = 24;
const MAX_MARKERS: usize = 2000;

/// A position in whole millimetres from the faces' origin, which keeps the page small.
type Millimetres = [i64; 3];

/// The room as script/viewer.js reads it.
#[derive(Serialize)]
struct ViewerRoom<'a> {
    /// The colour of each material.
    colours: Vec<&'static str>,
    /// Nine coordinates for each face.
    corners: Vec<i64>,
    leaks: Vec<ViewerMarker>,
    /// The index of each face's material.
    materials: Vec<usize>,
    /// The name of each material.
    names: &'a [String],
    pairs: Vec<ViewerPair>,
    receivers: Vec<ViewerMarker>,
    sources: Vec<ViewerMarker>,
}

#[derive(Serialize)]
struct ViewerMarker {
    at: Millimetres,
    name: String,
}

#[derive(Serialize)]
struct ViewerPair {
    /// For each reflection, the points at which it meets the surfaces.
    paths: Vec<Vec<Millimetres>>,
    /// The index of the receiver.
    receiver: Option<usize>,
    /// The index of the source.
    source: Option<usize>,
}

impl<'a> ViewerRoom<'a> {
    fn new(view: &'a RoomView, sources: &[Place], receivers: &[Place], pairs: &[Pair]) -> Self {
        let to_millimetres = |point: DVec3| (point * 1000.0).round().as_i64vec3().to_array();
        let from_user_coordinates = |position: [f64; 3]| to_millimetres(DVec3::from(position) - view.origin);
        let markers = |places: &[Place]| {
            let marker =
                |place: &Place| ViewerMarker { at: from_user_coordinates(place.position), name: place.name.clone() };
            places.iter().take(MAX_MARKERS).map(marker).collect()
        };
        let mut room = Self {
            colours: (0..view.materials.len()).map(material_colour).collect(),
            corners: Vec::new(),
            leaks: Vec::new(),
            materials: Vec::new(),
            names: &view.material_titles,
            pairs: Vec::new(),
            receivers: markers(receivers),
            sources: markers(sources),
        };
        for ViewFace { corners, material } in &view.faces {
            for corner in corners {
                room.corners.extend(to_millimetres(corner.as_dvec3()));
            }
            room.materials.push(*material);
        }
        for ViewLeak { position, area } in &view.leaks {
            room.leaks
                .push(ViewerMarker { at: from_user_coordinates(position.to_array()), name: format!("{area:.2} m²") });
        }
        for pair in pairs {
            let mut paths = Vec::new();
            for reflection in &pair.reflections {
                paths.push(reflection.points.iter().map(|&point| from_user_coordinates(point)).collect());
            }
            room.pairs.push(ViewerPair {
                paths,
                receiver: receivers.iter().position(|receiver| receiver.name == pair.receiver),
                source: sources.iter().position(|source| source.name == pair.source),
            });
        }
        room
    }
}

impl Page {
    /// Adds the room in 3D, in which the paths of these pairs can be shown.
    pub(super) fn viewer(&mut self, view: &RoomView, sources: &[Place], receivers: &[Place], pairs: &[Pair]) {
        if view.faces.is_empty() {
            return;
        }
        self.raw("<div id=\"viewer\" hidden><canvas tabindex=\"0\" aria-label=\"The room in 3D\"></canvas>");
        self.raw("<p class=\"note\" id=\"hint\">");
        self.raw("Drag or use the arrow keys to turn it, scroll to zoom, shift-drag to move it.</p></div>");
        // Without the escape, a name that holds "</script>" would end the element.
        let json = to_compact_string(&ViewerRoom::new(view, sources, receivers, pairs)).replace('<', "\\u003c");
        self.raw(&format!("<script type=\"application/json\" id=\"room\">{json}</script>"));
        self.viewer_legend(view);
    }

    fn viewer_legend(&mut self, view: &RoomView) {
        const ROUND: &str = ";border-radius:50%";
        self.raw("<p class=\"legend screen\">");
        let mut add_entry = |name: &str, colour: &str, shape: &str| {
            self.raw(&format!("<span><i style=\"background:{colour}{shape}\"></i>{}</span>", escape(name)));
        };
        for (material, name) in view.material_titles.iter().enumerate().take(MAX_MATERIALS_IN_LEGEND) {
            add_entry(name, material_colour(material), "");
        }
        add_entry("Source", SOURCE, ROUND);
        add_entry("Receiver", RECEIVER, ROUND);
        if !view.leaks.is_empty() {
            add_entry("Leak", LEAK, ROUND);
        }
        self.raw("</p>");
    }

    pub(super) fn plan_and_section(&mut self, view: &RoomView, sources: &[Place], receivers: &[Place]) {
        if !view.faces.is_empty() {
            self.figure(drawings::plan_and_section(view, &[], sources, receivers), "");
        }
    }
}
