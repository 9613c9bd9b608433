//! The report as a client gets it, in the browser and in Word, and two designs side by side.

use std::io::Read;
use std::path::Path;

use echogram::Results;
use echogram::results::{Outcome, Significance};

use crate::support::*;

/// A classroom that fails, with library materials whose names are keys.
fn classroom() -> TestRoom {
    TestRoom::of(
        "format = 1\nname = 'Room 2'\n[geometry]\nbox = [8, 6.5, 2.9]\n\
         patches = [{ name = 'windows', on = 'south', size = [5, 1.5], material = 'glazing' }]\n\
         [surfaces]\nwalls = 'painted_block'\nfloor = 'hard_floor'\nceiling = 'plasterboard_ceiling'\n\
         [materials]\npainted_block.scattering = 0.3\nhard_floor.scattering = 0.5\n\
         [[sources]]\nposition = [1.3, 3, 1.5]\n[[receivers]]\nposition = [5.5, 4.2, 1.2]\n\
         [[targets]]\nmeasure = 't_mf'\nmax = 0.7\n[simulation]\nwaves = 'off'\nprecision = 0.4\n",
    )
}

fn part_of_word_file(path: &Path, name: &str) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(std::fs::File::open(path).unwrap()).unwrap();
    let mut bytes = Vec::new();
    archive.by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
    bytes
}

/// Returns the style and the text of each paragraph of the Word file. A subscript stands in brackets.
fn paragraphs(folder: &Path) -> Vec<(String, String)> {
    let xml = part_of_word_file(&folder.join("report.docx"), "word/document.xml");
    let document = roxmltree::Document::parse(text(&xml)).unwrap();
    let mut paragraphs = Vec::new();
    for paragraph in document.descendants().filter(|node| node.tag_name().name() == "p") {
        let style = paragraph.descendants().find(|node| node.tag_name().name() == "pStyle").unwrap();
        let mut words = String::new();
        for node in paragraph.descendants().filter(|node| node.tag_name().name() == "t") {
            let is_lowered = node.parent().unwrap().descendants().any(|node| node.tag_name().name() == "vertAlign");
            let piece = node.text().unwrap_or_default();
            words += &if is_lowered { format!("[{piece}]") } else { piece.to_owned() };
        }
        paragraphs.push((style.attributes().next().unwrap().value().to_owned(), words.replace('\u{a0}', " ")));
    }
    paragraphs
}

/// Returns the text of the page's body in the same form, without its spaces.
fn page_text(folder: &Path) -> String {
    let html = std::fs::read_to_string(folder.join("report.html")).unwrap();
    let body = html.split("<body>").nth(1).unwrap().replace("<sub>", "[").replace("</sub>", "]");
    let mut words: String = body.split('<').filter_map(|piece| Some(piece.split_once('>')?.1)).collect();
    for letter in ['<', '>', '"', '\'', '&'] {
        words = words.replace(&format!("&#{};", u32::from(letter)), &letter.to_string());
    }
    words.replace(char::is_whitespace, "")
}

fn first_page(folder: &Path) -> String {
    let paragraphs = paragraphs(folder).into_iter().map(|(_, words)| words);
    Vec::from_iter(paragraphs.take_while(|words| words != "Finishes and treatment")).join("\n")
}

/// The proposal spreads its absorber evenly. Here it is built as real patches, and the room must then pass.
#[test]
fn the_first_page_answers_and_what_it_says_to_build_passes() {
    let room = classroom().set("project={title='A school', client='The county', author='The author', date=2026-05-04}");
    let results = room.explain();
    let folder = room.path("out");
    results.write(&folder).unwrap();
    let linings = &results.proposal.as_ref().unwrap().linings;
    let ceiling = format!("{} m² spread over the ceiling", linings[0].area.ceil());
    let parts =
        ["A school", "The county", "2026-05-04", "No. ", "too reverberant", "T[mf]", "chance", "class A", &ceiling];
    assert_mentions(&first_page(&folder), &parts);

    let ranges = std::fs::read_to_string(folder.join("ranges.csv")).unwrap();
    let row = ranges.lines().find_map(|line| line.strip_prefix(",mean,,t_mf,")).unwrap();
    let range = results.mean.range.as_ref().unwrap();
    let expected = [&results.mean.measures, &range.low, &range.high].map(|measures| measures.t_mf.unwrap());
    assert_all_close(row.split(',').map(|cell| cell.parse::<f64>().unwrap()), &expected, 1e-5);

    let all = paragraphs(&folder);
    let page = page_text(&folder);
    for (_, words) in &all {
        assert!(page.contains(&words.replace(' ', "")), "Only Word has: {words}");
        assert!(!["_", "`", "--", "simulation.", ".csv"].iter().any(|syntax| words.contains(syntax)), "{words}");
    }
    let position =
        |style: &str, words: &str| all.iter().position(|found| found.0 == style && found.1.starts_with(words)).unwrap();
    let sections =
        ["Summary", "Finishes", "Results", "Assumptions", "Appendix A"].map(|title| position("Heading1", title));
    assert!(sections.is_sorted());
    let windows = position("TableText", "The windows on the south wall");
    assert_eq!([&all[windows + 1].1, &all[windows + 2].1], ["Window or glass facade", "7.5"]);

    let mut patches = vec!["{ on = 'south', size = [5, 1.5], material = 'glazing' }".to_owned()];
    for lining in linings {
        for surface in &lining.on {
            let area = lining.share * results.finishes.iter().find(|finish| finish.surface == *surface).unwrap().area;
            patches.push(format!("{{ on = '{surface}', area = {area}, material = 'class_a_absorber' }}"));
        }
    }
    let built = classroom().set(format!("geometry.patches=[{}]", patches.join(","))).run();
    assert_eq!(built.verdicts[0].outcome, Outcome::Pass);
    assert!(built.verdicts[0].value.unwrap() > 0.45 && built.verdicts[0].chance.unwrap() > 0.7);
    built.write(&folder).unwrap();
    assert_mentions(&first_page(&folder), &["Yes", "Part of the ceiling", "absorption class A"]);
}

/// The audience takes the sound that goes up and down, so the ceiling is the wrong place.
#[test]
fn a_hall_is_told_to_treat_its_walls() {
    let hall = TestRoom::new(0.06, 0.15).surface("floor", 0.85, 0.4).set("geometry.box=[24, 16, 9]");
    let hall = hall.place([4.0, 7.0, 1.6], &[[15.0, 10.0, 1.2]]).set("simulation.precision=0.5");
    let results = hall.set("targets=[{measure='t_mf', max=1.7}]").explain();
    let [lining] = &results.proposal.as_ref().unwrap().linings[..] else { panic!("{:?}", results.proposal) };
    assert!(lining.on.contains(&"north".to_owned()) && lining.area < 200.0, "{lining:?}");
}

/// Part of the wall would meet the target, but the echo needs all of it, and the page must not ask for both.
#[test]
fn one_treatment_serves_for_the_echo_and_for_the_target() {
    let hall = TestRoom::new(0.7, 0.3).surface("east", 0.02, 0.03).surface("west", 0.02, 0.03);
    let hall = hall.set("geometry.box=[24, 14, 6]").place([6.0, 7.0, 1.6], &[[13.0, 6.0, 1.5]]);
    let hall = hall.set("simulation.precision=0.7").set("targets=[{measure='t_mf', max=2.5}]");
    hall.explain().write(hall.path("out")).unwrap();
    let page = first_page(&hall.path("out"));
    assert_mentions(&page, &["flutter echo between the east and west walls", "84 m² to cover", "also the cure"]);
    assert_eq!(page.matches("m²").count(), 2, "{page}");
}

#[test]
fn names_stay_text_in_the_word_file_and_its_pictures_are_whole() {
    const NAME: &str = "</w:t><w:b/> & \"q\" =1+1 {PAGE} §body§ 😀";
    let png = [&b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x40\0\0\0\x10"[..], b"IEND"].concat();
    let room = TestRoom::new(0.2, 0.3)
        .set(format!("name='{NAME}'"))
        .set(format!("project={{title='t{NAME}', client='c{NAME}', author='a{NAME}', logo='logo.png'}}"))
        .set(format!("materials.'m{NAME}'={{absorption=0.5}}"))
        .set(format!("surfaces.floor='m{NAME}'"))
        .set(format!("receivers=[{{name='r{NAME}', position={RECEIVER:?}}}, {{name='C50', position=[4, 1, 1.2]}}]"))
        .set(format!("targets=[{{name='g{NAME}', measure='sti', min=0.5}}]"));
    assert_mentions(&room.refusal(), &["project.logo", "logo.png"]);
    room.write("logo.png", "<svg/>");
    assert_mentions(&room.refusal(), &["project.logo", "PNG or JPEG"]);
    room.write("logo.png", &png);
    let folder = room.path("out");
    room.run().write(&folder).unwrap();

    let all = paragraphs(&folder);
    for name in ["t", "c", "m", "r"].map(|start| format!("{start}{NAME}")).iter().chain([&"C50".to_owned()]) {
        assert!(all.iter().any(|(_, words)| words == name), "{name}");
    }
    let file = folder.join("report.docx");
    for part in ["word/footer.xml", "docProps/core.xml"] {
        let xml = part_of_word_file(&file, part);
        let document = roxmltree::Document::parse(text(&xml)).unwrap();
        assert!(document.descendants().any(|node| node.text() == Some(&format!("t{NAME}"))), "{part}");
    }
    let styles = part_of_word_file(&file, "word/styles.xml");
    assert!(all.iter().all(|(style, _)| text(&styles).contains(&format!("w:styleId=\"{style}\""))));
    assert_eq!(part_of_word_file(&file, "word/media/image1.png"), png);

    // A metafile's header gives its size and the number of its records, each of which gives its own size.
    let picture = part_of_word_file(&file, "word/media/image2.emf");
    let word = |at: usize| u32::from_le_bytes(picture[at..at + 4].try_into().unwrap()) as usize;
    let starts = std::iter::successors(Some(0), |&at| (at < picture.len()).then(|| at + word(at + 4)));
    assert_eq!((word(48), word(52) + 1), (picture.len(), starts.count()));
}

/// Only the highest band changes much, and under the classic physics no band moves another.
#[test]
fn two_designs_differ_audibly_only_where_they_were_changed() {
    let room = || TestRoom::new(0.2, 0.3).set("maps=[{spacing=1.5, measures=['g']}]").surface("north", 0.2, 0.3);
    let before = room().run();
    let mut after = room()
        .set("materials.north.absorption=[0.2, 0.2, 0.2, 0.23, 0.2, 0.9]")
        .set("receivers.0.position.0=3.41")
        .run();
    after.set_against(before.clone());
    let against = after.against.as_ref().unwrap();
    let in_band =
        |hertz: u32| against.mean.iter().find(|shift| shift.measure == "t30" && shift.band == Some(hertz)).unwrap();
    assert_eq!(
        (in_band(4000).significance, in_band(250).significance),
        (Significance::Audible, Significance::WithinError)
    );
    assert_ne!(in_band(1000).significance, Significance::Audible);
    assert_close(in_band(4000).before, before.mean.measures.t30[5].unwrap(), 1e-12);
    let changes = [
        "The north wall, 25.0 m²: the absorption at 4000 Hz changes from 0.20 to 0.90.",
        "Receiver moved: R1 by 0.01 m.",
    ];
    assert_eq!(against.changes, changes);
    assert!(
        against.maps[0].audible_share == 0.0
            && against.maps[0].difference.iter().all(|change| change.unwrap().abs() < 0.5)
    );
    assert_eq!(Results::from_json(&after.to_json()).unwrap().against, after.against);

    // A map on another grid is compared at its own points. Halving the absorption adds about 3 dB.
    let mut louder = TestRoom::new(0.1, 0.3).set("maps=[{spacing=1.2, measures=['g']}]").run();
    louder.set_against(before);
    let shift = &louder.against.unwrap().maps[0];
    let differences: Vec<f64> = shift.difference.iter().flatten().copied().collect();
    assert_close(differences.iter().sum::<f64>() / differences.len() as f64, 2.9, 0.6);
    assert!(shift.audible_share > 0.8);
}

#[test]
fn the_command_sets_a_changed_scene_against_the_file_and_the_optimiser_reports_so_too() {
    let room = classroom();
    let output =
        room.command_line("run scene.toml --against scene.toml --set surfaces.ceiling=mineral_wool_50 --out out");
    assert_mentions(
        &on_one_line(text(&output.stdout)),
        &["takes the place of suspended plasterboard ceiling", "Before: Fail", "Audible"],
    );
    assert_mentions(
        &first_page(&room.path("out")),
        &["Before", "is audible: T[mf] goes from", "The ceiling, 52.0 m²: mineral wool"],
    );
    assert_eq!(room.command_line("run scene.toml --against none.toml").status.code(), Some(2));

    room.write(
        "study.toml",
        "scene = 'scene.toml'\n[optimise]\ntreatments = [{ on = 'ceiling', material = 'mineral_wool_50' }]",
    );
    assert!(room.command_line("study study.toml --out study --physics classic").status.success());
    let page = std::fs::read_to_string(room.path("study/optimised.html")).unwrap();
    assert_mentions(&page, &["Before and after", "Part of the ceiling: add"]);
    assert!(room.path("study/optimised.docx").exists());
}
