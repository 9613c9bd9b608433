//! What a report says about the design itself: whose it is, what it is made of, and what would make it pass.

use serde::{Deserialize, Serialize};

use super::Verdict;
use super::names::{is_plain_wall, joined, surface_phrases, surfaces_in_words};

/// The details of the scene's table `[project]`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Project {
    /// The title of the report.
    pub title: Option<String>,
    /// Who the report is for.
    pub client: Option<String>,
    /// Who signs it.
    pub author: Option<String>,
    /// The number of the project or of the report.
    pub number: Option<String>,
    /// The date, as it is printed.
    pub date: Option<String>,
}

/// One named surface of the room, and what it is made of.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finish {
    /// The surface's name.
    pub surface: String,
    /// The name of the surface that it lies on, if it is a patch.
    pub on: Option<String>,
    /// The way that most of it faces: "floor", "wall", "ceiling", or else "mixed".
    pub kind: String,
    /// The material's name.
    pub material: String,
    /// The area that sound reaches, m². Both sides of a free panel count.
    pub area: f64,
    /// The area that has to be built, m². A free panel counts once.
    pub built_area: f64,
    /// The lowest and the highest corner of the box around it, m.
    pub bounds: [[f64; 3]; 2],
}

impl Finish {
    /// Says where some finishes are. One that is only called after its material goes by what it lies on, or by the way
    /// that it faces.
    pub(crate) fn places_in_words(finishes: &[&Self]) -> String {
        let mut names = Vec::new();
        let mut patches = Vec::new();
        for finish in finishes {
            let ending = finish.surface.strip_prefix(&finish.material);
            let has_own_name =
                ending.is_none_or(|ending| ending.starts_with(char::is_alphabetic)) || is_plain_wall(&finish.surface);
            let own = surfaces_in_words(&[&finish.surface]);
            let patch = match (finish.on.as_deref().map(|host| surfaces_in_words(&[host])), &*finish.kind) {
                (Some(host), _) if has_own_name => format!("{own} on {host}"),
                (Some(host), _) => format!("part of {host}"),
                (None, kind) => {
                    let is_place = has_own_name || kind == "mixed" || finish.surface.contains(kind);
                    names.push(match kind {
                        _ if is_place => &finish.surface,
                        _ if finish.is_free_panel() => "free panels",
                        "floor" => "floor surfaces",
                        "wall" => "wall surfaces",
                        _ => "ceiling surfaces",
                    });
                    continue;
                }
            };
            if !patches.contains(&patch) {
                patches.push(patch);
            }
        }
        joined(&[surface_phrases(&names), patches].concat())
    }

    /// Whether both of its sides are exposed.
    pub(crate) fn is_free_panel(&self) -> bool {
        self.on.is_none() && self.area > 1.5 * self.built_area
    }

    /// Whether it is a patch that may lie on another finish. Its host may be named as a group, like the walls.
    pub(crate) fn lies_on(&self, other: &Self) -> bool {
        self.on.as_ref().is_some_and(|host| *host == other.surface || (host == "walls" && other.kind == "wall"))
    }
}

/// A treatment that was simulated and brings the failed targets within their limits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Proposal {
    /// The name of the absorber in the built-in library.
    pub material: String,
    /// Where it goes, and how much.
    pub linings: Vec<Lining>,
    /// The verdicts with it in place, on the targets that it was chosen for and on any that it upsets.
    pub verdicts: Vec<Verdict>,
}

/// Absorber that is spread evenly over some surfaces.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lining {
    /// The names of the surfaces.
    pub on: Vec<String>,
    /// The area of the absorber, m².
    pub area: f64,
    /// The share of those surfaces that it covers, from 0 to 1.
    pub share: f64,
}

/// The seats that one reflector sends one source's sound to, by a single reflection.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reflector {
    /// The surface's name, with a number if the surface has several separate pieces.
    pub name: String,
    /// The source's name.
    pub source: String,
    /// The area of the side that faces the source, m².
    pub area: f64,
    /// The centre of that side, m.
    pub centre: [f64; 3],
    /// The receivers that it serves.
    pub receivers: Vec<ServedSeat>,
    /// The points that it serves, for each of the results' maps. There are none on a map of another source.
    pub maps: Vec<Vec<ServedSeat>>,
    /// The reflector's triangles, which the report draws.
    #[serde(skip)]
    pub(crate) outline: super::view::Unstored<Vec<[glam::DVec3; 3]>>,
}

/// A receiver or a point of a map that gets a reflector's reflection.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ServedSeat {
    /// Its index in the results' `receivers`, or in the map's `positions`.
    pub index: usize,
    /// The delay after the sound along the straight line, s.
    pub delay: f64,
    /// The frequency from which the reflection has its full strength, Hz. Below it the reflector is too narrow.
    pub lowest_frequency: f64,
    /// The point of reflection, m.
    pub point: [f64; 3],
}
