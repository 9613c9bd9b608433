//! Single paths from a source to a receiver, and the head that hears them.

use glam::DVec3;

/// One path that a solver knows exactly, such as the direct sound or that of an image source.
#[derive(Clone, Debug)]
pub struct DiscretePath {
    /// The whole way from the source to the receiver, m.
    pub length: f64,
    /// The unit vector from the receiver to where the sound comes from.
    pub arrival: DVec3,
    /// In order from the source to the receiver.
    pub bounces: Vec<Bounce>,
    /// The energy that it brings in each band, on the scale of G.
    pub energy: Vec<f64>,
    /// Whether the path is only listed, because its beam is narrow and the sampled part of the response has its energy.
    pub is_sampled: bool,
    /// The share of the receiver that its beam covers. Its energy is lowered by this.
    pub beam_fill: f64,
}

impl DiscretePath {
    pub fn is_direct(&self) -> bool {
        self.bounces.is_empty()
    }

    /// Whether it bends round an edge.
    pub fn is_diffracted(&self) -> bool {
        self.bounces.iter().any(Bounce::is_at_edge)
    }
}

/// A place where a path is reflected by a surface or bent by an edge.
#[derive(Clone, Copy, Debug)]
pub struct Bounce {
    /// The place, in the model's local coordinates.
    pub point: DVec3,
    /// The surface's unit normal, which points into the air.
    pub normal: DVec3,
    /// The label of the surface.
    pub label: u32,
    /// The face that reflects the path: twice the index of its triangle, and one more for the back. An edge has none.
    pub face: Option<u32>,
}

impl Bounce {
    pub fn is_at_edge(&self) -> bool {
        self.face.is_none()
    }
}

/// The axes of a listener's head, as unit vectors.
#[derive(Clone, Copy, Debug)]
pub struct Head {
    pub front: DVec3,
    pub left: DVec3,
}

impl Head {
    /// An upright head turned towards `facing`. ISO 3382-1's lateral axis is horizontal, so the head does not tilt.
    pub fn upright(facing: DVec3) -> Self {
        let front = facing.with_z(0.0).try_normalize().unwrap_or(DVec3::X);
        Self { front, left: DVec3::Z.cross(front) }
    }

    /// The azimuth (positive to the left) and the elevation (positive upwards) of a unit vector, in degrees.
    pub fn angles(&self, direction: DVec3) -> [f64; 2] {
        let azimuth = direction.dot(self.left).atan2(direction.dot(self.front));
        let elevation = direction.z.clamp(-1.0, 1.0).asin();
        [azimuth.to_degrees(), elevation.to_degrees()]
    }
}
