//! Guesses from a room's name what kind of room it is.

/// What a room's name suggests.
pub struct RoomGuess {
    /// The parts of names that suggest it, in lower case.
    keywords: &'static [&'static str],
    /// The kind of room in BB93 and in DIN 18041. Each is empty if that standard has no such room.
    bb93: &'static str,
    din18041: &'static str,
    /// The value of the scene key `furnishing` that suits it.
    pub furnishing: Option<&'static str>,
}

const fn guess(
    keywords: &'static [&'static str],
    [bb93, din18041]: [&'static str; 2],
    furnishing: Option<&'static str>,
) -> RoomGuess {
    RoomGuess { keywords, bb93, din18041, furnishing }
}

const CLASSROOM: Option<&str> = Some("classroom");
const UNOCCUPIED: [&str; 20] = [
    "store", "storage", "lager", "plant", "technik", "riser", "shaft", "lift", "elevator", "toilet", "wc", "cleaner",
    "corridor", "flur", "stair", "trepp", "hallway", "entrance", "entry", "lobby",
];

/// The first that matches is taken. Where a name leaves a choice, it is the room with the stricter limit.
const GUESSES: [RoomGuess; 20] = [
    guess(&UNOCCUPIED, ["", ""], None),
    guess(&["changing", "umkleide"], ["changing_room", "b2"], None),
    guess(&["office", "büro", "buero", "staff", "lehrer"], ["office", "b4"], Some("office")),
    guess(&["sport", "turnhalle"], ["sports_hall", "a5"], Some("sports_hall")),
    guess(&["gym"], ["gymnasium", "a5"], Some("sports_hall")),
    guess(&["dining", "canteen", "cafeteria", "mensa", "kantine"], ["dining_room", "b3"], Some("restaurant")),
    guess(&["kitchen", "küche"], ["kitchen", ""], None),
    guess(&["practice"], ["practice_room", ""], None),
    guess(&["music", "musik"], ["music_classroom", "a1"], CLASSROOM),
    guess(&["drama"], ["drama_studio", "a2"], None),
    guess(&["assembly", "main hall", "aula"], ["assembly_hall", "a2"], None),
    guess(&["lecture", "hörsaal"], ["small_lecture_room", "a2"], CLASSROOM),
    guess(&["library", "bibliothek"], ["library", "b3"], CLASSROOM),
    guess(&["laborator", "science", "labor"], ["laboratory", "a3"], CLASSROOM),
    guess(&["meeting", "conference", "besprechung"], ["meeting_room", "a3"], Some("office")),
    guess(&["seminar"], ["seminar_room", "a3"], CLASSROOM),
    guess(&["group", "gruppe"], ["small_group_room", "a3"], CLASSROOM),
    guess(&["nursery", "kindergarten"], ["nursery", "b5"], CLASSROOM),
    guess(&["secondary"], ["secondary_classroom", "a3"], CLASSROOM),
    guess(&["class", "teaching", "klasse", "unterricht"], ["primary_classroom", "a3"], CLASSROOM),
];

/// Returns the kind of room that a name suggests under a standard, with the rest of the guess.
pub fn from_name(name: &str, standard: &str) -> Option<(&'static str, &'static RoomGuess)> {
    let name = name.to_lowercase();
    let guess = GUESSES.iter().find(|guess| guess.keywords.iter().any(|keyword| has_keyword(&name, keyword)))?;
    let is_for_teaching = guess.din18041 == "a3" && guess.furnishing == CLASSROOM;
    let room_type = match standard.to_lowercase().replace([' ', '-', '_'], "").as_str() {
        "bb93" => guess.bb93,
        "din18041" => guess.din18041,
        "ansis1260" if is_for_teaching => "classroom",
        _ => "",
    };
    (!room_type.is_empty()).then_some((room_type, guess))
}

/// A short keyword must start or end a word. German joins its words, but "collaboration" has no "labor".
fn has_keyword(name: &str, keyword: &str) -> bool {
    const MAX_SHORT_LENGTH: usize = 6;
    if keyword.len() > MAX_SHORT_LENGTH {
        return name.contains(keyword);
    }
    name.split(|letter: char| !letter.is_alphabetic()).any(|word| word.starts_with(keyword) || word.ends_with(keyword))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SceneFile;

    #[test]
    fn a_keyword_in_the_middle_of_another_word_suggests_nothing() {
        let types = ["Collaboration space", "Physiklabor 2", "Fachunterrichtsraum"].map(|name| from_name(name, "bb93"));
        assert_eq!(
            types.map(|found| found.map(|(name, _)| name)),
            [None, Some("laboratory"), Some("primary_classroom")]
        );
    }

    #[test]
    fn every_guess_is_a_room_of_its_standard() {
        let mut count = 0;
        for guess in &GUESSES {
            for standard in ["bb93", "din18041", "ansi_s12_60"] {
                let Some((room_type, _)) = from_name(guess.keywords[0], standard) else { continue };
                let file = SceneFile::parse(&format!("standard = '{standard}'\ntype = '{room_type}'")).unwrap();
                crate::scene::check_room_type(&file.field("standard").unwrap(), file.field("type").as_ref()).unwrap();
                count += 1;
            }
        }
        assert!(count > 2 * GUESSES.len());
    }
}
