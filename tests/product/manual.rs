//! The commands of the README and the manual run, and its links lead somewhere.

use std::path::PathBuf;

use crate::support::*;

/// Lists the README and the pages of the manual.
fn pages() -> Vec<PathBuf> {
    let mut pages = vec![project("README.md")];
    for entry in std::fs::read_dir(project("docs")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
    pages
}

/// Makes the folder in which the commands of a page run. It has the project's scenes and examples, and the tutorial's
/// scene and other inputs under the names that the pages use for the reader's files.
fn readers_folder(page_text: &str) -> TestRoom {
    let tutorial = std::fs::read_to_string(project("docs/tutorial.md")).unwrap();
    let scene = tutorial.split("```").nth(1).unwrap().trim_start_matches("toml");
    let room = TestRoom::of(scene);
    for folder in ["scenes", "examples"] {
        std::fs::create_dir(room.folder.path().join(folder)).unwrap();
        for entry in std::fs::read_dir(project(folder)).unwrap().flatten().filter(|entry| entry.path().is_file()) {
            std::fs::copy(entry.path(), room.folder.path().join(folder).join(entry.file_name())).unwrap();
        }
    }
    room.write("examples/school.ifc", crate::buildings::design::school(3));
    room.write("hall.toml", scene);
    room.write("big.toml", "scene = 'hall.toml'\n[vary]\nair.humidity = [30, 60]");
    room.write("speech.wav", wav(&[0.1, -0.2, 0.1], 8000, 1, 16));
    room.write("measured.csv", "parameter,500\nT30,1.2");
    assert!(room.command(&["listen", "hall.toml", "--out", "responses"]).status.success());
    if page_text.contains("recordings/") {
        assert!(room.command(&["sweep", "recordings/sweep.wav"]).status.success());
        // A cable from the player to the recorder would give this, with a click at the end.
        let sweep = room.path("recordings/sweep.wav");
        let mut bytes = std::fs::read(&sweep).unwrap();
        *bytes.last_mut().unwrap() = 1;
        room.write("recordings/S1-R1.wav", bytes);
        std::fs::remove_file(sweep).unwrap();
    }
    room
}

/// Each page gets a folder of its own, which also has whatever the page says to save.
#[test]
fn every_command_runs() {
    let mut count = 0;
    for page in pages() {
        let manual = std::fs::read_to_string(&page).unwrap();
        let room = readers_folder(&manual);
        for (before, block) in manual.split("```").step_by(2).zip(manual.split("```").skip(1).step_by(2)) {
            if let Some(rest) = before.split("Save this as `").nth(1) {
                room.write(rest.split('`').next().unwrap(), block.trim_start_matches("toml"));
            }
            for line in block.lines().filter_map(|line| line.trim_start_matches("parallel ").strip_prefix("echogram "))
            {
                let line = line.split([':', '#']).next().unwrap().replace("{}", "1");
                let mut words: Vec<&str> = line.split_whitespace().collect();
                // The workbench runs until it is stopped, and has tests of its own.
                if words[0] == "open" {
                    continue;
                }
                // Few rays keep it quick, and nothing goes to a cluster.
                let traces = !line.starts_with("check") && !line.starts_with("init");
                if line.starts_with("run scenes/") || line.contains("examples/") && traces {
                    words.extend(["--rays", "3000"]);
                }
                if line.contains("--slurm") {
                    words.push("--no-submit");
                }
                let output = room.command(&words);
                assert!(output.status.success(), "{page:?}: {line}: {}", text(&output.stderr));
                count += 1;
            }
        }
    }
    assert!(count > 25, "{count}");
}

/// A heading's anchor is made as GitHub makes it.
#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for page in pages() {
        for link in std::fs::read_to_string(&page).unwrap().split("](").skip(1).filter(|link| !link.starts_with("http"))
        {
            let link = link.split(')').next().unwrap();
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let anchor = |line: &str| {
                line.to_lowercase()
                    .replace(|c: char| !c.is_alphanumeric() && !" -".contains(c), "")
                    .trim()
                    .replace(' ', "-")
            };
            let has_heading = || {
                std::fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{page:?}: {link}");
        }
    }
}
