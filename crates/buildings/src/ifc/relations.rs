//! What the relations of an IFC file say about each product: its whole, its type, its materials and its openings.

use std::collections::{HashMap, HashSet};

use super::reader::{Reader, Reading, Trouble};
use super::step::Entity;

/// Each map leads from the number of a product to the numbers of other entities.
#[derive(Default)]
pub struct Relations {
    /// The element or storey that it is a part of, or else stands in.
    pub whole: HashMap<u64, u64>,
    pub type_of: HashMap<u64, u64>,
    pub material: HashMap<u64, u64>,
    pub openings: HashMap<u64, Vec<u64>>,
    /// The door or window in an opening.
    pub filling: HashMap<u64, u64>,
}

/// The materials at the surface of an element.
#[derive(Default)]
pub struct SurfaceMaterials {
    pub names: Vec<String>,
    /// For a wall, 1 if its layers follow one another along its own y axis, and −1 if they go against it.
    pub layer_sense: Option<f64>,
}

impl Relations {
    pub const KINDS: [&str; 6] = [
        "RELAGGREGATES",
        "RELCONTAINEDINSPATIALSTRUCTURE",
        "RELDEFINESBYTYPE",
        "RELASSOCIATESMATERIAL",
        "RELVOIDSELEMENT",
        "RELFILLSELEMENT",
    ];

    pub fn add(&mut self, relation: &Entity) {
        let pair = relation.at(4).reference().zip(relation.at(5).reference());
        let (members, common) = if relation.kind == "RELAGGREGATES" { (5, 4) } else { (4, 5) };
        let map = match (relation.kind, pair) {
            ("RELVOIDSELEMENT", Some((element, opening))) => {
                return self.openings.entry(element).or_default().push(opening);
            }
            ("RELFILLSELEMENT", Some((opening, element))) => {
                self.filling.insert(opening, element);
                return;
            }
            ("RELDEFINESBYTYPE", _) => &mut self.type_of,
            ("RELASSOCIATESMATERIAL", _) => &mut self.material,
            _ => &mut self.whole,
        };
        let Some(common) = relation.at(common).reference() else { return };
        for member in relation.at(members).items().iter().filter_map(|member| member.reference()) {
            if relation.kind == "RELAGGREGATES" || !map.contains_key(&member) {
                map.insert(member, common);
            }
        }
    }

    /// Lists what a product is a part of, what that is a part of, and so on.
    pub fn wholes<'a>(&self, reader: &Reader<'a>, product: &Entity) -> Reading<Vec<Entity<'a>>> {
        let mut wholes = Vec::new();
        let mut seen = HashSet::from([product.id]);
        let mut part = product.id;
        while let Some(&id) = self.whole.get(&part) {
            let whole = match reader.entity(id) {
                Err(Trouble::Skip(_)) => break,
                outcome => outcome?,
            };
            if !seen.insert(id) {
                return Err(reader.refers_to_itself(&whole));
            }
            wholes.push(whole);
            part = id;
        }
        Ok(wholes)
    }
}

impl Reader<'_> {
    /// Reads any of the ways in which IFC gives an element its materials.
    pub fn materials(&self, definition: &Entity) -> Reading<SurfaceMaterials> {
        /// The materials of an element beyond this many say nothing of its surface.
        const MAX_NAMES: usize = 8;
        let _inside = self.enter(definition)?;
        let members: Vec<_> = match definition.kind {
            "MATERIAL" => {
                return Ok(SurfaceMaterials { names: Vec::from_iter(definition.at(0).text()), layer_sense: None });
            }
            "MATERIALLAYERSETUSAGE" | "MATERIALPROFILESETUSAGE" | "MATERIALLAYER" | "MATERIALLAYERWITHOFFSETS" => {
                vec![definition.at(0)]
            }
            "MATERIALCONSTITUENT" | "MATERIALPROFILE" => vec![definition.at(2)],
            "MATERIALLAYERSET" => {
                let layers = definition.at(0).items();
                layers.first().into_iter().chain(layers.last()).collect()
            }
            "MATERIALLIST" => definition.at(0).items().iter().collect(),
            "MATERIALCONSTITUENTSET" | "MATERIALPROFILESET" => definition.at(2).items().iter().collect(),
            _ => Vec::new(),
        };
        let mut materials = SurfaceMaterials::default();
        for member in members.into_iter().take(MAX_NAMES) {
            let Some(member) = self.follow_if_set(member)? else { continue };
            for name in self.materials(&member)?.names {
                if !materials.names.contains(&name) && materials.names.len() < MAX_NAMES {
                    materials.names.push(name);
                }
            }
        }
        if definition.kind == "MATERIALLAYERSETUSAGE" && definition.at(1).word() == "AXIS2" {
            materials.layer_sense = Some(if definition.at(2).word() == "NEGATIVE" { -1.0 } else { 1.0 });
        }
        Ok(materials)
    }
}
