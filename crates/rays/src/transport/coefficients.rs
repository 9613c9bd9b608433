//! The surfaces and the air for up to eight bands, laid out for the tracer's vector instructions.

use std::ops::Range;

use super::reflection::ReflectionTables;
use crate::acoustics::RoomAcoustics;

/// One ray carries up to this many bands, one in each lane of a vector.
pub const LANES: usize = 8;
/// One number for each lane.
pub type Lanes = [f32; LANES];

/// At a surface that both reflects and transmits, each way is taken at least this often.
const MIN_WAY_PROBABILITY: f32 = 0.05;

#[derive(Clone, Debug)]
pub struct BandCoefficients {
    /// The bands that the lanes stand for, as indices into the room's bands.
    pub bands: Range<usize>,
    /// What a hit multiplies a ray's energy by: the factor of each lane for the specular ray, and then that of each lane
    /// for the scattered ray. There is a row for each label, for a ray that is reflected. The rows for rays that are
    /// transmitted come after those, and have only the first half.
    ///
    /// Where the tracer chooses between reflection and transmission, each row is already divided by the probability
    /// of its choice.
    pub factors: Vec<[f32; 2 * LANES]>,
    /// How each label's transmission is sampled. The list is empty if no surface is transmissive.
    pub transmission: Vec<Transmission>,
    /// The mid-band attenuation coefficient of the air and the objects in it, 1/m. Rays do not carry this loss. It depends
    /// on the length of the path alone, so [`Self::air_transmittance`] gives it where they arrive.
    pub attenuation: Lanes,
    /// The coefficients whose transmittances are averaged: the mid-band one alone, or three across the band.
    attenuation_samples: Vec<Lanes>,
    /// What the full physics adds to `factors`, if it adds anything in this room.
    pub reflection: Option<ReflectionTables>,
}

/// How the tracer samples the sound that goes through a surface.
#[derive(Clone, Copy, Debug)]
pub struct Transmission {
    /// The probability that a ray goes through.
    pub probability: f32,
    /// The row of [`BandCoefficients::factors`] for a ray that does.
    pub row: u32,
    /// Whether the surface lets so little through that no choice is made. Every ray is reflected, and one more goes on.
    pub is_partition: bool,
}

impl BandCoefficients {
    /// Divides the room's bands evenly into as few sets as the lanes allow. Each set is traced with rays of its own.
    pub fn for_all_bands(acoustics: RoomAcoustics) -> Vec<Self> {
        let count = acoustics.bands().len();
        let width = count.div_ceil(count.div_ceil(LANES));
        (0..count).step_by(width).map(|first| Self::new(acoustics, first..count.min(first + width))).collect()
    }

    fn new(acoustics: RoomAcoustics, bands: Range<usize>) -> Self {
        let air_samples = |band: usize| acoustics.air_attenuation_samples(band);
        let objects = &acoustics.losses.objects_attenuation;
        let sample = |index: usize| lanes_of(&bands, &|band| air_samples(band)[index] + objects[band]);
        let mut coefficients = Self {
            factors: Vec::new(),
            transmission: Vec::new(),
            attenuation: lanes_of(&bands, &|band| acoustics.reflected_attenuation(band)),
            attenuation_samples: (0..air_samples(0).len()).map(sample).collect(),
            reflection: ReflectionTables::new(acoustics, &bands),
            bands,
        };
        coefficients.add_surfaces(acoustics);
        coefficients
    }

    fn add_surfaces(&mut self, acoustics: RoomAcoustics) {
        let label_count = acoustics.room.inputs.surfaces.len() as u32;
        let mut transmitted_rows = Vec::new();
        for label in 0..label_count {
            let mut reflected = [0.0; 2 * LANES];
            let mut transmitted = [0.0; 2 * LANES];
            for (lane, band) in self.bands.clone().enumerate() {
                let split = acoustics.energy_split(label, band);
                reflected[lane] = split.specular as f32;
                reflected[LANES + lane] = split.scattered as f32;
                transmitted[lane] = split.transmitted as f32;
            }
            let is_partition = acoustics.room.inputs.reduces(label);
            let probability = if is_partition {
                0.0
            } else {
                transmission_probability(transmitted.iter().sum(), reflected.iter().sum())
            };
            self.factors.push(reflected.map(|share| if probability < 1.0 { share / (1.0 - probability) } else { 0.0 }));
            let row = label_count + transmitted_rows.len() as u32;
            self.transmission.push(Transmission { probability, row, is_partition });
            if is_partition {
                transmitted_rows.push(transmitted);
            } else if probability > 0.0 {
                transmitted_rows.push(transmitted.map(|share| share / probability));
            }
        }
        self.factors.extend(transmitted_rows);
        if acoustics.room.model().bvh.transmissive.is_empty() {
            self.transmission.clear();
        }
    }

    /// A value for each band, and zero in the spare lanes.
    #[inline]
    pub fn lanes(&self, value_of_band: impl Fn(usize) -> f64) -> Lanes {
        std::array::from_fn(|lane| self.bands.clone().nth(lane).map_or(0.0, |band| value_of_band(band) as f32))
    }

    pub fn has_same_air(&self, other: &Self) -> bool {
        self.attenuation_samples == other.attenuation_samples
    }

    /// The share of the energy that survives this many metres of air.
    #[inline(always)]
    pub fn air_transmittance(&self, metres: f32) -> Lanes {
        let mut surviving = decayed(&self.attenuation_samples[0], metres);
        if let [_, middle, high] = &self.attenuation_samples[..] {
            let middle = decayed(middle, metres);
            let high = decayed(high, metres);
            for lane in 0..LANES {
                surviving[lane] = (surviving[lane] + middle[lane] + high[lane]) * (1.0 / 3.0);
            }
        }
        surviving
    }
}

pub(super) fn lanes_of(bands: &Range<usize>, value_of_band: &dyn Fn(usize) -> f64) -> Lanes {
    let mut lanes = [0.0; LANES];
    for (lane, band) in lanes.iter_mut().zip(bands.clone()) {
        *lane = value_of_band(band) as f32;
    }
    lanes
}

/// How often a ray is sent through a surface, given the shares that it transmits and reflects, summed over the bands.
fn transmission_probability(transmitted: f32, reflected: f32) -> f32 {
    if transmitted == 0.0 {
        0.0
    } else if reflected == 0.0 {
        1.0
    } else {
        (transmitted / (transmitted + reflected)).clamp(MIN_WAY_PROBABILITY, 1.0 - MIN_WAY_PROBABILITY)
    }
}

/// exp(−rate · amount) in each lane, to about one part in 10⁵.
#[inline(always)]
pub fn decayed(rates: &Lanes, amount: f32) -> Lanes {
    // Adding this rounds a float to a whole number, and leaves that number in its lowest bits.
    const ROUNDER: f32 = 12_582_912.0;
    let mut factors = [0.0; LANES];
    for (factor, rate) in factors.iter_mut().zip(rates) {
        // The whole part of the power of two goes into the float's exponent, and a Taylor series gives the rest.
        let exponent = rate * amount * -std::f32::consts::LOG2_E;
        let exponent = if exponent > -100.0 { exponent } else { -100.0 };
        let rounded = exponent + ROUNDER;
        let x = (exponent - (rounded - ROUNDER)) * std::f32::consts::LN_2;
        let series = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0)))));
        *factor = f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23));
    }
    factors
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_exponential_agrees_with_the_exact_one() {
        let air = [0.0, 1e-4, 3e-4, 1e-3, 2e-3, 7e-3, 0.024, 0.05];
        for metres in (0..1300).map(|step| step as f32) {
            for (factor, rate) in decayed(&air, metres).into_iter().zip(air) {
                assert!((f64::from(factor) / f64::from(-rate * metres).exp() - 1.0).abs() < 2e-5, "{rate} {metres}");
            }
        }
    }
}
