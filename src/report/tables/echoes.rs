//! The tables of echoes and of reflectors.

use echogram_geometry::sorting::sort_descending;

use super::ReportTable;
use crate::report::words::pair_name;
use crate::results::names::{capitalised, joined, titled};
use crate::results::{Echo, EchoKind, Reflector, Results, ServedSeat};

/// Lists the `max_echoes` worst echoes.
pub fn list(results: &Results, max_echoes: usize) -> ReportTable {
    let mut echoes: Vec<(String, &Echo)> = Vec::new();
    for heard in results.echoes_at_receivers() {
        echoes.push((pair_name(heard.source, heard.receiver), heard.echo));
    }
    for map in &results.maps {
        echoes.extend(map.worst_echo.iter().map(|worst| (format!("The worst point of {}", map.name), &worst.echo)));
    }
    sort_descending(&mut echoes, &|(_, echo)| echo.risk);
    let headings = [
        "Heard at",
        "Cause",
        "Delay, ms",
        "On the direct sound, dB",
        "Above the decay, dB",
        "Dietsch-Kraak",
        "Risk, dB",
    ];
    let mut table = ReportTable::new("Echoes, the worst first", &headings);
    for (place, echo) in echoes.iter().take(max_echoes) {
        let row = table.row(place).text(&capitalised(&echo.origin_in_words())).number(1000.0 * echo.delay, 0);
        row.number(echo.over_direct, 1).number(echo.prominence, 1).number(echo.speech, 2).number(echo.risk, 1);
    }
    let mut note =
        "The risk is how far an echo is above the threshold of being heard. By the Dietsch-Kraak criterion, one \
                    listener in ten hears an echo of speech at 0.9."
            .to_owned();
    if echoes.iter().any(|(_, echo)| echo.kind == Some(EchoKind::Focused)) {
        note += " At its very centre a focus is louder than these levels, and the criterion allows for that.";
    }
    if echoes.len() > max_echoes {
        note += &format!(" There are {} weaker echoes.", echoes.len() - max_echoes);
    }
    table.note(&note);
    table
}

pub fn reflectors(results: &Results) -> ReportTable {
    let headings = ["Reflector", "Source", "Serves", "Area, m²", "Delay, ms", "Full from, Hz"];
    let mut table = ReportTable::new("The seats that each reflector serves", &headings);
    for reflector in &results.reflectors {
        let seats: Vec<&ServedSeat> = reflector.receivers.iter().chain(reflector.maps.iter().flatten()).collect();
        let span = |of: &dyn Fn(&ServedSeat) -> f64| {
            let values = || seats.iter().map(|seat| of(seat).round());
            match values().reduce(f64::min).zip(values().reduce(f64::max)) {
                Some((low, high)) if low < high => format!("{low} to {high}"),
                Some((only, _)) => only.to_string(),
                None => "–".to_owned(),
            }
        };
        let row =
            table.row(&titled(&reflector.name)).text(&reflector.source).text(&served_in_words(results, reflector));
        row.number(reflector.area, 1).text(&span(&|seat| 1000.0 * seat.delay));
        row.text(&span(&|seat| 10.0 * (seat.lowest_frequency / 10.0).ceil()));
    }
    table.note(
        "Below the frequency that is given, the reflector is too narrow for the wavelength, and its reflection falls by 3 to \
         6 dB in each octave. A delay of up to 35 ms supports speech, and one of up to 80 ms the clarity of music.",
    );
    table
}

fn served_in_words(results: &Results, reflector: &Reflector) -> String {
    let mut parts = Vec::new();
    for (map, served) in results.maps.iter().zip(&reflector.maps).filter(|(_, served)| !served.is_empty()) {
        parts.push(format!(
            "{:.0} % of {}",
            (100.0 * served.len() as f64 / map.positions.len() as f64).max(1.0),
            map.name
        ));
    }
    let names = reflector.receivers.iter().map(|seat| results.calculations.receivers[seat.index].name.clone());
    parts.extend(Some(joined(&Vec::from_iter(names))).filter(|names| !names.is_empty()));
    if parts.is_empty() { "None of the positions".to_owned() } else { parts.join("; ") }
}
