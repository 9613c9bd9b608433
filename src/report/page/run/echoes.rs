//! The sections on echoes and on reflectors.

use echogram_geometry::sorting::sort_descending;
use echogram_metrics::echo::criterion::{MUSIC, SPEECH};

use super::against::side_by_side;
use crate::report::advice;
use crate::report::page::Page;
use crate::report::svg::echoes as charts;
use crate::report::svg::maps::{self, MapField};
use crate::report::tables::echoes as tables;
use crate::report::words::pair_name;
use crate::results::names::{joined, titled};
use crate::results::{Echo, Map, Pair, Place, Results};

const MAX_LISTED_ECHOES: usize = 10;
const MAX_CHARTED_PAIRS: usize = 2;
const MAX_DRAWN_REFLECTORS: usize = 12;
/// In a smaller room nobody looks for an echo, so the section is left out unless there is one, m³.
const MIN_HALL_VOLUME: f64 = 500.0;
/// The colours of the risk reach this far to either side of the threshold, dB.
const RISK_REACH: f64 = 8.0;

pub fn add(page: &mut Page, results: &Results) {
    let has_echo = |results: &Results| results.worst_echo().is_some() || advice::flutter(results).is_some();
    let is_small = !results.room.open_air && results.room.volume < MIN_HALL_VOLUME;
    if is_small && !has_echo(results) && !results.before().is_some_and(has_echo) {
        return;
    }
    page.section("Echoes");
    page.paragraph(&finding(results));
    page.table(&tables::list(results, MAX_LISTED_ECHOES));

    let earlier =
        |pair: &Pair| results.before().and_then(|before| Some((before, before.pair(&pair.source, &pair.receiver)?)));
    let risk = |pair: &Pair| {
        let before = earlier(pair).and_then(|(_, pair)| pair.echo_risk);
        let heard = pair.echoes.iter().filter(|echo| !echo.masked).map(|echo| echo.risk);
        heard.reduce(f64::max).or(pair.echo_risk).into_iter().chain(before).fold(f64::MIN, f64::max)
    };
    let mut pairs: Vec<&Pair> = results.pairs.iter().collect();
    pairs.retain(|pair| pair.echoes.is_empty() || pair.echoes.iter().any(|echo| !echo.masked));
    sort_descending(&mut pairs, &|pair| risk(pair));
    let echo_count = pairs.iter().filter(|pair| risk(pair) >= 0.0).count();
    // The curve of one source would show nothing of an echo that only a system has.
    let is_of_system = results.worst_echo().is_some_and(|echo| echo.late_source.is_some());
    let mut drawn_origins = Vec::new();
    for pair in pairs.into_iter().take(echo_count.clamp(usize::from(!is_of_system), MAX_CHARTED_PAIRS)) {
        let name = pair_name(&pair.source, &pair.receiver);
        let pictures =
            [charts::energy_time, charts::criterion].map(|chart| chart(&name, (results, pair), earlier(pair)));
        let caption = format!(
            "The sound at {} after a short impulse, from 500 Hz to 2 kHz. The ear sums what arrives within a few milliseconds, \
             and hears a late peak of that sum as an echo.",
            pair.receiver
        );
        page.figure(pictures.into_iter().flatten().collect(), &caption);
        let listener = results.calculations.receivers.iter().find(|place| place.name == pair.receiver);
        let heard = pair.echoes.iter().filter(|echo| !echo.masked);
        if let Some((echo, listener)) = heard.max_by(|a, b| a.risk.total_cmp(&b.risk)).zip(listener) {
            add_paths(page, results, echo, &pair.source, listener);
            drawn_origins.push(echo.origin_in_words());
        }
    }
    for (index, map) in results.maps.iter().enumerate() {
        add_risk_map(page, results, index);
        if let Some(worst) =
            map.worst_echo.as_ref().filter(|worst| !drawn_origins.contains(&worst.echo.origin_in_words()))
        {
            let listener = Place { name: "the worst point".to_owned(), position: map.positions[worst.point] };
            add_paths(page, results, &worst.echo, &map.source, &listener);
        }
    }
}

fn finding(results: &Results) -> String {
    let mut sentences = Vec::new();
    let names_where = |test: &dyn Fn(&Pair) -> bool| {
        joined(&Vec::from_iter(
            results.pairs.iter().filter(|pair| test(pair)).map(|pair| pair_name(&pair.source, &pair.receiver)),
        ))
    };
    let too_coarse = names_where(&|pair| pair.echo_risk.is_none() && pair.time_origin.is_some());
    sentences.push(match results.worst_echo() {
        Some(echo) => {
            format!("The worst echo comes {:.0} ms late, and is {}.", 1000.0 * echo.delay, echo.origin_in_words())
        }
        None if advice::flutter(results).is_some() => "No single echo stands out.".to_owned(),
        None if results.maps.iter().any(|map| map.share_with_echo() > 0.0) => {
            "No echo was found at the listening positions, and on the maps a few points only just reach the threshold."
                .to_owned()
        }
        None if results.maps.iter().all(|map| map.echo_risk.is_empty()) => {
            "No echo was found at the listening positions.".to_owned()
        }
        None => "No echo was found at the listening positions or on the maps.".to_owned(),
    });
    sentences.extend(advice::flutter(results).map(advice::flutter_in_words));
    sentences.extend(advice::echo_change(results));
    if !too_coarse.is_empty() {
        sentences.push(format!("For {too_coarse} the simulation is too coarse to rule one out."));
    }
    let late_start = names_where(&|pair| {
        pair.echoes.is_empty() && (pair.echo_speech > Some(SPEECH.limit) || pair.echo_music > Some(MUSIC.limit))
    });
    if !late_start.is_empty() {
        sentences.push(format!(
            "For {late_start} the Dietsch-Kraak criterion is over its limit although no reflection stands out. That happens where \
             the first reflections come late, and a reflector near the source fills the gap."
        ));
    }
    if results.maps.iter().any(|map| map.echo_risk.is_empty()) {
        sentences.push("The map of a system is not checked for echoes.".to_owned());
    }
    sentences.join(" ")
}

fn add_paths(page: &mut Page, results: &Results, echo: &Echo, source: &str, listener: &Place) {
    if let Some(source) = maps::sources_named(results, source).first() {
        let caption = format!(
            "The main paths of the echo from {} to {}. It is {}.",
            source.name,
            listener.name,
            echo.origin_in_words()
        );
        page.figure(charts::paths(results, echo, source, listener), &caption);
    }
}

fn add_risk_map(page: &mut Page, results: &Results, index: usize) {
    let map = &results.maps[index];
    let has_risks = |map: &Map| map.echo_risk.iter().any(Option::is_some);
    if !has_risks(map) {
        return;
    }
    let field = |map: &Map| MapField {
        limits: vec![0.0],
        limit_name: "Threshold of an echo".to_owned(),
        ..MapField::new("Echo risk, dB".to_owned(), map.echo_risk.clone(), maps::signed_scale(&[], RISK_REACH))
    };
    let percent =
        |map: &Map| if map.share_with_echo() > 0.0 { (100.0 * map.share_with_echo()).max(1.0).round() } else { 0.0 };
    let mut caption = format!(
        "The risk of an echo over {}, which is heard where the map is red. That is {} % of the area",
        map.name,
        percent(map)
    );
    let earlier = results.before().and_then(|before| {
        Some((before, before.maps.iter().position(|other| other.name == map.name && has_risks(other))?))
    });
    let pictures = match earlier {
        Some((before, old)) => {
            caption += &format!(", and was {} %", percent(&before.maps[old]));
            side_by_side([before, results], [old, index], [field(&before.maps[old]), field(map)])
        }
        None => maps::pictures(results, index, &field(map)),
    };
    let unknown = if map.echo_risk.contains(&None) { " Grey points have no value." } else { "" };
    page.figure(pictures, &format!("{caption}.{unknown}"));
}

pub fn add_reflectors(page: &mut Page, results: &Results) {
    if results.reflectors.is_empty() {
        return;
    }
    page.section("Reflectors");
    page.paragraph("A reflector serves a seat if it mirrors the source to that seat with nothing in the way.");
    page.long_table(tables::reflectors(results));
    let all_seats = results.reflectors.iter().flat_map(|reflector| reflector.maps.iter().flatten());
    let scale = maps::shared_scale(&[&Vec::from_iter(all_seats.map(|seat| Some(seat.lowest_frequency)))], "Hz");
    for reflector in results.reflectors.iter().take(MAX_DRAWN_REFLECTORS) {
        let name = titled(&reflector.name);
        let field_of = |map: usize| {
            let mut frequencies = vec![None; results.maps[map].positions.len()];
            for seat in &reflector.maps[map] {
                frequencies[seat.index] = Some(seat.lowest_frequency);
            }
            MapField::new(format!("{name}, full from Hz"), frequencies, scale.clone())
        };
        let caption = if reflector.maps.iter().any(|served| !served.is_empty()) {
            format!("{name}, in orange, serves the coloured seats, at full strength from the frequency that is shown.")
        } else {
            format!("{name}, in orange, with its paths to the positions that it serves.")
        };
        page.figure(charts::coverage(results, reflector, &field_of), &caption);
    }
}
