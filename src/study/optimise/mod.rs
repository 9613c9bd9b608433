//! The least treatment that meets the targets.
//!
//! First `plan` puts the treatments in order: step by step, the one that gains most for its cost is spread over its
//! surface. `cells` divides the exposed part of each surface, and `zones` puts the best places first. Then `layout` lays
//! real patches in those orders, and `search` finds by bisection how far to go. A trace with another seed confirms the
//! result.

mod cells;
mod layout;
mod plan;
mod search;
mod zones;

use echogram_geometry::mesh;
use glam::DVec2;

use self::cells::CellRules;
use self::layout::{Layout, Sites};
use self::plan::TreatmentPlan;
use self::search::BudgetSearch;
use self::zones::Zones;
use super::check::Baseline;
use super::{treatment, waves};
use crate::diagnostics::{ErrorKind, Location, Result, Warning};
use crate::results::{Optimum, Outcome, Treatment};
use crate::scene::document::TomlField;
use crate::scene::{Design, SceneFile, read_design};
use crate::simulator::Simulator;

/// The smallest patch that is laid, m².
const MIN_AREA: f64 = 0.01;
/// A surface may have room for at most this many panels.
const MAX_PANELS: f64 = 50_000.0;

/// The `[optimise]` table of a study.
#[derive(Clone, Debug)]
pub struct OptimiseRequest {
    offers: Vec<Offer>,
    /// The room to spare on every target that does not ask for its own.
    design: Option<Design>,
}

/// A treatment that the optimiser may use: one material on one surface.
#[derive(Clone, Debug)]
struct Offer {
    /// Where it is written.
    place: Location,
    /// The name of the surface.
    surface: String,
    material: String,
    /// The cost of a square metre.
    price: f64,
    /// The most that may be laid, m².
    max_area: f64,
    rules: CellRules,
}

/// An offer, with what the scene says of its surface and its material.
struct ResolvedOffer<'a> {
    offer: &'a Offer,
    labels: Vec<u32>,
    /// The area of the whole surface, m².
    surface_area: f64,
    /// The share of the sound that the material leaves unabsorbed in each band.
    unabsorbed: Vec<f64>,
    sites: Sites,
}

impl OptimiseRequest {
    pub fn read(table: &TomlField) -> Result<Self> {
        table.allow(&["treatments", "margin", "chance"])?;
        let treatments = table.tables("treatments")?;
        if treatments.is_empty() {
            return Err(table.missing("treatments", "[{ on = \"ceiling\", material = \"mineral_wool_50\" }]"));
        }
        let needs_cost = treatments.iter().any(|treatment| treatment.get("cost").is_some());
        let mut offers = Vec::new();
        for treatment in &treatments {
            offers.push(Offer::read(treatment, needs_cost)?);
        }
        Ok(Self { offers, design: read_design(table)? })
    }

    /// Checks that each treatment can be laid in the scene, and that the scene has targets to meet.
    pub fn check(&self, simulator: &Simulator, baseline: &Baseline) -> Result<()> {
        self.resolve(simulator, baseline)?;
        Ok(())
    }

    pub fn run(&self, simulator: &mut Simulator, baseline: &Baseline, warnings: &mut Vec<Warning>) -> Result<Optimum> {
        let baseline = &self.with_design(simulator, baseline)?;
        let mut offers = self.resolve(simulator, baseline)?;
        warnings.extend(offers.iter().filter_map(ResolvedOffer::lacks_room));
        let mut untreated = baseline.scene.clone();
        untreated.wave_bands = waves::judged(&untreated, &baseline.wave_bands);
        // The plan only puts the steps in order, on shared rays that give no chances.
        for target in &mut untreated.targets {
            target.design = target.design.filter(|design| !matches!(design, Design::Chance(_)));
        }
        let plan = TreatmentPlan::new(simulator, &untreated, &offers, &|| baseline.go_on())?;
        let planned = plan.areas_for(plan.likely_cost);
        let mut even_orders = Vec::new();
        let mut has_favourites = false;
        for index in 0..offers.len() {
            baseline.go_on()?;
            let mut zones = Zones::new(&offers[index].sites.cells);
            even_orders.push(zones.cells());
            if planned[index] > 0.0 {
                zones.rank(simulator, &baseline.file, &untreated, &offers, &planned, index)?;
            }
            has_favourites |= zones.has_favourites();
            offers[index].sites.cells = zones.cells();
        }
        let mut found = BudgetSearch { simulator, untreated: baseline, offers: &offers, plan: &plan }.run()?;
        let mut layouts = lay_out(&offers, &plan.areas_for(found.0));
        // The best places for the first panels soon have enough. Two walls across one flutter leave the other flutter
        // untouched. So the same treatment is also tried on all parts of each surface alike.
        if has_favourites {
            for (offer, cells) in offers.iter_mut().zip(even_orders) {
                offer.sites.cells = cells;
            }
            let search = BudgetSearch { simulator, untreated: baseline, offers: &offers, plan: &plan };
            if let Some(cheaper) = search.run_if_cheaper(found.0)? {
                layouts = lay_out(&offers, &plan.areas_for(cheaper.0));
                found = cheaper;
            }
        }
        let (_, results) = found;

        let meets = results.verdicts.iter().all(|verdict| verdict.outcome == Outcome::Pass);
        if !meets {
            let message = "No amount of these treatments was found to meet every target; see the verdicts of the one that is given.";
            warnings.push(Warning::new("target_out_of_reach", message));
        }
        let mut treated = with_patches(&baseline.file, &offers, &layouts)?;
        let treated_scene = simulator.resolve(&treated)?;
        if waves::changes_method(&treated_scene, &baseline.wave_bands) {
            warnings.push(baseline.wave_bands.keep_in(&mut treated, &treated_scene.bands)?);
        }
        let mut treatments = Vec::new();
        for (offer, layout) in self.offers.iter().zip(&layouts) {
            let area = layout.area();
            treatments.push(Treatment {
                on: offer.surface.clone(),
                material: offer.material.clone(),
                area,
                cost: area * offer.price,
                panels: offer.panel_area().map(|panel_area| (area / panel_area).round() as usize),
                places: layout.placements(),
            });
        }
        Ok(Optimum {
            meets,
            area: treatments.iter().map(|treatment| treatment.area).sum(),
            cost: treatments.iter().map(|treatment| treatment.cost).sum(),
            treatments,
            verdicts: results.verdicts,
            mean: results.mean,
            scene: Some(treated),
            report: Default::default(),
            view: results.view,
        })
    }

    /// Writes the margin or the chance into each target that has neither, so that the treated scene keeps it too.
    fn with_design(&self, simulator: &Simulator, baseline: &Baseline) -> Result<Baseline> {
        let mut designed = baseline.clone();
        let Some(design) = self.design else { return Ok(designed) };
        let assignment = match design {
            Design::Margin(margin) => format!("margin={margin:?}"),
            Design::RelativeMargin(share) => format!("margin=\"{}%\"", (1e4 * share).round() / 100.0),
            Design::Chance(chance) => format!("chance={chance:?}"),
        };
        for (index, table) in baseline.file.root().tables("targets")?.iter().enumerate() {
            if read_design(table)?.is_none() {
                designed.file.set(&format!("targets.{index}.{assignment}"))?;
            }
        }
        designed.scene.targets = simulator.resolve(&designed.file)?.at_receivers().targets;
        Ok(designed)
    }

    fn resolve(&self, simulator: &Simulator, baseline: &Baseline) -> Result<Vec<ResolvedOffer<'_>>> {
        self.offers.iter().map(|offer| offer.resolve(simulator, baseline)).collect()
    }
}

impl Offer {
    /// Reads one table of `treatments`. Either all of them have a cost or none has, and then the cost is the area.
    fn read(table: &TomlField, needs_cost: bool) -> Result<Self> {
        table.allow(&["on", "material", "cost", "max_area", "panel", "heights"])?;
        if needs_cost && table.get("cost").is_none() {
            return Err(table.missing("cost", "40, since another treatment has one"));
        }
        let read_price = |field: &TomlField| field.number(1e-6..=1e9, "the cost of a square metre");
        let read_area = |field: &TomlField| field.number(0.0..=1e6, "an area in m²");
        let read_panel =
            |field: &TomlField| field.numbers("two lengths, [width, height]", 0.1..=20.0, "a length in metres");
        let read_heights = |field: &TomlField| match field.pair("[lowest, highest]")?.to_array() {
            [lowest, highest] if lowest < highest => Ok([lowest, highest]),
            _ => Err(field.expected("two heights with the lower first, like [1.0, 2.4]")),
        };
        let panel = table.optional("panel", read_panel)?.map(DVec2::from);
        Ok(Self {
            rules: CellRules { panel, heights: table.optional("heights", read_heights)? },
            place: table.place(),
            surface: table.require("on", "\"ceiling\"")?.name()?,
            material: table.require("material", "\"mineral_wool_50\"")?.name()?,
            price: table.optional("cost", read_price)?.unwrap_or(1.0),
            max_area: table.optional("max_area", read_area)?.unwrap_or(f64::MAX),
        })
    }

    fn resolve(&self, simulator: &Simulator, baseline: &Baseline) -> Result<ResolvedOffer<'_>> {
        let scene = &baseline.scene;
        // A scene with the smallest patch says what is wrong with the surface or the material, if anything is.
        let mut file = baseline.file.clone();
        Layout::smallest().add_to(&mut file, self, &self.patch_name(), &self.material)?;
        let patched =
            simulator.resolve(&file).map_err(|error| self.place.error(error.kind(), format!("in {error}")))?;
        if patched.targets.is_empty() {
            let message = format!("there is nothing to meet; add [[targets]] to {}", scene.file);
            return Err(self.place.error(ErrorKind::BadValue, message));
        }
        let labels = mesh::named(&scene.room.model.labels, &self.surface);
        let surface_area = treatment::area_of(scene, &labels);
        if self.panel_area().is_some_and(|panel_area| surface_area / panel_area > MAX_PANELS) {
            let message =
                format!("the surface has room for over {MAX_PANELS} of these panels; give a larger `panel`, or none");
            return Err(self.place.error(ErrorKind::BadValue, message));
        }
        Ok(ResolvedOffer {
            offer: self,
            surface_area,
            sites: Sites::find(simulator, baseline, self, &labels, surface_area),
            labels,
            unabsorbed: treatment::unabsorbed_shares(simulator, baseline, &self.material, &self.place)?,
        })
    }

    /// The area of one panel, if the treatment comes in whole panels, m².
    fn panel_area(&self) -> Option<f64> {
        self.rules.panel.map(DVec2::element_product)
    }

    fn patch_name(&self) -> String {
        format!("{} on {}", self.material, self.surface)
    }
}

impl ResolvedOffer<'_> {
    /// Warns if the treatment fits nowhere.
    fn lacks_room(&self) -> Option<Warning> {
        let message = format!(
            "There is no place for {}: no exposed part of that surface is flat, large enough and within the heights.",
            self.offer.patch_name()
        );
        (self.sites.area() < MIN_AREA).then(|| Warning::new("no_place_to_treat", message))
    }
}

/// Lays an area of each offer, m². Where two share a surface, the earlier one has the first choice.
fn lay_out(offers: &[ResolvedOffer], areas: &[f64]) -> Vec<Layout> {
    let mut layouts = Vec::new();
    for (resolved, &area) in offers.iter().zip(areas) {
        let layout = resolved.sites.lay(area, resolved.offer.rules.panel.is_some(), &layouts);
        layouts.push(layout);
    }
    layouts
}

/// Returns a scene with the patches of each offer's layout.
fn with_patches(untreated: &SceneFile, offers: &[ResolvedOffer], layouts: &[Layout]) -> Result<SceneFile> {
    let mut file = untreated.clone();
    for (ResolvedOffer { offer, .. }, layout) in offers.iter().zip(layouts) {
        layout.add_to(&mut file, offer, &offer.patch_name(), &offer.material)?;
    }
    Ok(file)
}
