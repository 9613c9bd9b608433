//! The page of a study.

use super::Page;
use crate::report::ranking::{count_in_words, has_targets, rank_variants};
use crate::report::svg::study::{self as charts, held_factors};
use crate::report::tables;
use crate::results::StudyResults;

/// The tables list this many of the best variants, and of the steepest slopes.
const MAX_ROWS: usize = 15;
const MAX_CHARTED_FACTORS: usize = 6;

pub fn build(study: &StudyResults) -> Page {
    let mut subtitle = count_in_words(study);
    if let Some(run) = &study.baseline.run {
        subtitle += &format!(" · {} physics, seed {} · echogram {}", run.physics, run.seed, run.version);
    }
    let mut page = Page::new("Room acoustics study", &study.name, &subtitle);
    let ranking = rank_variants(study);
    let best = &ranking.best_first[..study.variants.len().min(MAX_ROWS)];

    add_summary(&mut page, study, best, &ranking.rule);
    add_factors(&mut page, study, best);
    if let Some(sensitivity) = &study.sensitivity {
        page.section("Sensitivity");
        page.picture(charts::slopes(study, sensitivity));
        page.tables(&tables::study::sensitivity(study, MAX_ROWS));
    }
    if let Some(uncertainty) = &study.uncertainty {
        page.section("Uncertainty");
        page.tables(&tables::study::uncertainty(study));
        page.picture(charts::spread(study, uncertainty));
    }
    page.players(&study.clips);

    page.section("The baseline");
    let changes: Vec<String> = study.baseline.values.iter().map(|(key, value)| format!("{key} = {value}")).collect();
    page.list("Changes to the scene", &changes);
    page.table(&tables::verdicts::in_words(&study.baseline.verdicts));
    page.warnings("Cautions and assumptions", &study.baseline.warnings);
    page
}

/// `best` holds the indices of the best variants, and `rule` says what makes them so.
fn add_summary(page: &mut Page, study: &StudyResults, best: &[usize], rule: &str) {
    page.section("Summary");
    if let Some(optimum) = &study.optimum {
        let mut treatment = tables::study::least_treatment(optimum);
        treatment.note("optimised.toml is the treated scene. The verdicts below are from a fresh trace of it.");
        page.table(&treatment);
        page.table(&tables::verdicts::in_words(&optimum.verdicts));
        if let Some(against) = optimum.report.0.as_ref().and_then(|report| report.against.as_ref()) {
            let mut means = tables::against::means(against);
            means.note("optimised.html and optimised.docx are the client's report, with the room before and after.");
            page.table(&means);
        }
        page.viewer(&optimum.view, &[], &[], &[]);
        page.table(&tables::study::places_of_treatment(optimum));
    }
    let title = if best.is_empty() { "The baseline".to_owned() } else { format!("Ranking, by {rule}") };
    let mut ranking = tables::study::variants(study, &title, best);
    ranking.note("The measures are means over the pairs, at 500 Hz and 1 kHz; T_mf adds 2 kHz.");
    if study.variants.len() > MAX_ROWS {
        ranking.note(&format!("These are the best {MAX_ROWS}; the workbook has all."));
    }
    page.table(&ranking);
    page.warnings("Cautions", &study.warnings);
}

/// The factors of one figure of curves, by their indices.
struct CurveFactors {
    /// The factor that runs along the x axis.
    along: usize,
    /// The factor whose values each get a line.
    by: Option<usize>,
}

/// Gives each factor a figure of its own, except that just two factors share one.
fn plan_curves(study: &StudyResults, factors: &[usize]) -> Vec<CurveFactors> {
    let &[first, second] = factors else {
        return factors.iter().map(|&along| CurveFactors { along, by: None }).collect();
    };
    // Numbers suit an axis better than names do, and many values better than few.
    let suitability = |factor: usize| {
        let values = &study.factors[factor].values;
        (values[0].number().is_some(), values.len())
    };
    if suitability(first) >= suitability(second) {
        vec![CurveFactors { along: first, by: Some(second) }]
    } else {
        vec![CurveFactors { along: second, by: Some(first) }]
    }
}

/// Adds the sections that show what the factors do, if any factor has more than one value.
fn add_factors(page: &mut Page, study: &StudyResults, best: &[usize]) {
    let mut factors: Vec<usize> = (0..study.factors.len()).collect();
    factors.retain(|&factor| study.factors[factor].values.len() > 1);
    factors.truncate(MAX_CHARTED_FACTORS);
    if factors.is_empty() {
        return;
    }

    page.section("Curves");
    let figures = plan_curves(study, &factors);
    // Where there are several figures, each keeps to one row of the page.
    let max_measures = if figures.len() > 1 { 2 } else { usize::MAX };
    for &CurveFactors { along, by } in &figures {
        let mut pictures = Vec::new();
        for measure in study.shown_measures().into_iter().take(max_measures) {
            pictures.push(charts::curves(study, measure, along, by));
        }
        page.figure(pictures, &held_factors(study, &[along, by.unwrap_or(along)]));
    }

    if let [.., x_factor, y_factor] = factors[..] {
        page.section("Heat maps");
        let pictures = study
            .shown_measures()
            .into_iter()
            .map(|measure| charts::heat_map(study, measure, x_factor, y_factor))
            .collect();
        let dots = if has_targets(study) { "A dot marks a variant that meets every target. " } else { "" };
        page.figure(pictures, &format!("{dots}{}", held_factors(study, &[x_factor, y_factor])));
    }

    page.section("Differences");
    page.table(&tables::study::differences(study, best));

    page.section("Hand methods");
    for &CurveFactors { along, .. } in &figures {
        page.figure(vec![charts::methods(study, along)], &held_factors(study, &[along]));
    }
    page.table(&tables::study::methods(study, best));
}
