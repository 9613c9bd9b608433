//! The colours of the pictures. A fourth pair of digits is the opacity.

// These are Okabe and Ito's colours, which readers with any kind of colour blindness can tell apart.
pub const BLUE: &str = "#0072b2";
pub const VERMILION: &str = "#d55e00";
pub const GREEN: &str = "#009e73";
pub const PURPLE: &str = "#cc79a7";
pub const ORANGE: &str = "#e69f00";
pub const SKY_BLUE: &str = "#56b4e9";

pub const INK: &str = "#1c2733";
pub const GREY: &str = "#6b7680";
pub const LIGHT_GREY: &str = "#aab4bd";
pub const GRID: &str = "#dde3e9";
pub const BLUE_TINT: &str = "#0072b240";

pub const SOURCE: &str = VERMILION;
pub const RECEIVER: &str = BLUE;
pub const LEAK: &str = PURPLE;

/// The colours of a chart's lines, in order.
pub const SERIES: [&str; 8] = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE, GREY, INK];

/// Returns the colour of the material with this index. They are Paul Tol's light and muted colours, which suit areas.
pub fn material_colour(index: usize) -> &'static str {
    const COLOURS: [&str; 12] = [
        "#d9d4c7", "#77aadd", "#eedd88", "#44bb99", "#ee8866", "#ffaabb", "#99ddff", "#bbcc33", "#aa4499", "#999933",
        "#8877cc", "#882255",
    ];
    COLOURS[index % COLOURS.len()]
}

/// Returns the colour at a position from 0 to 1 along the viridis scale. Its lightness rises evenly, so that it can be
/// read in grey too.
pub fn viridis(position: f64) -> String {
    const STOPS: [[f64; 3]; 6] = [
        [68.0, 1.0, 84.0],
        [65.0, 68.0, 135.0],
        [42.0, 120.0, 142.0],
        [34.0, 168.0, 132.0],
        [122.0, 209.0, 81.0],
        [253.0, 231.0, 37.0],
    ];
    between(&STOPS, position)
}

/// Returns the colour at a position from 0 to 1 along a scale for signed values, which is pale in the middle.
pub fn blue_to_red(position: f64) -> String {
    const STOPS: [[f64; 3]; 5] =
        [[20.0, 90.0, 160.0], [125.0, 180.0, 215.0], [246.0, 244.0, 240.0], [240.0, 160.0, 115.0], [180.0, 45.0, 30.0]];
    between(&STOPS, position)
}

/// Blends the two nearest of some evenly spaced colours.
fn between(stops: &[[f64; 3]], position: f64) -> String {
    let along_stops = position.clamp(0.0, 0.999_999) * (stops.len() - 1) as f64;
    let stop = along_stops as usize;
    let weight = along_stops.fract();
    let mut colour = "#".to_owned();
    for (below, above) in stops[stop].into_iter().zip(stops[stop + 1]) {
        colour += &format!("{:02x}", (below * (1.0 - weight) + above * weight) as u8);
    }
    colour
}

/// A range of values that is cut into classes, each with a colour.
#[derive(Clone)]
pub struct ColourScale {
    /// The limits of the classes, from low to high. There are at least two.
    pub edges: Vec<f64>,
    /// Gives the colour at a position from 0 to 1.
    pub palette: fn(f64) -> String,
}

impl ColourScale {
    pub fn new(edges: Vec<f64>) -> Self {
        Self { edges, palette: viridis }
    }

    pub fn class_count(&self) -> usize {
        self.edges.len() - 1
    }

    /// Returns the class that a value is in. A value beyond either end is in the class at that end.
    pub fn class_of(&self, value: f64) -> usize {
        self.edges[1..self.class_count()].partition_point(|&edge| edge <= value)
    }

    pub fn colour_of_class(&self, class: usize) -> String {
        match self.class_count() {
            1 => (self.palette)(0.5),
            count => (self.palette)(class as f64 / (count - 1) as f64),
        }
    }
}
