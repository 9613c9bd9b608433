//! Lists the rooms of a building, each with the rules that hold for it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use echogram_buildings::{Building as BuildingModel, Space};
use echogram_formats::{files, is_building};

use super::rules::{self, RoomRule, Selector};
use super::{Building, revision};
use crate::diagnostics::{Result, Warning, list};
use crate::results::{Schedule, SpaceRecord};
use crate::scene::document::TomlField;
use crate::scene::{RoomCache, SceneFile, building};

/// All that is known before any room is made.
pub struct Plan {
    pub document: SceneFile,
    pub folder: Option<PathBuf>,
    /// It has no spaces if the building is only a list of scenes.
    pub model: Arc<BuildingModel>,
    pub cache: RoomCache,
    pub rooms: Vec<PlannedRoom>,
    /// The schedule that was last written into the folder.
    pub previous: Option<Schedule>,
    pub former_names: BTreeMap<String, Vec<String>>,
    pub warnings: Vec<Warning>,
}

pub enum PlannedRoom {
    /// The indices of its spaces, and of the `[[rooms]]` tables that hold for it.
    OfModel { spaces: Vec<usize>, rules: Vec<usize> },
    /// The name by which it is listed, and where that leads.
    OfScene { listed: String, path: PathBuf },
}

/// The names by which a rule may choose a space.
pub fn names_of(space: &Space) -> Vec<String> {
    [Some(space.title()), Some(space.name.clone()), space.long_name.clone()].into_iter().flatten().collect()
}

fn names_in_record(record: &SpaceRecord) -> Vec<String> {
    let title = Space::title_of(&record.id, &record.name, record.long_name.as_deref());
    [Some(title), Some(record.name.clone()), record.long_name.clone()].into_iter().flatten().collect()
}

impl Plan {
    pub fn new(building: &Building) -> Result<Self> {
        let document = &building.document;
        let root = document.root();
        let rules = rules::read(&root)?;
        let mut plan = Self {
            document: document.clone(),
            folder: building.folder.clone(),
            model: Arc::default(),
            cache: RoomCache::default(),
            rooms: Vec::new(),
            previous: building.folder.as_deref().and_then(revision::previous_schedule),
            former_names: BTreeMap::new(),
            warnings: Vec::new(),
        };
        if let Some(field) = root.get("model") {
            let path = document.locate(field.text()?);
            if !is_building(&path) {
                return Err(field.expected("a model in IFC, HBJSON or gbXML; any other needs a scene, under `scenes`"));
            }
            plan.model = plan.cache.building(&path).map_err(|fault| field.fault(&fault, &path))?;
            plan.warnings = building::notes(field.text()?, &plan.model);
            plan.add_rooms_of_model(&rules)?;
        }
        for field in root.get("scenes").iter().flat_map(TomlField::one_or_more) {
            plan.add_scenes(&field)?;
        }
        if plan.rooms.is_empty() {
            return Err(root.error("there are no rooms to simulate; list some, or skip fewer"));
        }
        Ok(plan)
    }

    /// Returns the tables that hold for a room: the top level, and then the `[[rooms]]` with these indices.
    pub fn tables(&self, rules: &[usize]) -> Vec<TomlField<'_>> {
        let root = self.document.root();
        let all = root.tables("rooms").expect("the rules have been read");
        std::iter::once(root).chain(rules.iter().map(|&rule| all[rule].clone())).collect()
    }

    fn add_rooms_of_model(&mut self, rules: &[RoomRule]) -> Result<()> {
        let model = self.model.clone();
        let mut matched: Vec<Vec<usize>> = Vec::new();
        for space in &model.spaces {
            matched.push(self.rules_of(space, rules));
        }
        self.warn_of_renamed();
        for (index, rule) in rules.iter().enumerate() {
            if !matched.iter().any(|of_space| of_space.contains(&index)) {
                let message = format!("{} matches no space, so it changes nothing.", rule.table.place());
                self.warnings.push(Warning::new("rule_unmatched", message));
            }
        }

        let mut joined_by = Vec::new();
        for (space, of_space) in model.spaces.iter().zip(&matched) {
            let joining: Vec<usize> = of_space.iter().copied().filter(|&rule| rules[rule].joins).collect();
            if let [_, second, ..] = joining[..] {
                let message = format!("an earlier table joins {} already; list all the spaces in one", space.title());
                return Err(rules[second].table.error(message));
            }
            joined_by.push(joining.first().copied());
        }
        for (index, &join) in joined_by.iter().enumerate() {
            let is_member = |other: &usize| *other == index || join.is_some() && joined_by[*other] == join;
            let spaces: Vec<usize> = (0..joined_by.len()).filter(is_member).collect();
            if spaces[0] != index {
                continue;
            }
            let holds = |rule: &usize| spaces.iter().any(|&space| matched[space].contains(rule));
            let holding: Vec<usize> = (0..rules.len()).filter(holds).collect();
            let skip = holding.iter().rev().find_map(|&rule| rules[rule].table.get("skip"));
            if !skip.is_some_and(|field| field.flag().unwrap_or(false)) {
                self.rooms.push(PlannedRoom::OfModel { spaces, rules: holding });
            }
        }
        Ok(())
    }

    /// Returns the indices of the rules that hold for a space. One that has been renamed keeps the rules of its former
    /// names, unless its new names bring it others.
    fn rules_of(&mut self, space: &Space, rules: &[RoomRule]) -> Vec<usize> {
        let storey = Vec::from_iter(space.storey.clone());
        let matching = |names: &[String]| -> Vec<usize> {
            let holds = |rule: &RoomRule| {
                rule.storeys.as_ref().is_none_or(|storeys| storeys.matches(None, &storey))
                    && rule.spaces.as_ref().is_none_or(|spaces| spaces.matches(Some(&space.id), names))
            };
            (0..rules.len()).filter(|&index| holds(&rules[index])).collect()
        };
        let present = matching(&names_of(space));
        let Some(previous) = &self.previous else { return present };
        let recorded = previous.spaces.iter().find(|record| record.id == space.id).map(names_in_record);
        let Some(former_names) = previous.former_names.get(&space.id).cloned().or(recorded) else { return present };
        let former = matching(&former_names);
        if former == present || present.iter().any(|rule| !former.contains(rule)) {
            return present;
        }
        self.former_names.insert(space.id.clone(), former_names);
        former
    }

    fn warn_of_renamed(&mut self) {
        let mut renamed = Vec::new();
        for space in &self.model.spaces {
            let former = self.former_names.get(&space.id).and_then(|names| names.first());
            renamed.extend(former.map(|former| format!("{} (once {former})", space.title())));
        }
        if !renamed.is_empty() {
            let message = format!(
                "These spaces keep the rules of their former names, since no rule has their new ones: {}.",
                list(renamed)
            );
            self.warnings.push(Warning::new("space_renamed", message));
        }
    }

    /// Adds a scene, or all those that a pattern in the file's name matches.
    fn add_scenes(&mut self, field: &TomlField) -> Result<()> {
        let written = field.text()?.replace('\\', "/");
        let (folder, name) = written.split_at(written.rfind('/').map_or(0, |slash| slash + 1));
        let mut names = vec![name.to_owned()];
        if name.contains(['*', '?']) {
            let pattern = Selector::of(name);
            names = files::names_in(&self.document.locate(folder));
            names.retain(|name| pattern.matches(None, std::slice::from_ref(name)));
            names.retain(|name| self.document.locate(&format!("{folder}{name}")) != self.document.files()[0]);
            if names.is_empty() {
                return Err(field.error("no file matches this; check its folder"));
            }
        }
        for name in names {
            let listed = format!("{folder}{name}");
            let is_listed =
                |room: &PlannedRoom| matches!(room, PlannedRoom::OfScene { listed: other, .. } if *other == listed);
            if !self.rooms.iter().any(is_listed) {
                self.rooms.push(PlannedRoom::OfScene { path: self.document.locate(&listed), listed });
            }
        }
        Ok(())
    }
}

/// Returns the value of a key in the last of some tables that has it.
pub fn last_value<'a>(tables: &[TomlField<'a>], key: &str) -> Option<TomlField<'a>> {
    tables.iter().rev().find_map(|table| table.get(key))
}
