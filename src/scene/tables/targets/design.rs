//! The keys by which a target asks for room to spare.

use echogram_acoustics::measure::Measure;

use super::{Design, Target};
use crate::diagnostics::Result;
use crate::scene::document::TomlField;
use crate::scene::tables::keys::ValueType::{AnyOf, Number, Text};
use crate::scene::tables::keys::{NumberRange, TableKey, key};

const MARGIN: NumberRange = NumberRange::new(0.0..=100.0, "a share of the limit like \"10%\", or a margin");
const CHANCE: NumberRange = NumberRange::new(0.5..=0.99, "a share like \"90%\", or a chance");

pub const MARGIN_KEY: TableKey = key(
    "margin",
    AnyOf(&[Number(MARGIN), Text]),
    "How far within its limits a value must lie to pass: in SI units, or a share of the limit like \"10%\".",
);
pub const CHANCE_KEY: TableKey = key(
    "chance",
    AnyOf(&[Number(CHANCE), Text]),
    "The chance with which the built room must meet the limits for a pass, like 0.9 or \"90%\".",
);

/// Reads the `margin` or the `chance` of a table, if it has either.
pub fn read(table: &TomlField) -> Result<Option<Design>> {
    let Some((key, field)) = table.one_of(&["margin", "chance"])? else { return Ok(None) };
    Ok(Some(match (key, field.percentage()) {
        ("margin", Some(share)) => Design::RelativeMargin(share),
        ("margin", None) => Design::Margin(MARGIN.read(&field)?),
        (_, Some(chance)) if (0.5..=0.99).contains(&chance) => Design::Chance(chance),
        _ => Design::Chance(CHANCE.read(&field)?),
    }))
}

/// Refuses a margin that is as large as the limit of a time or a fraction. It was probably meant as a percentage.
pub fn check(table: &TomlField, target: &Target) -> Result<()> {
    use Measure::*;
    let (Some(Design::Margin(margin)), Some(field)) = (target.design, table.get("margin")) else { return Ok(()) };
    let ceiling = match target.measure {
        T30 | T20 | TMf | Edt | Ts if target.reference.is_none() => target.bounds[0].max,
        Sti | TableSti | D50 | Lf | Lfc => Some(1.0),
        _ => None,
    };
    match ceiling {
        Some(ceiling) if margin >= ceiling => {
            Err(field.expected(format!("a margin below {ceiling} in SI units, or a share of the limit like \"10%\"")))
        }
        _ => Ok(()),
    }
}
