//! The scale on which a measure's errors are normal, so that no range leaves the values that the measure can have.

use echogram_acoustics::measure::Measure;

/// A fraction is kept this far from 0 and 1, where its odds have no logarithm.
const FRACTION_LIMIT: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// For levels, which are logarithms already.
    Linear,
    /// For times and other positive numbers.
    Logarithmic,
    /// For fractions: the logarithm of the odds.
    LogOdds,
}

impl Scale {
    pub fn of(measure: Measure) -> Self {
        use Measure::*;
        match measure {
            T30 | T20 | Edt | TMf | Ts | BassRatio | NonLinearity | AOverV | Rc | Rd | Capacity => Self::Logarithmic,
            D50 | Lf | Lfc | Sti | TableSti => Self::LogOdds,
            _ => Self::Linear,
        }
    }

    /// Returns how far `to` lies above `from` on this scale.
    pub fn distance(self, from: f64, to: f64) -> f64 {
        self.position(to) - self.position(from)
    }

    /// Returns the value that lies `distance` above another on this scale.
    pub fn moved(self, value: f64, distance: f64) -> f64 {
        match self {
            Self::Linear => value + distance,
            Self::Logarithmic => value * distance.exp(),
            Self::LogOdds => {
                let fraction = 1.0 / (1.0 + (-self.position(value) - distance).exp());
                if distance < 0.0 { fraction.min(value) } else { fraction.max(value) }
            }
        }
    }

    fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => value.max(1e-6).ln(),
            Self::LogOdds => {
                let fraction = value.clamp(FRACTION_LIMIT, 1.0 - FRACTION_LIMIT);
                (fraction / (1.0 - fraction)).ln()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_has_its_distance_and_keeps_a_fraction_within_its_limits() {
        for scale in [Scale::Linear, Scale::Logarithmic, Scale::LogOdds] {
            for distance in [-1.5, 0.2] {
                assert!((scale.distance(0.3, scale.moved(0.3, distance)) - distance).abs() < 1e-12);
            }
        }
        assert_eq!([Scale::LogOdds.moved(1.0, 3.0), Scale::LogOdds.moved(0.0, -3.0)], [1.0, 0.0]);
    }
}
