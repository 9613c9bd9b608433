//! The `[surfaces]` table: which material each named surface of the model is made of.

use std::collections::HashMap;

use wildmatch::WildMatch;

use super::document::quote_key;
use super::field::Field;
use super::materials::Catalogue;
use crate::diagnostics::{Error, Result, Warning, closest, list};
use crate::geometry::mesh::Label;

/// The faces of the model that share their names.
#[derive(Clone, Debug)]
pub struct Surface {
    pub name: String,
    /// `None` only for a surface that the sound does not reach.
    pub material: Option<usize>,
    /// What the sound reaches of it, m².
    pub area: f64,
}

struct Rule<'a> {
    key: &'a str,
    field: Field<'a>,
    material: usize,
}

/// One surface for each label, with materials numbered as in the catalogue.
pub fn assign(
    root: &Field,
    labels: &[Label],
    areas: &[f64],
    catalogue: &Catalogue,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Surface>> {
    let rules = read_rules(root, catalogue)?;
    let mut exact: HashMap<String, usize> = HashMap::new();
    for (number, rule) in rules.iter().enumerate() {
        if let Some(other) =
            exact.insert(rule.key.to_lowercase(), number).filter(|&other| rules[other].material != rule.material)
        {
            return Err(rule
                .field
                .error(format!("letter case is ignored, so this contradicts {}; keep one", rules[other].key)));
        }
    }
    let patterns: Vec<(usize, WildMatch)> = (rules.iter().enumerate())
        .filter(|(_, rule)| rule.key.contains(['*', '?']))
        .map(|(number, rule)| (number, WildMatch::new(&rule.key.to_lowercase())))
        .collect();

    let mut matched = vec![false; rules.len()];
    let mut surfaces = Vec::new();
    for (label, &area) in labels.iter().zip(areas) {
        let names: Vec<String> = label.iter().map(|name| name.to_lowercase()).collect();
        let by_name: Vec<(usize, usize)> =
            (0..names.len()).filter_map(|at| Some((*exact.get(&names[at])?, at))).collect();
        let by_pattern: Vec<(usize, usize)> = (patterns.iter())
            .filter_map(|(rule, pattern)| Some((*rule, names.iter().position(|name| pattern.matches(name))?)))
            .collect();
        by_name.iter().chain(&by_pattern).for_each(|&(rule, _)| matched[rule] = true);
        if let ([], [(first, _), rest @ ..]) = (&by_name[..], &by_pattern[..])
            && let Some((other, _)) = rest.iter().find(|(other, _)| rules[*other].material != rules[*first].material)
        {
            return Err(rules[*other].field.error(format!(
                "this pattern and \"{}\" both match the surface {}, with different materials; list that surface by \
                 its exact name, or narrow one pattern",
                rules[*first].key, label[0]
            )));
        }
        let listed = by_name.first().or(by_pattern.first()).map(|&(rule, at)| (rules[rule].material, at));
        let found = listed.or_else(|| (0..label.len()).find_map(|at| Some((catalogue.find(&label[at])?, at))));
        // A built wall keeps its own name, though "walls" gave it its material.
        let at = found.map(|(_, at)| at).filter(|&at| label[at] != "walls").unwrap_or(0);
        surfaces.push(Surface { name: label[at].clone(), material: found.map(|(material, _)| material), area });
    }

    let idle: Vec<&Rule> = rules.iter().zip(matched).filter(|(_, matched)| !matched).map(|(rule, _)| rule).collect();
    let bare: Vec<&Label> = labels
        .iter()
        .zip(&surfaces)
        .filter(|(_, own)| own.material.is_none() && own.area > 0.0)
        .map(|(label, _)| label)
        .collect();
    if !bare.is_empty() {
        return Err(no_material(root, &bare, &idle));
    }
    for rule in idle {
        let near = closest(rule.key, labels.iter().flatten().map(String::as_str));
        let hint = near.map_or(String::new(), |name| format!(" Did you mean \"{name}\"?"));
        warnings.push(Warning::new(
            "surface_unmatched",
            format!("[surfaces] lists \"{}\", which matches no surface.{hint}", rule.key),
        ));
    }
    Ok(surfaces)
}

fn read_rules<'a>(root: &Field<'a>, catalogue: &Catalogue) -> Result<Vec<Rule<'a>>> {
    let read_rule = |(key, field): (&'a str, Field<'a>)| {
        if field.entries().is_ok() {
            return Err(field.expected("a material's name; put a surface's name in quotes if it has a dot in it"));
        }
        let name = field.name()?;
        let Some(material) = catalogue.find(&name) else {
            let hint =
                closest(&name, catalogue.names()).map_or(String::new(), |near| format!("did you mean \"{near}\"? Or "));
            return Err(field.error(format!(
                "there is no material \"{name}\"; {hint}add a table [materials.{}]",
                quote_key(&name)
            )));
        };
        Ok(Rule { key, field, material })
    };
    root.optional("surfaces", Field::entries)?.unwrap_or_default().into_iter().map(read_rule).collect()
}

fn no_material(root: &Field, bare: &[&Label], idle: &[&Rule]) -> Error {
    let mut names: Vec<&str> = bare.iter().map(|label| label[0].as_str()).collect();
    names.sort_unstable();
    names.dedup();
    let all_names = || bare.iter().copied().flatten().map(String::as_str);
    let misspelt = idle.iter().find_map(|rule| Some((rule, closest(rule.key, all_names())?)));
    let cure = match misspelt {
        Some((rule, name)) => format!("\"{}\" under [surfaces] matches nothing; did you mean \"{name}\"?", rule.key),
        None => format!("add {0} = \"MATERIAL\" under [surfaces], or a table [materials.{0}]", quote_key(names[0])),
    };
    let place = misspelt.map(|(rule, _)| rule.field.clone()).or(root.get("surfaces")).or(root.get("geometry"));
    let subject = if names.len() == 1 { "surface" } else { "surfaces" };
    place.as_ref().unwrap_or(root).error(format!("no material for the {subject} {}; {cure}", list(names)))
}
