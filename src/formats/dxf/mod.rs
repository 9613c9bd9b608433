//! DXF, as text. A layer stands for a material.

mod shapes;

use std::collections::{BTreeMap, HashMap};

use glam::{DMat4, DVec3};

use super::assembly::{self, Batch, Part, Use};
use super::text::{self, excerpt};
use super::{Drawing, Fault};

/// Entities whose shape is stored in a closed format.
const OPAQUE: [&str; 10] = [
    "3DSOLID",
    "BODY",
    "REGION",
    "SURFACE",
    "PLANESURFACE",
    "EXTRUDEDSURFACE",
    "LOFTEDSURFACE",
    "REVOLVEDSURFACE",
    "SWEPTSURFACE",
    "NURBSURFACE",
];
/// The metres in each value of $INSUNITS that a room could be drawn in.
const INSUNITS: [(i64, f64); 7] = [(1, 0.0254), (2, 0.3048), (4, 0.001), (5, 0.01), (6, 1.0), (10, 0.9144), (14, 0.1)];
const MOST_INSERTS: usize = 200_000;

/// The groups from one code 0 to the next.
struct Entity<'a> {
    kind: &'a str,
    line: usize,
    groups: Vec<(i32, &'a str)>,
}

impl Entity<'_> {
    fn fault(&self, message: impl std::fmt::Display) -> Fault {
        Fault::at(self.line, format!("{}: {message}", self.kind))
    }

    fn text(&self, code: i32) -> Option<&str> {
        self.groups.iter().find(|group| group.0 == code).map(|group| group.1)
    }

    fn parse(&self, word: &str) -> Result<f64, Fault> {
        text::number(word).ok_or_else(|| self.fault(format!("found {}; expected a number", excerpt(word))))
    }

    fn number(&self, code: i32, default: f64) -> Result<f64, Fault> {
        self.text(code).map_or(Ok(default), |word| self.parse(word))
    }

    fn whole(&self, code: i32) -> Result<i64, Fault> {
        Ok(self.number(code, 0.0)? as i32 as i64)
    }

    fn point(&self, code: i32) -> Result<DVec3, Fault> {
        Ok(DVec3::new(self.number(code, 0.0)?, self.number(code + 10, 0.0)?, self.number(code + 20, 0.0)?))
    }

    /// From its own coordinates to those of its block, by the format's "arbitrary axis" rule.
    fn frame(&self) -> Result<DMat4, Fault> {
        let z = self.point(210)?.with_z(self.number(230, 1.0)?).normalize_or(DVec3::Z);
        let x = if z.x.abs().max(z.y.abs()) < 1.0 / 64.0 { DVec3::Y } else { DVec3::Z }.cross(z).normalize();
        Ok(DMat4::from_mat3(glam::DMat3::from_cols(x, z.cross(x), z)))
    }

    /// A name, in which \U+00E9 stands for é.
    fn name(&self, code: i32) -> String {
        let mut parts = self.text(code).unwrap_or("0").split("\\U+");
        let start = parts.next().unwrap_or_default().to_owned();
        parts.fold(start, |name, part| {
            let letter = part.get(..4).and_then(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?));
            letter.map_or_else(|| format!("{name}\\U+{part}"), |letter| format!("{name}{letter}{}", &part[4..]))
        })
    }
}

fn entities(text: &str) -> Result<Vec<Entity<'_>>, Fault> {
    let (mut lines, mut entities) = (text.lines().map(str::trim).zip(1..), Vec::<Entity>::new());
    while let Some((code, line)) = lines.find(|(code, _)| !code.is_empty()) {
        let refusal =
            |_| Fault::at(line, format!("found {}; expected a group code. Export it again as DXF", excerpt(code)));
        match (code.parse().map_err(refusal)?, lines.next().map(|value| value.0), entities.last_mut()) {
            (0, Some("EOF"), _) => return Ok(entities),
            (0, Some(kind), _) => entities.push(Entity { kind, line, groups: Vec::new() }),
            (code, Some(value), Some(entity)) => entity.groups.push((code, value)),
            _ => {}
        }
    }
    match entities.last() {
        Some(last) if last.kind == "ENDSEC" => Ok(entities),
        _ => Err(Fault::new("the file is cut short; export it again as DXF")),
    }
}

#[derive(Default)]
struct Reader {
    /// The drawing itself, then its blocks.
    parts: Vec<Part>,
    /// Each block's part and base point.
    blocks: HashMap<String, (usize, DVec3)>,
    /// For each part, the first thing in it that cannot be read, and the count of each kind that is skipped.
    faults: BTreeMap<usize, Fault>,
    skipped: BTreeMap<(usize, String), usize>,
    inserts: usize,
}

pub fn read(bytes: &[u8]) -> Result<Drawing, Fault> {
    if bytes.starts_with(b"AutoCAD Binary DXF") {
        return Err(Fault::new("this is a binary DXF; save it as an ASCII DXF"));
    }
    let text = text::decode(bytes);
    let entities = entities(&text.content)?;
    let mut reader = Reader { parts: vec![Part::default()], ..Reader::default() };
    for block in entities.iter().filter(|entity| entity.kind == "BLOCK") {
        reader.blocks.insert(block.name(2).to_uppercase(), (reader.parts.len(), block.point(10)?));
        if block.whole(70)? & 4 != 0 {
            reader
                .faults
                .insert(reader.parts.len(), block.fault("this is an external reference; bind it to the drawing"));
        }
        reader.parts.push(Part { name: block.name(2), ..Part::default() });
    }
    let (mut drawing, mut part, mut blocks) = (Drawing::default(), None, 1..);
    for run in entities.chunk_by(|_, next| ["VERTEX", "ATTRIB", "SEQEND"].contains(&next.kind)) {
        match (run[0].kind, part) {
            ("SECTION", _) => {
                part = (run[0].text(2) == Some("ENTITIES")).then_some(0);
                let setting = run[0].groups.windows(2).find(|pair| pair[0] == (9, "$INSUNITS"));
                let code = setting.and_then(|pair| pair[1].1.parse::<i64>().ok());
                drawing.unit = drawing.unit.or(INSUNITS.iter().find(|unit| Some(unit.0) == code).map(|unit| unit.1));
            }
            ("BLOCK", _) => part = blocks.next(),
            ("ENDBLK" | "ENDSEC", _) => part = None,
            // Code 67 marks what is on a sheet and not in the model.
            (_, Some(part)) if run[0].whole(67)? == 0 => {
                if let Err(fault) = reader.add(part, run) {
                    reader.faults.entry(part).or_insert(fault);
                }
            }
            _ => {}
        }
    }
    let used = reader.used();
    if let Some((_, fault)) = reader.faults.into_iter().find(|(part, _)| used[*part]) {
        return Err(fault);
    }
    let mut skipped = BTreeMap::<String, usize>::new();
    (reader.skipped.into_iter().filter(|((part, _), _)| used[*part]))
        .for_each(|((_, kind), count)| *skipped.entry(kind).or_default() += count);
    let skipped: Vec<String> = skipped.iter().take(20).map(|(kind, count)| format!("{count} {kind}")).collect();
    drawing.notes.extend(text.note.clone());
    drawing
        .notes
        .extend((!skipped.is_empty()).then(|| format!("these were skipped, being no faces: {}", skipped.join(", "))));
    drawing.mesh = assembly::flatten(&reader.parts, &Use::new(0, DMat4::IDENTITY))?;
    Ok(drawing)
}

impl Reader {
    /// For each part, whether the drawing shows it.
    fn used(&self) -> Vec<bool> {
        let (mut used, mut waiting) = (vec![false; self.parts.len()], vec![0]);
        while let Some(part) = waiting.pop() {
            if !std::mem::replace(&mut used[part], true) {
                waiting.extend(self.parts[part].uses.iter().map(|inner| inner.part));
            }
        }
        used
    }

    /// `run` is an entity with its vertices.
    fn add(&mut self, part: usize, run: &[Entity]) -> Result<(), Fault> {
        let (entity, layer) = (&run[0], run[0].name(8));
        if entity.kind == "INSERT" {
            return self.insert(part, entity, &layer);
        } else if OPAQUE.contains(&entity.kind) {
            return Err(entity.fault("its shape is in a closed format; export the model with its solids as meshes"));
        }
        let batches = &mut self.parts[part].batches;
        let mut batch = batches.pop_if(|batch| batch.name == layer).unwrap_or_else(|| Batch::new(&layer));
        let has_faces = shapes::add(entity, &run[1..], &mut batch);
        batches.push(batch);
        if !has_faces? {
            *self.skipped.entry((part, entity.kind.chars().take(24).collect())).or_default() += 1;
        }
        Ok(())
    }

    fn insert(&mut self, part: usize, entity: &Entity, layer: &str) -> Result<(), Fault> {
        let missing = || entity.fault(format!("the block {} is not defined", excerpt(&entity.name(2))));
        let &(block, base) = self.blocks.get(&entity.name(2).to_uppercase()).ok_or_else(missing)?;
        let scale = DVec3::new(entity.number(41, 1.0)?, entity.number(42, 1.0)?, entity.number(43, 1.0)?);
        let turn = DMat4::from_rotation_z(entity.number(50, 0.0)?.to_radians());
        let place = entity.frame()? * DMat4::from_translation(entity.point(10)?) * turn;
        let (columns, rows) = (entity.whole(70)?.max(1) as usize, entity.whole(71)?.max(1) as usize);
        self.inserts = self.inserts.saturating_add(columns.saturating_mul(rows));
        if self.inserts > MOST_INSERTS {
            return Err(
                entity.fault(format!("there are more than the limit of {MOST_INSERTS} inserts; simplify the model"))
            );
        }
        let spacing = DVec3::new(entity.number(44, 0.0)?, entity.number(45, 0.0)?, 0.0);
        for copy in 0..columns * rows {
            let step =
                DMat4::from_translation(spacing * DVec3::new((copy % columns) as f64, (copy / columns) as f64, 0.0));
            let transform = place * step * DMat4::from_scale(scale) * DMat4::from_translation(-base);
            // What a block has on layer 0 takes the layer of its insert.
            self.parts[part].uses.push(Use {
                part: block,
                transform,
                renames: vec![("0".to_owned(), layer.to_owned())],
            });
        }
        Ok(())
    }
}
