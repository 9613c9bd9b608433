//! A room together with its losses: what each surface and the air do to sound in each band.

use echogram_acoustics::bands::Bands;
use echogram_acoustics::material::EnergySplit;

use crate::effects::Effect;
use crate::inputs::Losses;
use crate::room::TraceRoom;

/// Where the air's loss is averaged over a band, it is taken at this many frequencies.
const AIR_SAMPLES: usize = 3;

#[derive(Clone, Copy)]
pub struct RoomAcoustics<'a> {
    pub room: &'a TraceRoom,
    pub losses: &'a Losses,
}

impl<'a> RoomAcoustics<'a> {
    pub fn bands(self) -> &'a Bands {
        &self.room.inputs.bands
    }

    /// The speed at which sound travels along the paths, m/s.
    pub fn sound_speed(self) -> f64 {
        self.losses.air.sound_speed()
    }

    /// What becomes of the energy that meets a surface.
    pub fn energy_split(self, label: u32, band: usize) -> EnergySplit {
        let Some(surface) = &self.room.inputs.surfaces[label as usize] else { return EnergySplit::default() };
        let unabsorbed = self.losses.unabsorbed[label as usize][band];
        match surface.transmission.get(band) {
            Some(&transmitted) => EnergySplit::of_partition(unabsorbed, transmitted, surface.scattering[band]),
            None => EnergySplit::new(unabsorbed, surface.transparency[band], surface.scattering[band]),
        }
    }

    /// The attenuation coefficient of reflected sound in the middle of a band, for the air and the objects in it, 1/m.
    pub fn reflected_attenuation(self, band: usize) -> f64 {
        self.losses.air.attenuation(self.bands()[band].exact()) + self.losses.objects_attenuation[band]
    }

    /// The air's attenuation coefficients that stand for a band, 1/m. The share of the energy that survives a distance
    /// is the mean of the shares that they give.
    pub fn air_attenuation_samples(self, band: usize) -> Vec<f64> {
        let air = &self.losses.air;
        if self.room.has(Effect::BandAir) {
            self.bands().samples(band, AIR_SAMPLES).map(|hertz| air.attenuation(hertz)).collect()
        } else {
            vec![air.attenuation(self.bands()[band].exact())]
        }
    }

    /// Of the sound that leaves the model in a band, the share that does so through gaps. The rest goes through
    /// transmissive walls, as it is meant to.
    pub fn share_through_gaps(self, band: usize) -> f64 {
        let geometry = &self.room.inputs.geometry;
        let mut transmitting_area = 0.0;
        for (label, area) in (0..).zip(&geometry.reached().outward_areas) {
            transmitting_area += area * self.energy_split(label, band).transmitted;
        }
        if transmitting_area == 0.0 {
            return 1.0;
        }
        let gap_area = geometry.leaks().iter().fold(0.0, |sum, leak| sum + leak.area);
        gap_area / (gap_area + transmitting_area)
    }
}
