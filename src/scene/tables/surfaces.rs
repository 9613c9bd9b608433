//! The `[surfaces]` table: which material each named surface of the model is made of.

use std::collections::{BTreeSet, HashMap};

use echogram_buildings::ID_PREFIX;
use echogram_geometry::mesh::{self, Label};
use echogram_geometry::room::RoomGeometry;
use wildmatch::WildMatch;

use super::materials::Catalogue;
use crate::diagnostics::{Result, Warning, closest, hint, list};
use crate::scene::document::{TomlField, quote_key};
use crate::scene::faults::Faults;

/// The names that a built room gives to groups of its surfaces.
const BUILT_GROUPS: [&str; 2] = ["walls", "stairs"];

/// The faces of the model that share a label, which is the list of their names.
#[derive(Clone, Debug)]
pub struct Surface {
    pub name: String,
    /// The name of the surface that it lies on, if it is a patch.
    pub host: Option<String>,
    /// The index of its material. It is `None` only for a surface that the sound in the room does not reach.
    pub material: Option<usize>,
    /// The area of it that bounds the room, m².
    pub area: f64,
    /// What the objects that stand at it add to its absorption coefficient in each band. It is empty if there are none.
    pub objects: Vec<f64>,
}

impl Surface {
    fn new(name: &str, material: Option<usize>) -> Self {
        Self { name: name.to_owned(), host: None, material, area: 0.0, objects: Vec::new() }
    }
}

/// The materials of a model's surfaces, before it is known which of them the sound reaches.
pub struct Assignment<'a> {
    /// One surface for each label. Their materials are indices into the catalogue, and their areas are not yet set.
    pub surfaces: Vec<Surface>,
    unmatched_rules: Vec<SurfaceRule<'a>>,
}

/// One key of `[surfaces]`.
struct SurfaceRule<'a> {
    /// A surface's name, or a pattern with `*` and `?`.
    key: &'a str,
    field: TomlField<'a>,
    material: usize,
}

/// A rule that applies to a label.
#[derive(Clone, Copy)]
struct RuleMatch {
    rule: usize,
    /// The index, among the label's names, of the name that the rule matches.
    name: usize,
}

/// The rules of `[surfaces]`, prepared for matching, with a record of which have matched.
struct SurfaceRules<'a> {
    rules: Vec<SurfaceRule<'a>>,
    /// The index of the rule for each key in lower case.
    index_by_key: HashMap<String, usize>,
    /// The index of each rule that is a pattern, with that pattern in lower case.
    patterns: Vec<(usize, WildMatch)>,
    has_matched: Vec<bool>,
}

impl<'a> SurfaceRules<'a> {
    fn new(rules: Vec<SurfaceRule<'a>>) -> Result<Self> {
        let mut index_by_key: HashMap<String, usize> = HashMap::new();
        let mut patterns = Vec::new();
        for (index, rule) in rules.iter().enumerate() {
            let key = rule.key.to_lowercase();
            if key.contains(['*', '?']) {
                patterns.push((index, WildMatch::new(&key)));
            }
            if let Some(earlier) = index_by_key.insert(key, index)
                && rules[earlier].material != rule.material
            {
                let other = rules[earlier].key;
                return Err(rule.field.error(format!("letter case is ignored, so this contradicts {other}; keep one")));
            }
        }
        Ok(Self { has_matched: vec![false; rules.len()], rules, index_by_key, patterns })
    }

    /// Finds the rule that decides a label's material. An exact name wins over a pattern, and among exact names the
    /// label's most specific one wins.
    fn decide(&mut self, label: &Label) -> Result<Option<RuleMatch>> {
        let names: Vec<String> = label.iter().map(|name| name.to_lowercase()).collect();
        let mut first_exact = None;
        for (name_index, name) in names.iter().enumerate() {
            if let Some(&rule) = self.index_by_key.get(name) {
                self.has_matched[rule] = true;
                first_exact.get_or_insert(RuleMatch { rule, name: name_index });
            }
        }
        let mut by_pattern = Vec::new();
        for &(rule, ref pattern) in &self.patterns {
            if let Some(name) = names.iter().position(|name| pattern.matches(name)) {
                self.has_matched[rule] = true;
                by_pattern.push(RuleMatch { rule, name });
            }
        }
        if first_exact.is_some() {
            return Ok(first_exact);
        }

        let Some((&first, others)) = by_pattern.split_first() else { return Ok(None) };
        let first_rule = &self.rules[first.rule];
        for other in others {
            let other_rule = &self.rules[other.rule];
            if other_rule.material != first_rule.material {
                return Err(other_rule.field.error(format!(
                    "this pattern and \"{}\" both match the surface {}, with different materials; list that surface \
                     by its exact name, or narrow one pattern",
                    first_rule.key, label[0]
                )));
            }
        }
        Ok(Some(first))
    }

    fn into_unmatched(self) -> Vec<SurfaceRule<'a>> {
        let mut unmatched = Vec::new();
        for (rule, has_matched) in self.rules.into_iter().zip(self.has_matched) {
            if !has_matched {
                unmatched.push(rule);
            }
        }
        unmatched
    }
}

/// Gives each label its material: the one in `part_materials` if a part's own table names one, or else the one that
/// `[surfaces]` gives, or else a material that has one of the label's names.
pub fn assign<'a>(
    root: &TomlField<'a>,
    labels: &[Label],
    part_materials: &HashMap<u32, usize>,
    catalogue: &Catalogue,
) -> Result<Assignment<'a>> {
    let mut rules = read_rules(root, catalogue)?;
    // An element's id wins over all its names. Two ids may differ in letter case alone.
    let has_id = |label: &Label, rule: &SurfaceRule| {
        rule.key.starts_with(ID_PREFIX) && label.iter().any(|name| name == rule.key)
    };
    let by_id: Vec<SurfaceRule> = rules.extract_if(.., |rule| labels.iter().any(|label| has_id(label, rule))).collect();
    let mut rules = SurfaceRules::new(rules)?;
    let mut surfaces = Vec::new();
    for (label, index) in labels.iter().zip(0..) {
        let surface = if let Some(&material) = part_materials.get(&index) {
            Surface::new(&label[0], Some(material))
        } else if let Some(rule) = by_id.iter().find(|rule| has_id(label, rule)) {
            Surface::new(&label[0], Some(rule.material))
        } else if let Some(RuleMatch { rule, name }) = rules.decide(label)? {
            named_surface(label, &label[name], rules.rules[rule].material)
        } else if let Some((name, material)) = label.iter().find_map(|name| Some((name, catalogue.find(name)?))) {
            named_surface(label, name, material)
        } else {
            Surface::new(&label[0], None)
        };
        surfaces.push(surface);
    }
    Ok(Assignment { surfaces, unmatched_rules: rules.into_unmatched() })
}

/// Makes a surface that is called by whichever of its names gave it its material. A built surface keeps its own name,
/// though, even if the name of its group did so.
fn named_surface(label: &Label, deciding_name: &str, material: usize) -> Surface {
    let name = if BUILT_GROUPS.contains(&deciding_name) { &label[0] } else { deciding_name };
    Surface::new(name, Some(material))
}

impl Assignment<'_> {
    /// Sets the areas of the surfaces, and checks that every surface which the sound reaches has a material.
    pub fn finish(
        self,
        root: &TomlField,
        room: &RoomGeometry,
        faults: &mut Faults,
        warnings: &mut Vec<Warning>,
    ) -> Vec<Surface> {
        let Self { mut surfaces, unmatched_rules } = self;
        let labels = &room.model.labels;
        for (surface, area) in surfaces.iter_mut().zip(room.areas()) {
            surface.area = area;
        }

        let bare_indoors = without_material(labels, &surfaces, &room.reached_areas());
        if bare_indoors.is_empty() {
            warn_of_bare_outdoors(&without_material(labels, &surfaces, &room.areas_outdoors()), warnings);
        } else {
            report_no_material(root, &bare_indoors, &unmatched_rules, faults);
        }
        for rule in unmatched_rules {
            warnings.push(unmatched_warning(rule.key, labels));
        }
        surfaces
    }
}

fn read_rules<'a>(root: &TomlField<'a>, catalogue: &Catalogue) -> Result<Vec<SurfaceRule<'a>>> {
    let entries = root.optional("surfaces", TomlField::entries)?.unwrap_or_default();
    // A key that is set from outside the file replaces the file's own, in any letter case.
    let mut overridden = Vec::new();
    for (key, field) in &entries {
        if field.is_override() {
            overridden.push(key.to_lowercase());
        }
    }
    let mut rules = Vec::new();
    for (key, field) in entries {
        if !field.is_override() && overridden.contains(&key.to_lowercase()) {
            continue;
        }
        // TOML reads an unquoted key like Body.021 as a table.
        if field.entries().is_ok() {
            return Err(field.expected("a material's name; put a surface's name in quotes if it has a dot in it"));
        }
        rules.push(SurfaceRule { key, material: catalogue.named(&field)?, field });
    }
    Ok(rules)
}

/// The labels that have some area in `areas` but no material.
fn without_material<'a>(labels: &'a [Label], surfaces: &[Surface], areas: &[f64]) -> Vec<&'a Label> {
    let mut bare = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        if surfaces[index].material.is_none() && areas[index] > 0.0 {
            bare.push(label);
        }
    }
    bare
}

/// The most specific name of each label, sorted and without repeats.
fn first_names<'a>(labels: &[&'a Label]) -> Vec<&'a str> {
    let names: BTreeSet<&str> = labels.iter().map(|&label| label[0].as_str()).collect();
    names.into_iter().collect()
}

fn warn_of_bare_outdoors(bare: &[&Label], warnings: &mut Vec<Warning>) {
    if !bare.is_empty() {
        let names = list(first_names(bare));
        let message = format!("Outside the room there is no material for {names}, so no sound comes back from there.");
        warnings.push(Warning::new("no_material_outdoors", message));
    }
}

fn unmatched_warning(key: &str, labels: &[Label]) -> Warning {
    let message = if mesh::named(labels, key).is_empty() {
        // The hint starts a sentence here.
        let hint = hint(key, labels.iter().flatten().map(String::as_str)).replacen(" d", " D", 1);
        format!("[surfaces] lists \"{key}\", which matches no surface.{hint}")
    } else {
        format!("[surfaces] lists \"{key}\", but the `material` in that part's own table wins.")
    };
    Warning::new("surface_unmatched", message)
}

/// Adds the fault that the `bare` labels have no material. If an unmatched rule looks like a misspelling of one of
/// their names, the fault points at that rule.
fn report_no_material(root: &TomlField, bare: &[&Label], unmatched_rules: &[SurfaceRule], faults: &mut Faults) {
    let names = first_names(bare);
    let all_names = || bare.iter().copied().flatten().map(String::as_str);
    let misspelt = unmatched_rules.iter().find_map(|rule| Some((rule, closest(rule.key, all_names())?)));
    let is_model_alone = root.get("geometry").is_some_and(|geometry| geometry.is_implied());
    let cure = match misspelt {
        Some((rule, name)) => format!("\"{}\" under [surfaces] matches nothing; did you mean \"{name}\"?", rule.key),
        None if is_model_alone => {
            "write a scene for this model, and give each surface a material under [surfaces]".to_owned()
        }
        None => format!("add {0} = \"MATERIAL\" under [surfaces], or a table [materials.{0}]", quote_key(names[0])),
    };
    let field = match misspelt {
        Some((rule, _)) => rule.field.clone(),
        None => root.get("surfaces").or(root.get("geometry")).unwrap_or_else(|| root.clone()),
    };
    let noun = if names.len() == 1 { "surface" } else { "surfaces" };
    faults.add("no_material", &field.place(), format!("no material for the {noun} {}; {cure}", list(names)));
}
