//! The real spherical harmonics of Ambisonics, in the AmbiX convention.

use glam::{Vec2, Vec3};

/// Returns the gain of the channel with this Ambisonic channel number (ACN) for sound from a unit vector. It is
/// normalised as SN3D, and has no Condon-Shortley phase.
pub fn gain(channel: usize, from: Vec3) -> f32 {
    let degree = channel.isqrt();
    let middle = degree * (degree + 1);
    let index = channel.abs_diff(middle);

    // The powers of x + iy hold the cosine and the sine of the azimuth's multiples, and the power of cos(elevation).
    let mut around = Vec2::X;
    let mut legendre = 1.0;
    for step in 1..=index {
        around = around.rotate(from.truncate());
        if step > 1 {
            legendre *= (1.0 - 0.5 / step as f32).sqrt();
        }
    }
    let root = |degree: usize| ((degree * degree - index * index) as f32).sqrt();
    let mut previous = 0.0;
    for step in index + 1..=degree {
        let next = ((2 * step - 1) as f32 * from.z * legendre - root(step - 1) * previous) / root(step);
        previous = legendre;
        legendre = next;
    }
    legendre * if channel < middle { around.y } else { around.x }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_channels_have_their_closed_forms() {
        let from @ Vec3 { x, y, z } = Vec3::new(-2.0, 3.0, 6.0) / 7.0;
        let root = 3f32.sqrt();
        let first = [1.0, y, z, x];
        let second = [root * x * y, root * y * z, 1.5 * z * z - 0.5, root * x * z, root / 2.0 * (x * x - y * y)];
        let third = [0.625f32.sqrt() * y * (3.0 * x * x - y * y), 15f32.sqrt() * x * y * z];
        for (channel, expected) in first.iter().chain(&second).chain(&third).enumerate() {
            assert!((gain(channel, from) - expected).abs() < 1e-6, "{channel}");
        }
    }

    /// By the addition theorem, the products of one degree add up to the Legendre polynomial of the angle's cosine.
    #[test]
    fn the_seventh_order_obeys_the_addition_theorem() {
        let first = Vec3::new(-2.0, 3.0, 6.0) / 7.0;
        let second = Vec3::new(8.0, 4.0, -1.0) / 9.0;
        let sum: f32 = (49..64).map(|channel| gain(channel, first) * gain(channel, second)).sum();
        let x = first.dot(second);
        assert!((sum - (429.0 * x.powi(7) - 693.0 * x.powi(5) + 315.0 * x.powi(3) - 35.0 * x) / 16.0).abs() < 1e-5);
    }
}
