//! The sound in an empty box as the sum of its modes, each of which is a product of three standing waves.
//!
//! It is a thousand times quicker than a grid, but gives only the energy over time. Each wall has the real part of its
//! admittance at the middle of the band.

use std::f64::consts::{FRAC_PI_3, PI, TAU};

use echogram_geometry::model::Model;
use echogram_metrics::response::BIN_WIDTH;
use echogram_metrics::response::pressure::causal_gain;
use echogram_simd::dispatch;
use glam::DVec3;
use num_complex::{Complex32, Complex64};

use crate::emitter::Emitter;
use crate::solve::BandAcoustics;

/// The modes count from the first of these times the band's lower edge, to the second times its upper edge.
const SKIRTS: [f64; 2] = [0.5, 1.2];
/// Between two quite rigid walls the lowest wavenumber would be zero, and could not be divided by.
const MIN_CONDUCTANCE: f64 = 1e-6;
/// A mode decays as if a wall's absorption coefficient were 8 times its admittance. Above this mean admittance, the sound
/// is gone before it has stood between the walls, and their middle frequency no longer serves for the whole band.
const MAX_MEAN_CONDUCTANCE: f64 = 1.0 / 8.0;
/// A mode is followed until it has this share of the amplitude that all have together at first.
const FINAL_AMPLITUDE: f32 = 1e-5;
/// This many moments of a mode are worked out at once.
const BLOCK: usize = 16;
/// The scale of G is the free field at this distance, m.
const REFERENCE_DISTANCE: f64 = 10.0;

/// The modes of one band, as one source excites them.
pub struct BoxModes {
    axes: [Axis; 3],
    modes: Vec<Mode>,
    /// The width of the band, Hz.
    bandwidth: f64,
}

struct Mode {
    orders: [usize; 3],
    /// The pressure goes as the exponential of this times the time, 1/s.
    exponent: Complex32,
    /// The pressure at first, through the band's filter, where the mode's shape is 1.
    amplitude: Complex64,
}

/// The standing waves between two opposite walls.
struct Axis {
    direction: DVec3,
    length: f64,
    /// The mean admittance of the two walls.
    conductance: f64,
    waves: Vec<StandingWave>,
}

/// Its shape is `scale` × cos(`wavenumber` × distance − `phase`), at a distance from the first wall.
struct StandingWave {
    wavenumber: Complex64,
    phase: Complex64,
    scale: Complex64,
}

impl BoxModes {
    /// The model must be a [plain box](Model::is_plain_box). `edges` are those of the band, Hz. It returns `None` if
    /// the walls absorb too much.
    pub fn new(
        model: &Model,
        acoustics: &BandAcoustics,
        edges @ [low, high]: [f64; 2],
        source: &Emitter,
    ) -> Option<Self> {
        let sound_speed = acoustics.sound_speed;
        let middle = (low * high).sqrt();
        let [least, most] = [SKIRTS[0] * low, SKIRTS[1] * high].map(|hertz| TAU * hertz / sound_speed);
        let axes = directions(model).map(|direction| Axis::new(model, acoustics, direction, middle, most));
        // The area of a wall is the volume over the length of its axis.
        let area: f64 = axes.iter().map(|axis| 1.0 / axis.length).sum();
        if axes.iter().map(|axis| axis.conductance / axis.length).sum::<f64>() > MAX_MEAN_CONDUCTANCE * area {
            return None;
        }
        let at_source = axes.each_ref().map(|axis| axis.shapes(source.position));
        let dipole_slopes = axes.each_ref().map(|axis| axis.slopes(source.position, source.dipole));

        let mut modes = Vec::new();
        let [first_count, second_count, third_count] = axes.each_ref().map(|axis| axis.waves.len());
        let all_orders = (0..first_count)
            .flat_map(|x| (0..second_count).flat_map(move |y| (0..third_count).map(move |z| [x, y, z])));
        for orders in all_orders {
            let square: Complex64 =
                (0..3).map(|axis| axes[axis].waves[orders[axis]].wavenumber).map(|part| part * part).sum();
            if !(least * least..most * most).contains(&square.re) {
                continue;
            }
            let wavenumber = square.re.sqrt();
            // The walls' share of the square was worked out for the middle of the band, and grows with the frequency.
            let decay_rate = sound_speed * (square.im * sound_speed / (TAU * middle) + acoustics.attenuation) / 2.0;
            let [x, y, z] = [0, 1, 2].map(|axis| at_source[axis][orders[axis]]);
            let [dx, dy, dz] = [0, 1, 2].map(|axis| dipole_slopes[axis][orders[axis]]);
            let of_dipole = (dx * y * z + x * dy * z + x * y * dz) / (Complex64::I * wavenumber);
            let gain = causal_gain(edges, wavenumber * sound_speed / TAU);
            let strength = 4.0 * PI * REFERENCE_DISTANCE * sound_speed / wavenumber;
            modes.push(Mode {
                orders,
                exponent: Complex32::new(-decay_rate as f32, (wavenumber * sound_speed) as f32),
                amplitude: (source.monopole * x * y * z + of_dipole) * gain * strength,
            });
        }
        Some(Self { axes, modes, bandwidth: high - low })
    }

    /// Returns the energy at a point in `count` fine bins from `start` seconds after the emission, on the scale of G. It
    /// is averaged over the beats that the band's own width allows.
    pub fn energy(&self, point: DVec3, start: f64, count: usize) -> Vec<f64> {
        let reach = (1.0 / (self.bandwidth * BIN_WIDTH)) as usize;
        let first_time = start + (0.5 - reach as f64) * BIN_WIDTH;
        let squares = self.squared_envelope(point, first_time, count + 2 * reach);
        // A sine has half the square of its envelope, and the filter passes π/3 of the band's width on either side of 0 Hz.
        let scale = BIN_WIDTH / (4.0 * FRAC_PI_3 * self.bandwidth) / (2 * reach + 1) as f64;
        squares.windows(2 * reach + 1).map(|window| scale * f64::from(window.iter().sum::<f32>())).collect()
    }

    fn squared_envelope(&self, point: DVec3, first_time: f64, count: usize) -> Vec<f32> {
        let shapes = self.axes.each_ref().map(|axis| axis.shapes(point));
        let at_point = |Mode { orders: [x, y, z], exponent, amplitude }: &Mode| {
            single(amplitude * shapes[0][*x] * shapes[1][*y] * shapes[2][*z]) * (exponent * first_time as f32).exp()
        };
        let pressures: Vec<Complex32> = self.modes.iter().map(at_point).collect();
        let faintest = FINAL_AMPLITUDE.powi(2) * pressures.iter().map(Complex32::norm_sqr).sum::<f32>();

        let mut sums = vec![[[0.0; BLOCK]; 2]; count.div_ceil(BLOCK)];
        dispatch!(_simd => for (mode, pressure) in self.modes.iter().zip(&pressures) {
            let per_bin = mode.exponent * BIN_WIDTH as f32;
            let audible_bins = (pressure.norm_sqr() / faintest).ln() / (-2.0 * per_bin.re);
            let block_count = (audible_bins as usize).div_ceil(BLOCK).min(sums.len());
            add_mode(&mut sums[..block_count], *pressure, per_bin.exp());
        });
        let square = |bin: usize| sums[bin / BLOCK].iter().map(|part| part[bin % BLOCK].powi(2)).sum();
        (0..count).map(square).collect()
    }
}

/// Adds a pressure that is multiplied by `step` from bin to bin. Each block has the real and the imaginary parts.
#[inline(always)]
fn add_mode(sums: &mut [[[f32; BLOCK]; 2]], pressure: Complex32, step: Complex32) {
    let mut real = [pressure.re; BLOCK];
    let mut imaginary = [pressure.im; BLOCK];
    // Each lane is advanced by the powers of two in its index.
    let mut stride = step;
    for bit in 0..BLOCK.ilog2() {
        for lane in 0..BLOCK {
            let factor = if lane >> bit & 1 == 1 { stride } else { Complex32::ONE };
            Complex32 { re: real[lane], im: imaginary[lane] } = Complex32::new(real[lane], imaginary[lane]) * factor;
        }
        stride *= stride;
    }
    for [real_sums, imaginary_sums] in sums {
        for lane in 0..BLOCK {
            real_sums[lane] += real[lane];
            imaginary_sums[lane] += imaginary[lane];
            Complex32 { re: real[lane], im: imaginary[lane] } = Complex32::new(real[lane], imaginary[lane]) * stride;
        }
    }
}

fn single(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// Returns the unit vectors along the edges of a box.
fn directions(model: &Model) -> [DVec3; 3] {
    let first = model.triangles[0].normal();
    let mut normals = model.triangles.iter().map(|triangle| triangle.normal());
    let second = normals.find(|normal| normal.dot(first).abs() < 0.5).expect("a box has walls square to each other");
    [first, second, first.cross(second)]
}

impl Axis {
    /// It has the waves up to a wavenumber of `most`, for the walls as they are at `hertz`.
    fn new(model: &Model, acoustics: &BandAcoustics, direction: DVec3, hertz: f64, most: f64) -> Self {
        let mut length = 0.0;
        let mut conductances = [MIN_CONDUCTANCE; 2];
        // The model's origin is the middle of the box, and each wall is two equal triangles.
        for triangle in model.triangles.iter().filter(|triangle| triangle.normal().dot(direction).abs() > 0.5) {
            let offset = triangle.corners[0].dot(direction);
            let faces_outwards = triangle.normal().dot(triangle.corners[0]) > 0.0;
            let wall = &acoustics.walls[triangle.labels[usize::from(faces_outwards)] as usize];
            let of_impedance = wall.impedance.as_ref().map(|(impedance, factor)| factor * impedance.at(hertz).inv().re);
            conductances[usize::from(offset > 0.0)] += (wall.conductance + of_impedance.unwrap_or(0.0)) / 2.0;
            length = 2.0 * offset.abs();
        }
        let loads = conductances.map(|conductance| conductance * TAU * hertz / acoustics.sound_speed);
        let waves = (0..=(most * length / PI) as usize).map(|order| StandingWave::new(order, length, loads)).collect();
        Self { direction, length, conductance: conductances[0].midpoint(conductances[1]), waves }
    }

    fn angle(&self, wave: &StandingWave, point: DVec3) -> Complex64 {
        wave.wavenumber * (point.dot(self.direction) + self.length / 2.0) - wave.phase
    }

    /// Returns the value of each wave at a point.
    fn shapes(&self, point: DVec3) -> Vec<Complex64> {
        self.waves.iter().map(|wave| wave.scale * self.angle(wave, point).cos()).collect()
    }

    /// Returns how fast each wave changes along a vector.
    fn slopes(&self, point: DVec3, along: DVec3) -> Vec<Complex64> {
        let slope = |wave: &StandingWave| -wave.scale * wave.wavenumber * self.angle(wave, point).sin();
        self.waves.iter().map(|wave| slope(wave) * along.dot(self.direction)).collect()
    }
}

impl StandingWave {
    /// Each load is a wall's admittance times the wavenumber of the sound, 1/m.
    fn new(order: usize, length: f64, loads: [f64; 2]) -> Self {
        const MAX_STEPS: usize = 50;
        const TOLERANCE: f64 = 1e-4;
        let phase = |load: f64, wavenumber: Complex64| Complex64::I * (load / wavenumber).atanh();
        // Newton's method starts from the answer for nearly rigid walls, and stays in the quadrant of the waves that decay.
        let rigid = order as f64 * PI / length;
        let loss = (loads[0] + loads[1]) / length * if order == 0 { 1.0 } else { 2.0 };
        let mut wavenumber = Complex64::new(rigid * rigid, loss).sqrt();
        for _ in 0..MAX_STEPS {
            let misfit = (wavenumber - rigid) * length - phase(loads[0], wavenumber) - phase(loads[1], wavenumber);
            let slopes = loads.map(|load| Complex64::I * load / (wavenumber * wavenumber - load * load));
            let step = misfit / (length + slopes[0] + slopes[1]);
            let Complex64 { re, im } = wavenumber;
            wavenumber = Complex64::new((re - step.re).max(re / 4.0), (im - step.im).max(im / 4.0));
            if step.l1_norm() < TOLERANCE * wavenumber.im {
                break;
            }
        }
        let phase = phase(loads[0], wavenumber);
        let ends = (2.0 * (wavenumber * length - phase)).sin() + (2.0 * phase).sin();
        let integral_of_square = length / 2.0 + ends / (4.0 * wavenumber);
        Self { wavenumber, phase, scale: integral_of_square.sqrt().inv() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_standing_wave_meets_the_condition_at_both_walls() {
        let all_loads = [1e-6, 0.01, 0.3, 0.785, 1.0, 1.571, 2.5, 7.0];
        for length in [0.8, 4.0, 30.0] {
            for index in 0..all_loads.len().pow(2) {
                let loads = [all_loads[index % all_loads.len()], all_loads[index / all_loads.len()]];
                for order in 0..40 {
                    let StandingWave { wavenumber, phase, .. } = StandingWave::new(order, length, loads);
                    let place = format!("{length} m, {loads:?}, order {order}: {wavenumber}");
                    // The slope of the pressure into a wall is −j times its load times the pressure.
                    for (angle, load) in [phase, wavenumber * length - phase].into_iter().zip(loads) {
                        let misfit = wavenumber * angle.sin() - Complex64::I * load * angle.cos();
                        assert!(misfit.norm() < 1e-4 * (load + wavenumber.norm()) * angle.im.cosh(), "{place}");
                    }
                    assert_eq!((wavenumber.re * length / PI + 1e-6) as usize, order, "{place}");
                }
            }
        }
    }
}
