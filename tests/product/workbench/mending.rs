//! In Chromium, what a user does when a room is not right yet.

use echogram::{Scene, SceneFile};

use super::user::User;
use super::*;

/// A room of 8 by 6 by 3 m that has no wall at x = 0.
const OPEN_ENDED: &str = "\
v 0 0 0\nv 8 0 0\nv 0 6 0\nv 8 6 0\nv 0 0 3\nv 8 0 3\nv 0 6 3\nv 8 6 3
usemtl Floor\nf 1 2 4 3\nusemtl Ceiling\nf 5 7 8 6\nusemtl Walls\nf 1 5 6 2\nf 2 6 8 4\nf 4 8 7 3
";

/// It has no source, so that nothing is simulated.
const UNFINISHED: &str = "\
sources = []

[geometry]
file = 'room.obj'
unit = 'm'
up = 'z'

[[receivers]]
file = 'seats.csv'
pattern = 'cardioid'

[[receivers]]
position = [7.0, 1.0, 1.2]  # measured
";

fn save(user: &mut User, path: &Path) -> String {
    user.control_key("s");
    user.see(".saved:not(.not)", "Saved");
    read(path)
}

#[test]
fn gaps_guesses_seats_from_a_table_and_a_template_of_the_wrong_size_need_no_text_editor() {
    let (outer, folder) = project_with_scene();
    let path = folder.join("room.toml");
    std::fs::write(&path, UNFINISHED).unwrap();
    std::fs::write(folder.join("room.obj"), OPEN_ENDED).unwrap();
    std::fs::write(folder.join("seats.csv"), "name,x,y,z\nA,4,2,1.2\nB,6,4,1.2\n").unwrap();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let Some(mut user) = User::at(&workbench.address, &outer.path().join("profile")) else { return };

    user.click("Close the gap");
    user.see(".list", "18.0 m²");
    user.click("Guess for me");
    user.see("#results", "Some are guessed");
    user.click_in_room([4.0, 6.0, 2.0]);
    user.see(".inspector", "Guessed");
    user.write("brick");
    user.key("Enter");
    user.see(".current", "Brick");
    user.key("Escape");

    user.drag_in_room([4.0, 2.0, 1.2], [4.5, 2.5, 1.2]);
    user.see(".list [aria-pressed=true]", "4.5,  2.5,  1.2");
    let text = save(&mut user, &path);
    assert!(text.contains("position = [7.0, 1.0, 1.2]  # measured\nname = \"R3\""), "{text}");
    assert_eq!(text.matches("pattern = 0.5").count(), 2, "{text}");
    let checked = echogram::check(&SceneFile::open(&path).unwrap()).unwrap();
    let has_warning = |code: &str| checked.warnings.iter().any(|warning| warning.code == code);
    assert!(has_warning("finish_guessed") && !has_warning("leak"), "{:?}", checked.warnings);

    user.click("Open");
    user.click("Classroom");
    user.see("#top", "classroom.toml");
    user.click("Room");
    user.fill_in("Width", "6");
    user.see("#side", "151 m³");
    user.fill_in("Length", "6");
    user.see("#notices", "Made smaller to fit the room: Windows");
    user.click("Move it in");
    user.see("#results", "Tmf");
    save(&mut user, &folder.join("classroom.toml"));
    Scene::open(folder.join("classroom.toml")).unwrap();
}
