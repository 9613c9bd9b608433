//! Reads all the measures from the energy of one response, or of one of its replicates.

use std::sync::LazyLock;

use echogram_acoustics::bands::{Band, Bands};
use echogram_acoustics::{levels, weighting};
use echogram_metrics::decay::Ends;
use echogram_metrics::iso3382::{self, Lateral, Values, finite};
use echogram_metrics::response::{EnergyResponse, Histograms};
use echogram_metrics::sti::{OCTAVES, Speech};
use echogram_metrics::timeline::{self, Timeline, add_weighted};

use super::origin::Origins;
use super::precision;
use super::time_bins::TimeBins;
use crate::results::{Measures, Noise, PerBand, SingleNumbers};
use crate::scene::{Effect, Scene, Source};

/// An energy of 1 on the scale of G is what an omnidirectional source gives at this distance in a free field, m.
pub const REFERENCE_DISTANCE: f64 = 10.0;

/// Holds what the measures depend on apart from the response: the bands, the source's power and the background noise.
pub struct Analyser<'a> {
    pub bands: &'a Bands,
    /// The source's intensity in each band at 10 m in a free field, if it were omnidirectional.
    source_intensity: Vec<Option<f64>>,
    /// The intensity of the background noise in each of STI's octaves.
    background_noise: [f64; OCTAVES],
    /// For each band, whether its sound dies away. A band whose sound does not has no measures.
    dies_away: Vec<bool>,
    /// Whether only the level and STI will be used, as for one source of a system.
    pub is_for_speech: bool,
    /// Whether each band has a separate time origin, and the ranges of the decay times have soft ends.
    pub is_smooth: bool,
    /// The indices of the bands that waves solve.
    pub wave_bands: &'a [usize],
}

impl<'a> Analyser<'a> {
    /// Makes an analyser for the simulated responses to one source of a scene.
    pub fn new(scene: &'a Scene, source: &Source, noise: Option<&Noise>, dies_away: Vec<bool>) -> Self {
        let intensity_of = |power_level: f64| levels::ratio(power_level - levels::spreading(REFERENCE_DISTANCE));
        let source_intensity = source.power.iter().map(|power_level| power_level.map(intensity_of)).collect();
        Self {
            background_noise: noise_by_octave(&scene.bands, noise),
            is_smooth: scene.has(Effect::SmoothMeasures),
            wave_bands: &scene.wave_bands.indices,
            ..Self::with_intensity(&scene.bands, source_intensity, dies_away)
        }
    }

    /// Makes an analyser for responses on any scale, such as measured ones, with no background noise. In each band,
    /// `source_intensity` is the factor that turns the energy into the intensity of speech.
    pub fn with_intensity(bands: &'a Bands, source_intensity: Vec<Option<f64>>, dies_away: Vec<bool>) -> Self {
        Self {
            bands,
            source_intensity,
            background_noise: [0.0; OCTAVES],
            dies_away,
            is_for_speech: false,
            is_smooth: false,
            wave_bands: &[],
        }
    }

    /// Returns the error that the precision is judged on, in just-noticeable differences.
    pub fn sampling_error(&self, value: &Measures, error: &Measures) -> f64 {
        if !self.is_for_speech {
            return precision::sampling_error(self.bands, self.wave_bands, value, error);
        }
        let speech_error =
            Measures { g: error.g.clone(), d50: error.d50.clone(), ts: error.ts.clone(), ..Measures::default() };
        precision::sampling_error(self.bands, self.wave_bands, value, &speech_error)
    }

    /// Whether a band's sound dies away, so that it has measures.
    pub fn dies_away(&self, band: usize) -> bool {
        self.dies_away[band]
    }

    /// Empties the bands that have no measures, and finds where time counts from. Returns `None` if no sound comes.
    pub fn origins(&self, timeline: &Timeline, energy: &mut Histograms, response: &EnergyResponse) -> Option<Origins> {
        for (histogram, &dies_away) in energy.iter_mut().zip(&self.dies_away) {
            if !dies_away {
                histogram.fill(0.0);
            }
        }
        if response.direct().is_some() {
            Some(Origins::all_at(0.0, self.bands))
        } else if self.is_smooth {
            Origins::of_each_band(timeline, self.bands, energy, response.distance)
        } else {
            Origins::classic(timeline, self.bands, energy)
        }
    }

    /// Adds up the histograms of all the bands within some octaves, each times `weight`.
    pub fn sum_octaves(&self, energy: &Histograms, octaves: &[Band], weight: f64) -> Vec<f64> {
        let mut sum = vec![0.0; energy[0].len()];
        for &octave in octaves {
            for band in self.bands.within(octave) {
                add_weighted(&mut sum, &energy[band], weight);
            }
        }
        sum
    }

    /// Reads only the measures that have a value for each band and need no direction.
    pub fn read_bands(&self, timeline: &Timeline, energy: &Histograms) -> Measures {
        let by_band: Vec<Values> = energy.iter().map(|histogram| self.values(timeline, histogram, None)).collect();
        self.per_band_measures(&by_band)
    }

    /// Reads all the measures. The energy must count from its time origin.
    pub fn read(&self, bins: &TimeBins, energy: &Histograms, lateral: &[Lateral]) -> Measures {
        let timeline = &bins.timeline;
        let read_band = |band: usize| {
            let lateral = self.dies_away[band].then_some(lateral[band]);
            self.values(timeline, &energy[band], lateral)
        };
        let by_band: Vec<Values> = (0..energy.len()).map(read_band).collect();
        let by_octave = speech_octaves().map(|octave| self.octave_values(octave, timeline, energy, lateral, &by_band));

        let mut measures = self.per_band_measures(&by_band);
        set_octave_averages(&mut measures, &by_octave);
        if !self.dies_away.contains(&false) {
            measures.spl_a = a_weighted_level(self.bands, &measures.spl);
            if measures.spl_a.is_some() {
                measures.sti = Some(self.speech(bins, energy).index(&self.background_noise));
            }
        }
        measures
    }

    /// Returns the intensity and the modulation of the source's speech at the listener, in each of STI's octaves.
    pub fn speech(&self, bins: &TimeBins, energy: &Histograms) -> Speech {
        let intensities = speech_octaves().map(|octave| {
            let mut intensity = vec![0.0; energy[0].len()];
            for band in self.bands.within(octave) {
                add_weighted(&mut intensity, &energy[band], self.source_intensity[band].unwrap_or(0.0));
            }
            intensity
        });
        let transform = bins.modulation.transform(&intensities);
        Speech { transform, intensity: intensities.map(|intensity| timeline::sum(&intensity)) }
    }

    fn values(&self, timeline: &Timeline, histogram: &[f64], lateral: Option<Lateral>) -> Values {
        let ends = if self.is_smooth { Ends::Soft } else { Ends::Sharp };
        iso3382::values(timeline, histogram, lateral, ends)
    }

    /// Returns the values in a whole octave. If the bands are third octaves, it reads the mean of their energies.
    fn octave_values(
        &self,
        octave: Band,
        timeline: &Timeline,
        energy: &Histograms,
        lateral: &[Lateral],
        by_band: &[Values],
    ) -> Values {
        let mut bands = self.bands.within(octave);
        if let Some(only_band) = bands.next()
            && bands.next().is_none()
        {
            return by_band[only_band];
        }
        let thirds = || self.bands.within(octave);
        if thirds().any(|band| !self.dies_away[band]) {
            return Values::default();
        }
        let mean = |part: fn(&Lateral) -> f64| thirds().map(|band| part(&lateral[band])).sum::<f64>() / 3.0;
        let mean_lateral = Lateral {
            early: mean(|lateral| lateral.early),
            early_cosine: mean(|lateral| lateral.early_cosine),
            late: mean(|lateral| lateral.late),
        };
        self.values(timeline, &self.sum_octaves(energy, &[octave], 1.0 / 3.0), Some(mean_lateral))
    }

    /// Sorts the values of the bands by measure, and adds the sound pressure levels.
    fn per_band_measures(&self, by_band: &[Values]) -> Measures {
        let column = |measure: fn(&Values) -> Option<f64>| by_band.iter().map(measure).collect::<PerBand>();
        let level = |(band, &intensity): (&Values, &Option<f64>)| Some(band.g? + levels::decibels(intensity?));
        Measures {
            t30: column(|band| band.t30),
            t20: column(|band| band.t20),
            edt: column(|band| band.edt),
            c50: column(|band| band.c50),
            c80: column(|band| band.c80),
            d50: column(|band| band.d50),
            ts: column(|band| band.ts),
            g: column(|band| band.g),
            lf: column(|band| band.lf),
            lfc: column(|band| band.lfc),
            lj: column(|band| band.lj),
            spl: by_band.iter().zip(&self.source_intensity).map(level).collect(),
            curvature: column(|band| band.curvature),
            non_linearity: column(|band| band.non_linearity),
            ..Measures::default()
        }
    }
}

/// Fills in the measures that are averages over octaves, given the values in the octaves from 125 Hz to 8 kHz.
fn set_octave_averages(measures: &mut Measures, by_octave: &[Values; OCTAVES]) {
    let mean = |octaves: &[Values], measure: fn(&Values) -> Option<f64>| {
        let sum: Option<f64> = octaves.iter().map(measure).sum();
        Some(sum? / octaves.len() as f64)
    };
    let bass = &by_octave[..2]; // 125 and 250 Hz
    let middle = &by_octave[2..4]; // 500 Hz and 1 kHz
    let bass_and_middle = &by_octave[..4];
    let middle_and_2_khz = &by_octave[2..5];

    let bass_time = mean(bass, |octave| octave.t30);
    let middle_time = mean(middle, |octave| octave.t30);
    measures.t_mf = mean(middle_and_2_khz, |octave| octave.t30);
    measures.bass_ratio = bass_time.zip(middle_time).map(|(bass, middle)| bass / middle);
    measures.single_number = SingleNumbers {
        t30: middle_time,
        t20: mean(middle, |octave| octave.t20),
        edt: mean(middle, |octave| octave.edt),
        c50: mean(middle, |octave| octave.c50),
        c80: mean(middle, |octave| octave.c80),
        d50: mean(middle, |octave| octave.d50),
        ts: mean(middle, |octave| octave.ts),
        g: mean(middle, |octave| octave.g),
        lf: mean(bass_and_middle, |octave| octave.lf),
        lfc: mean(bass_and_middle, |octave| octave.lfc),
        lj: mean(bass_and_middle, |octave| octave.lj.map(levels::ratio)).map(levels::decibels),
    };
}

/// Returns the A-weighted sum of the levels that the bands have, dB. It is `None` if no band has a level.
pub fn a_weighted_level(bands: &Bands, band_levels: &[Option<f64>]) -> Option<f64> {
    let known_levels = bands.iter().zip(band_levels).filter_map(|(&band, &level)| Some((band, level?)));
    finite(weighting::a_weighted(known_levels))
}

/// Returns the intensity of the background noise in each of STI's octaves.
pub fn noise_by_octave(bands: &Bands, noise: Option<&Noise>) -> [f64; OCTAVES] {
    let Some(noise) = noise else { return [0.0; OCTAVES] };
    speech_octaves().map(|octave| bands.within(octave).map(|band| levels::ratio(noise.level[band])).sum())
}

fn speech_octaves() -> [Band; OCTAVES] {
    static BANDS: LazyLock<[Band; OCTAVES]> = LazyLock::new(|| [125, 250, 500, 1000, 2000, 4000, 8000].map(Band::hz));
    *BANDS
}
