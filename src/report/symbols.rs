//! Finds the symbols in a text that print sets with a subscript, such as the 30 of T30.

/// Each symbol as plain text has it, with its base and its subscript. Of two that start alike, the longer is first.
const SYMBOLS: [(&str, &str, &str); 25] = [
    ("T_mf", "T", "mf"),
    ("T20", "T", "20"),
    ("T30", "T", "30"),
    ("T60", "T", "60"),
    ("Ts", "T", "S"),
    ("C50", "C", "50"),
    ("C80", "C", "80"),
    ("D50", "D", "50"),
    ("L_J", "L", "J"),
    ("ST_early", "ST", "early"),
    ("ST_late", "ST", "late"),
    ("αw", "α", "w"),
    ("Rw", "R", "w"),
    ("Ln,w", "L", "n,w"),
    ("DnT,w", "D", "nT,w"),
    ("L′nT,w", "L′", "nT,w"),
    ("Ctr", "C", "tr"),
    ("C_I", "C", "I"),
    ("D2,S", "D", "2,S"),
    ("Lp,A,S,4m", "L", "p,A,S,4m"),
    ("rC", "r", "C"),
    ("rD", "r", "D"),
    ("rP", "r", "P"),
    ("DL2", "DL", "2"),
    ("DLf", "DL", "f"),
];

/// A stretch of text that is set in one way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span<'a> {
    pub text: &'a str,
    pub is_subscript: bool,
}

/// Cuts a text at its subscripts. A symbol counts only as a whole word, and not within one of the user's `names`, since
/// C50 may be a seat.
pub fn spans<'a>(text: &'a str, names: &[String]) -> Vec<Span<'a>> {
    let mut spans = Vec::new();
    let mut start = 0;
    let mut skip_to = 0;
    let mut is_in_word = false;
    for (index, letter) in text.char_indices() {
        let follows_word = std::mem::replace(&mut is_in_word, is_part_of_word(letter));
        if follows_word || index < skip_to {
            continue;
        }
        let rest = &text[index..];
        if let Some(name) = names.iter().find(|name| starts_with_word(rest, name)) {
            skip_to = index + name.len();
        } else if let Some((symbol, base, subscript)) = SYMBOLS.iter().find(|(word, ..)| starts_with_word(rest, word)) {
            spans.push(Span { text: &text[start..index + base.len()], is_subscript: false });
            spans.push(Span { text: subscript, is_subscript: true });
            start = index + symbol.len();
            skip_to = start;
        }
    }
    if start < text.len() {
        spans.push(Span { text: &text[start..], is_subscript: false });
    }
    spans
}

/// Whether a name would get a subscript if it were not known to be a name.
pub fn has_symbol(name: &str) -> bool {
    spans(name, &[]).iter().any(|span| span.is_subscript)
}

pub fn is_part_of_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

pub fn starts_with_word(text: &str, word: &str) -> bool {
    text.strip_prefix(word).is_some_and(|rest| !rest.starts_with(is_part_of_word))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(text: &str, names: &[String]) -> String {
        let mark = |span: &Span| if span.is_subscript { format!("[{}]", span.text) } else { span.text.to_owned() };
        spans(text, names).iter().map(mark).collect()
    }

    #[test]
    fn only_whole_symbols_outside_names_get_a_subscript() {
        assert_eq!(marked("T_mf, αw and (C80): T300 xT30 Tsar", &[]), "T[mf], α[w] and (C[80]): T300 xT30 Tsar");
        assert_eq!(marked("C50 at Seat C50", &["Seat C50".to_owned()]), "C[50] at Seat C50");
    }
}
