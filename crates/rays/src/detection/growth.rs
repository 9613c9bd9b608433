//! How large a detector is. Its radius grows with the length of the path, since late sound needs less sharpness.

use crate::inputs::DetectorSize;
use crate::room::TraceRoom;

/// The slopes and the seat's radius below are for this precision, JND.
const REFERENCE_PRECISION: f64 = 0.1;
/// At first the radius is this share of the path length, so a receiver blurs every image source by the same small angle.
const EARLY_SLOPE: f32 = 0.035;
/// Once the radius has reached the size of a seat, m, it waits there until [`LATE_SLOPE`] has caught up.
const SEAT_RADIUS: f32 = 0.75;
const LATE_SLOPE: f32 = 0.0125;
/// The largest radius, in mean free paths.
const MAX_RADIUS: f64 = 0.35;
/// In a curved room, specular sound gathers in thin caustics that the full radius would smear. It gets this share of it.
const SHARE_NEAR_CAUSTICS: f32 = 0.5;
/// A ramp with this slope is at its limit from the start.
const INSTANT_SLOPE: f32 = 1e9;

/// A detector has only this many sizes, so that the volume of each can be worked out beforehand.
const SIZE_COUNT: usize = 64;
/// From one size to the next, the bits of the radius change by 2 to this power. That gives four sizes to each doubling.
const SIZE_SHIFT: u32 = 21;

/// A radius that grows in proportion to the path length, up to a limit in metres.
#[derive(Clone, Copy, Debug)]
pub struct RadiusRamp {
    pub slope: f32,
    pub limit: f32,
}

impl RadiusRamp {
    #[inline(always)]
    fn radius(self, length: f32) -> f32 {
        (self.slope * length).min(self.limit)
    }
}

/// The detectors' radius for each path length, which is the larger of two ramps.
#[derive(Clone, Copy, Debug)]
pub struct DetectorGrowth {
    pub early: RadiusRamp,
    pub late: RadiusRamp,
    is_fixed: bool,
    /// The factor on the radius for sound whose reflections were all specular.
    specular_factor: f32,
}

impl DetectorGrowth {
    pub fn new(room: &TraceRoom, size: DetectorSize) -> Self {
        let precision = match size {
            DetectorSize::Fixed(radius) => {
                let ramp = RadiusRamp { slope: INSTANT_SLOPE, limit: radius as f32 };
                return Self { early: ramp, late: ramp, is_fixed: true, specular_factor: 1.0 };
            }
            DetectorSize::ForPrecision(jnd) => jnd,
        };
        // The sizes follow the square root of the precision, so that the blur and the sampling error fall together.
        let scale = (precision / REFERENCE_PRECISION).sqrt().clamp(0.5, 2.0) as f32;
        let max_radius = (MAX_RADIUS * room.free_path) as f32;
        Self {
            early: RadiusRamp { slope: EARLY_SLOPE * scale.min(1.0), limit: max_radius.min(SEAT_RADIUS * scale) },
            late: RadiusRamp { slope: LATE_SLOPE * scale, limit: max_radius },
            is_fixed: false,
            specular_factor: if room.focuses { SHARE_NEAR_CAUSTICS } else { 1.0 },
        }
    }

    /// Returns the radius after a path of `length` metres, m.
    #[inline(always)]
    pub fn radius(&self, length: f32) -> f32 {
        let min_radius = radius_of_size(self.max_radius(), SIZE_COUNT - 1);
        self.early.radius(length).max(self.late.radius(length)).max(min_radius)
    }

    /// Returns the radius for sound whose reflections were all specular, or for any other, m.
    #[inline(always)]
    pub fn radius_for(&self, length: f32, is_specular: bool) -> f32 {
        self.radius(length) * if is_specular { self.specular_factor } else { 1.0 }
    }

    #[inline(always)]
    pub fn max_radius(&self) -> f32 {
        self.late.limit
    }

    pub fn size_count(&self) -> usize {
        if self.is_fixed { 1 } else { SIZE_COUNT }
    }
}

/// Returns the radius of a size. Size 0 has `max_radius`, and the others are ever smaller.
#[inline(always)]
pub fn radius_of_size(max_radius: f32, size: usize) -> f32 {
    f32::from_bits(max_radius.to_bits() - ((size as u32) << SIZE_SHIFT))
}

/// Returns the first size whose radius does not exceed `radius`.
#[inline(always)]
pub fn size_within(max_radius: f32, radius: f32) -> usize {
    max_radius.to_bits().saturating_sub(radius.to_bits()).div_ceil(1 << SIZE_SHIFT) as usize
}
