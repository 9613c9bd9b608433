//! The quantities that results give, targets limit and reports show.

use std::fmt;

/// Declares each measure with the key that scenes, results and tables know it by.
macro_rules! measures {
    ($($(#[$doc:meta])* $variant:ident = $key:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Measure {
            $($(#[$doc])* $variant,)*
        }

        impl Measure {
            pub fn key(self) -> &'static str {
                match self {
                    $(Self::$variant => $key,)*
                }
            }

            /// Returns `None` for an unknown key, which results stored by a later version may hold.
            pub fn from_key(key: &str) -> Option<Self> {
                match key {
                    $($key => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

measures! {
    T30 = "t30",
    T20 = "t20",
    Edt = "edt",
    C50 = "c50",
    C80 = "c80",
    D50 = "d50",
    /// The centre time.
    Ts = "ts",
    /// The strength.
    G = "g",
    /// The early lateral energy fraction, weighted by cos².
    Lf = "lf",
    /// The early lateral energy fraction, weighted by |cos|.
    Lfc = "lfc",
    /// The late lateral level.
    Lj = "lj",
    Spl = "spl",
    Curvature = "curvature",
    NonLinearity = "non_linearity",
    /// The mid-frequency reverberation time.
    TMf = "t_mf",
    Sti = "sti",
    /// The A-weighted sound pressure level.
    SplA = "spl_a",
    BassRatio = "bass_ratio",
    /// The A-weighted level of the background noise.
    Noise = "noise",
    /// The noise rating of the background noise.
    Nr = "nr",
    /// The daily noise exposure.
    Exposure = "exposure",
    /// The area of absorbers in a circulation space.
    MethodA = "method_a",
    /// The absorption area of a circulation space.
    MethodB = "method_b",
    /// The weighted sound reduction index of a partition.
    Rw = "rw",
    /// The weighted normalised impact sound pressure level of a floor.
    LnW = "ln_w",
    /// The absorption area for each cubic metre of the room.
    AOverV = "a_over_v",
    /// The area of absorbers of class C, or what equals it, as a share of the floor area.
    ClassCShare = "class_c_share",
    /// The spatial decay of speech for each doubling of distance.
    D2s = "d2s",
    /// The A-weighted level of speech at 4 m.
    LpAS4m = "lp_a_s_4m",
    /// The comfort distance.
    Rc = "r_c",
    /// The distraction distance.
    Rd = "r_d",
    /// The spatial decay in a workroom for each doubling of distance.
    Dl2 = "dl2",
    /// The excess of the level in a workroom over that in a free field.
    Dlf = "dl_f",
    /// The early stage support.
    StEarly = "st_early",
    /// The late stage support.
    StLate = "st_late",
    /// The A-weighted level of a crowd's talk.
    Babble = "babble",
    /// The speech transmission index across a table in a crowd.
    TableSti = "table_sti",
    /// The number of people who can still converse.
    Capacity = "capacity",
}

impl Measure {
    /// The measures that have a single number for a source and a receiver, in the order in which they are listed.
    pub const SINGLE: [Self; 15] = {
        use Measure::*;
        [TMf, Sti, SplA, BassRatio, T30, T20, Edt, C50, C80, D50, Ts, G, Lf, Lfc, Lj]
    };
    /// The measures that a system of sources has.
    pub const OF_SYSTEM: [Self; 3] = [Self::Sti, Self::SplA, Self::Spl];
    /// The measures of the room as a whole, which need no receivers.
    pub const OF_ROOM: [Self; 6] =
        [Self::Noise, Self::Nr, Self::Exposure, Self::MethodA, Self::MethodB, Self::ClassCShare];
    /// The measures of a line of receivers in an office (ISO 3382-3).
    pub const OF_OFFICE_LINE: [Self; 4] = [Self::D2s, Self::LpAS4m, Self::Rc, Self::Rd];
    /// The measures of a line of receivers in a workroom (ISO 14257).
    pub const OF_WORKROOM_LINE: [Self; 2] = [Self::Dl2, Self::Dlf];
    /// The measures of a performer's place on a stage.
    pub const OF_STAGE: [Self; 2] = [Self::StEarly, Self::StLate];
    /// The measures of a crowd.
    pub const OF_CROWD: [Self; 3] = [Self::Babble, Self::TableSti, Self::Capacity];

    /// Whether a measure of a source and a receiver is one number for the whole spectrum, with no values by band.
    pub fn is_broadband(self) -> bool {
        matches!(self, Self::TMf | Self::Sti | Self::SplA | Self::BassRatio)
    }

    /// Whether this is a time of the late decay, which Sabine's formula estimates.
    pub fn is_reverberation_time(self) -> bool {
        matches!(self, Self::TMf | Self::T30 | Self::T20)
    }

    /// Whether a verdict on this measure rests on the reverberation time, so that Sabine's formula can stand in.
    pub fn rests_on_reverberation_time(self) -> bool {
        self.is_reverberation_time() || self == Self::AOverV
    }

    /// Whether it is a rule about what is installed, which no measurement in the room checks.
    pub fn is_met_on_paper(self) -> bool {
        self.is_circulation_method() || self == Self::ClassCShare
    }

    /// Whether this is Method A or B for circulation spaces, each of which works out its own limit.
    pub fn is_circulation_method(self) -> bool {
        matches!(self, Self::MethodA | Self::MethodB)
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.key())
    }
}
