//! The names of surfaces and materials, as a client reads them.

const COMPASS_POINTS: [&str; 4] = ["north", "east", "south", "west"];

/// Replaces the underscores of a name that is written as a key, like `painted_block`. Any other name stays as it is.
pub fn spaced(name: &str) -> String {
    if is_key(name) { name.replace('_', " ") } else { name.to_owned() }
}

fn is_key(name: &str) -> bool {
    name.starts_with(|letter: char| letter.is_ascii_lowercase())
        && name.chars().all(|letter| letter.is_ascii_lowercase() || letter.is_ascii_digit() || "_ ".contains(letter))
}

/// Makes a name that is written as a key fit to start a line.
pub fn titled(name: &str) -> String {
    if is_key(name) { capitalised(&spaced(name)) } else { name.to_owned() }
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().map_or(String::new(), |first| first.to_uppercase().chain(letters).collect())
}

/// Takes the capital from a description whose first word is an ordinary one.
pub fn within_sentence(description: &str) -> String {
    let first_word = description.split([' ', ',', '-']).next().unwrap_or_default();
    let is_ordinary = first_word.len() > 1 && first_word.chars().skip(1).all(|letter| letter.is_ascii_lowercase());
    if is_ordinary { first_word.to_lowercase() + &description[first_word.len()..] } else { description.to_owned() }
}

/// Returns a name without the number at its end, and that number.
pub fn stem_and_number(name: &str) -> (&str, Option<u32>) {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    (stem.trim_end_matches([' ', '_', '.', '-']), name[stem.len()..].parse().ok())
}

/// Whether a name only tells the walls of a built room apart, and does not say what the surface is.
pub fn is_plain_wall(name: &str) -> bool {
    COMPASS_POINTS.contains(&name) || ["wall", "walls"].contains(&stem_and_number(name).0)
}

/// Lists surfaces briefly, as in "the ceiling, the north and east walls and walls 2 to 13".
pub fn surfaces_in_words(names: &[&str]) -> String {
    joined(&surface_phrases(names))
}

/// Returns the parts of that list.
pub fn surface_phrases(names: &[&str]) -> Vec<String> {
    let mut parts = Vec::new();
    let mut wall_numbers = Vec::new();
    for &name in names.iter().filter(|name| !COMPASS_POINTS.contains(name)) {
        let part = match stem_and_number(name) {
            ("wall", Some(number)) => {
                wall_numbers.push(number);
                continue;
            }
            (_, None) if is_key(name) => match name.rsplit_once('_') {
                Some((part, side @ ("back" | "top"))) => format!("the {side} of the {}", spaced(part)),
                _ => format!("the {}", spaced(name)),
            },
            _ => spaced(name),
        };
        if !parts.contains(&part) {
            parts.push(part);
        }
    }
    let points: Vec<String> =
        COMPASS_POINTS.into_iter().filter(|point| names.contains(point)).map(str::to_owned).collect();
    match points.len() {
        0 => {}
        1 => parts.push(format!("the {} wall", points[0])),
        4 => parts.push("all four walls".to_owned()),
        _ => parts.push(format!("the {} walls", joined(&points))),
    }
    wall_numbers.sort_unstable();
    wall_numbers.dedup();
    let mut runs = Vec::new();
    for run in wall_numbers.chunk_by(|a, b| a + 1 == *b) {
        match run {
            [first, _, .., last] => runs.push(format!("{first} to {last}")),
            _ => runs.extend(run.iter().map(u32::to_string)),
        }
    }
    if !runs.is_empty() {
        parts.push(format!("{} {}", if wall_numbers.len() > 1 { "walls" } else { "wall" }, joined(&runs)));
    }
    parts
}

/// Joins the parts of a list with commas and "and". Of a long list it gives only the start.
pub fn joined(parts: &[String]) -> String {
    const MAX_PARTS: usize = 6;
    match parts {
        [] => String::new(),
        [only] => only.clone(),
        _ if parts.len() > MAX_PARTS => {
            format!("{} and {} others", parts[..MAX_PARTS - 1].join(", "), parts.len() + 1 - MAX_PARTS)
        }
        [most @ .., last] => format!("{} and {last}", most.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn surfaces_are_listed_as_an_architect_would_and_odd_names_stay() {
        let names = ["wall3", "wall2", "landing_soffits", "wall4", "wall9", "east", "<b>_x", "north"];
        let words = "the landing soffits, <b>_x, the north and east walls and walls 2 to 4 and 9";
        assert_eq!(surfaces_in_words(&names), words);
        assert_eq!([titled("painted_block"), titled("a<b>")], ["Painted block", "a<b>"]);
    }
}
