//! Makes a room of one space, or of several that are joined.
//!
//! The space's solid is the room's shell. `nearby` gathers the faces of the elements around it, `ceilings` finds where it
//! ends at the top, `shell` names each part of it after what lies behind, `contents` keeps what stands inside, and
//! `joints` closes the gaps between joined spaces.

mod ceilings;
mod contents;
mod joints;
mod names;
mod nearby;
mod shell;

use echogram_formats::wording::list;
use echogram_geometry::mesh::PolygonMesh;
use echogram_geometry::polygon;
use glam::DVec3;

use self::ceilings::Headroom;
pub use self::names::{ID_PREFIX, Role, SurfaceNames};
use self::nearby::{Nearby, Outline};
use self::shell::{Behind, Facing, Patch};
use crate::Building;
use crate::solid::{Budget, Solid, TooIntricate, flat};

/// An element names the part of the shell that it lies no further behind than this, m.
const REACH: f64 = 0.35;
/// An element that reaches no further into the space than this is a part of its shell, m.
const SKIN: f64 = 0.05;
/// Making one room may take this many steps.
const MAX_STEPS: u64 = 2_000_000_000;
/// A smaller area is not worth reporting, m².
const MIN_REPORTED_AREA: f64 = 0.25;

#[derive(Debug, Default)]
pub struct Room {
    pub mesh: PolygonMesh,
    /// What each label of the mesh stands for.
    pub surfaces: Vec<SurfaceNames>,
    /// The walls and floors that it shares with other spaces.
    pub shared: Vec<SharedBoundary>,
    /// The volume within its shell, with whatever stands there, m³.
    pub volume: f64,
    /// The area of its shell that has neither an element nor a space behind it, m².
    pub unbounded_area: f64,
    /// The volume between the tops of its spaces and the ceilings above them, which it lacks, m³.
    pub headroom: f64,
    /// Whether one of its spaces is mostly made of other spaces.
    pub has_zone: bool,
    /// The volume that the file states, if the faces of its spaces may lie on the centre lines of their walls, m³.
    pub stated_volume: Option<f64>,
    /// Sentences for the user about what was changed, assumed or left out.
    pub notes: Vec<String>,
}

/// A wall, floor or ceiling between a room and another space.
#[derive(Clone, Debug)]
pub struct SharedBoundary {
    /// The index of the other space in the building.
    pub space: usize,
    /// Whether it is the room's wall, floor or ceiling.
    pub role: Role,
    /// The whole area, and the parts of it that are doors, windows and open sides, m².
    pub area: f64,
    pub door_area: f64,
    pub window_area: f64,
    pub open_area: f64,
    /// The names of the wall or slab itself, and then of any ceiling or lining in front of it. There are none if it is
    /// all doors, windows and open sides.
    pub layers: Vec<SurfaceNames>,
    largest: Option<LargestPart>,
}

/// The largest part of a shared boundary that is no door, window or open side.
#[derive(Clone, Copy, Debug)]
struct LargestPart {
    label: u32,
    area: f64,
    /// The ends of a line that goes through it, from the room into the other space.
    line: [DVec3; 2],
}

impl Building {
    /// Makes a room of the spaces with these indices, or says why that cannot be done. With `to_ceiling`, a space
    /// that stops short of its ceiling is raised to that.
    pub fn room(&self, spaces: &[usize], to_ceiling: bool) -> Result<Room, String> {
        for &space in spaces {
            if let Some(fault) = &self.spaces[space].fault {
                let title = self.spaces[space].title();
                return Err(format!("the space {title} has no usable shape, because {fault}; export it as a solid"));
            }
        }
        let maker =
            RoomMaker { building: self, spaces, to_ceiling, budget: Budget::new(MAX_STEPS), room: Room::default() };
        maker.make().map_err(|TooIntricate| {
            "the shapes in and around the space are too intricate; export the model with less detail".to_owned()
        })
    }
}

struct RoomMaker<'a> {
    building: &'a Building,
    spaces: &'a [usize],
    to_ceiling: bool,
    budget: Budget,
    room: Room,
}

impl RoomMaker<'_> {
    fn make(mut self) -> Result<Room, TooIntricate> {
        let building = self.building;
        let mut shells = Vec::new();
        let mut gaps = joints::Gaps::default();
        for &index in self.spaces {
            let outline = Outline::of(building, index, self.to_ceiling, &self.budget)?;
            let nearby = Nearby::new(building, &outline, self.to_ceiling, &self.budget)?;
            let shell = self.up_to_ceiling(&outline, &nearby)?;
            let lowered = outline.bounds.high.z - shell.bounds().high.z;
            for face in &shell.faces {
                let outward = flat::normal(face);
                for patch in shell::patches(face, &nearby, &self.budget)? {
                    if patch.behind == Behind::Nothing {
                        self.room.unbounded_area += flat::total_area(&patch.faces);
                    }
                    self.add_patch(&patch, outward, &nearby, lowered, &mut gaps)?;
                }
            }
            self.add_contents(&shell, &nearby)?;
            self.room.volume += shell.volume();
            shells.push(shell);
        }
        for (face, label) in gaps.rims(&shells, &self.budget)? {
            let label =
                label.unwrap_or_else(|| self.label(SurfaceNames::of_reveal(Role::of_shell(flat::normal(&face)))));
            self.room.mesh.add_polygon(&face, label);
        }
        self.room.shared.retain(|shared| shared.area >= MIN_REPORTED_AREA);
        self.name_layers()?;
        self.room.has_zone = self.spaces.iter().any(|&index| building.spaces[index].is_zone);
        self.room.stated_volume = self.spaces.iter().map(|&index| building.spaces[index].stated_volume).sum();
        Ok(self.room)
    }

    /// Returns a space's solid, less the void above a ceiling that spans it. Notes how the two differ at the top.
    fn up_to_ceiling(&mut self, outline: &Outline, nearby: &Nearby) -> Result<Solid, TooIntricate> {
        let space = &self.building.spaces[outline.index];
        let shell = ceilings::below_ceiling(&outline.shell, nearby, &self.budget)?;
        let shell = shell.unwrap_or_else(|| outline.shell.clone().into_owned());
        let title = space.title();
        let height = shell.bounds().size().z;
        let rise = height - space.bounds.size().z;
        if rise < -1e-3 {
            self.room.notes.push(format!(
                "the space {title} reaches above its ceiling, so the room ends at a height of {height:.2} m, and has {:.1} \
                 of its {:.1} m³",
                shell.volume(),
                space.shell.volume()
            ));
        } else if rise > 1e-3 {
            self.room.notes.push(format!("the space {title} is raised by {rise:.2} m, to reach its ceiling"));
        } else if let Some(headroom) = Headroom::of(self.building, outline.index, &self.budget)? {
            self.room.headroom += headroom.volume();
        }
        Ok(shell)
    }

    fn name_layers(&mut self) -> Result<(), TooIntricate> {
        for shared in &mut self.room.shared {
            let Some(LargestPart { label, line, .. }) = shared.largest else { continue };
            let in_front = &self.room.surfaces[label as usize];
            if let Some(index) = shell::structure_between(self.building, line, &self.budget)? {
                let structure =
                    SurfaceNames::of_element(&self.building.elements[index], shared.role, line[0] - line[1]);
                shared.layers.extend(Some(structure).filter(|structure| structure.id != in_front.id));
            }
            shared.layers.push(in_front.clone());
        }
        Ok(())
    }

    fn label(&mut self, names: SurfaceNames) -> u32 {
        let label = self.room.mesh.label(names.all().iter().map(String::as_str));
        if label as usize == self.room.surfaces.len() {
            self.room.surfaces.push(names);
        }
        label
    }

    /// Adds a part of the shell, unless it is open to a space that is joined. `lowered` is the height of the void above
    /// the ceiling.
    fn add_patch(
        &mut self,
        patch: &Patch,
        outward: DVec3,
        nearby: &Nearby,
        lowered: f64,
        gaps: &mut joints::Gaps,
    ) -> Result<(), TooIntricate> {
        let role = Role::of_shell(outward);
        let label = match patch.behind {
            Behind::Space(other) if self.spaces.contains(&other) => None,
            Behind::Space(other) => Some(SurfaceNames::of_open_side(&self.building.spaces[other])),
            Behind::Element(index) => Some(SurfaceNames::of_element(&self.building.elements[index], role, -outward)),
            Behind::Nothing => Some(SurfaceNames::of_nothing(role)),
        };
        let label = label.map(|names| self.label(names));
        for face in &patch.faces {
            match label {
                Some(label) => self.room.mesh.add_polygon(face, label),
                None => gaps.open_faces.push(face.clone()),
            }
        }
        for facing in shell::neighbours(patch, outward, nearby, lowered, &self.budget)? {
            if self.spaces.contains(&facing.space) {
                gaps.add(facing.faces, outward, facing.depth, label);
            } else if let Some(label) = label {
                self.add_shared(&facing, outward, label);
            }
        }
        Ok(())
    }

    fn add_shared(&mut self, facing: &Facing, outward: DVec3, label: u32) {
        let space = facing.space;
        let role = Role::of_shell(outward);
        let area = flat::total_area(&facing.faces);
        let all = &mut self.room.shared;
        let index = all.iter().position(|shared| (shared.space, shared.role) == (space, role)).unwrap_or_else(|| {
            all.push(SharedBoundary {
                space,
                role,
                area: 0.0,
                door_area: 0.0,
                window_area: 0.0,
                open_area: 0.0,
                layers: Vec::new(),
                largest: None,
            });
            all.len() - 1
        });
        let shared = &mut all[index];
        shared.area += area;
        match self.room.surfaces[label as usize].role {
            Role::Door => shared.door_area += area,
            Role::Window => shared.window_area += area,
            Role::OpenSide => shared.open_area += area,
            _ if shared.largest.is_none_or(|largest| area > largest.area) => {
                let middle = polygon::centroid(&facing.faces[0]);
                let line = [middle - SKIN * outward, middle + (facing.depth + 2.0 * SKIN) * outward];
                shared.largest = Some(LargestPart { label, area, line });
            }
            _ => {}
        }
    }

    fn add_contents(&mut self, shell: &Solid, nearby: &Nearby) -> Result<(), TooIntricate> {
        let floor = shell.bounds().low.z;
        let contents = contents::inside(shell, nearby, &self.budget)?;
        for (index, faces) in contents.kept {
            let element = &self.building.elements[index];
            // An element has few different sides, and may have thousands of faces.
            let mut labels: Vec<((Role, bool), u32)> = Vec::new();
            for face in faces {
                let normal = flat::normal(&face);
                let height = polygon::centroid(&face).z - floor;
                let labels = [normal, -normal].map(|facing| {
                    let role = Role::of_content(element, facing, height);
                    let side = (role, element.layering.is_some_and(|layering| layering.dot(facing) > 0.0));
                    labels.iter().find(|(known, _)| *known == side).map(|&(_, label)| label).unwrap_or_else(|| {
                        let label = self.label(SurfaceNames::of_element(element, role, facing));
                        labels.push((side, label));
                        label
                    })
                });
                self.room.mesh.add_sheet(&face, labels);
            }
        }
        for (reason, indices) in contents.left_out {
            let titles = indices.iter().map(|&index| names::short_name(&self.building.elements[index]));
            if !indices.is_empty() {
                self.room.notes.push(format!("these are left out of the room, since {reason}: {}", list(titles)));
            }
        }
        Ok(())
    }
}
