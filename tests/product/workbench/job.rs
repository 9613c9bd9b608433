//! A whole job in Chromium, from a model to a report.

use super::user::User;
use super::*;

/// A surface with this name would run a script, if the page took names for markup.
const MARKUP: &str = "<img/src=x/onerror=document.title='taken'>";

/// A classroom of 8 by 6 by 3 m, in millimetres.
fn model() -> String {
    let mut text = String::new();
    for corner in 0..8 {
        text += &format!("v {} {} {}\n", 8000 * (corner & 1), 6000 * (corner >> 1 & 1), 3000 * (corner >> 2));
    }
    text + &format!(
        "usemtl Lino\nf 1 2 4 3\nusemtl {MARKUP}\nf 5 7 8 6\nusemtl Plaster\nf 1 5 6 2\nf 2 6 8 4\nf 4 8 7 3\nf 3 7 5 1\n"
    )
}

fn choose_material(user: &mut User, search: &str, material: &str) {
    user.click("Search");
    user.write(search);
    user.click(material);
    user.see(".current", material);
}

/// Waits until the verdict is final and for the scene as it is, and returns its text.
#[track_caller]
fn see_verdict(user: &mut User, outcome: &str) -> String {
    user.see("#results:has(.status.final) :not(.stale) > * > .verdict:not(.early)", outcome)
}

#[test]
fn a_classroom_goes_from_a_model_to_a_report_with_mouse_and_keyboard() {
    let desktop = tempfile::tempdir().unwrap();
    let folder = desktop.path().join("school");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(desktop.path().join("class.obj"), model()).unwrap();
    let workbench = Workbench::start(&folder, &[]);
    let Some(mut user) = User::at(&workbench.address, &desktop.path().join("profile")) else { return };

    user.see("#start", "Drop a model here");
    user.drop_file(&desktop.path().join("class.obj"));
    user.see("#results", "8.0 × 6.0 × 3.0 m");
    assert!(user.see("#side", "3 surfaces have no material").contains(MARKUP));
    assert_eq!(user.browser.value("document.querySelector('.no-view')"), Value::Null);

    // A text editor makes the simulations of this test quick, and its comment has to last.
    let path = folder.join("class.toml");
    std::fs::write(&path, read(&path) + "\n[simulation]  # quick\nprecision = 0.7\nwaves = 'off'\n").unwrap();
    user.wait_for("document.querySelector('[title^=\"Undo: Change by another\"]') != null");

    user.click_in_room([4.0, 3.0, 0.0]);
    user.see(".inspector", "Lino");
    choose_material(&mut user, "vinyl", "Floor vinyl");
    user.click_in_room([4.0, 6.0, 1.5]);
    user.see(".inspector", "Plaster");
    choose_material(&mut user, "painted block", "Painted block");
    user.click("Next surface");
    user.see(".inspector", MARKUP);
    choose_material(&mut user, "ceiling class d", "Ceiling class D 200");

    user.click("Add source");
    user.click_in_room([1.5, 2.5, 0.0]);
    user.see("#side", "S1");
    user.key("r");
    user.click_in_room([4.5, 4.0, 0.0]);
    user.click_in_room([6.0, 1.5, 0.0]);
    user.key("Escape");
    user.see(".inspector", "R2");
    user.drag_in_room([6.0, 1.5, 1.2], [6.5, 2.0, 1.2]);
    user.see("#side", "6.5,  2.0,  1.2");

    user.click("Choose a target");
    user.click("Search");
    user.write("bb93 secondary");
    user.click("Secondary classroom");
    assert!(see_verdict(&mut user, "Fail").contains("at most 0.80 s"));

    user.click("Add panels");
    user.drag_in_room([0.5, 6.0, 0.6], [7.5, 6.0, 2.8]);
    user.see(".list", "Panel 1");
    user.drag_in_room([8.0, 0.5, 0.6], [8.0, 5.5, 2.8]);
    user.see(".list", "Panel 2");
    user.key("Escape");
    see_verdict(&mut user, "Pass");

    user.control_key("z");
    user.control_key("z");
    see_verdict(&mut user, "Fail");
    assert!(!user.see("#side", "Objects").contains("Panel 1"));
    user.control_key("y");
    user.control_key("y");
    user.see(".list", "Panel 2");
    let verdict = see_verdict(&mut user, "Pass");

    user.see("#top", "Unsaved changes");
    user.control_key("s");
    user.see(".saved:not(.not)", "Saved");
    user.click("Report");
    user.see("dialog", "The report is ready");
    let report = user.wait_for("(await fetch(document.querySelector('dialog a.primary').href)).text()");
    assert_eq!(report, read(folder.join("class-report/report.html")));
    assert!(read(&path).contains("[simulation]  # quick"));

    let output = echogram(&folder).args(["run", "class.toml", "--strict", "--json"]).output().unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    let results: Value = serde_json::from_slice(&output.stdout).unwrap();
    let reported: Value = serde_json::from_str(&read(folder.join("class-report/results.json"))).unwrap();
    assert_eq!(results["verdicts"], reported["verdicts"]);
    let time = results["verdicts"][0]["value"].as_f64().unwrap();
    assert!(verdict.contains(&format!("{time:.2} s")), "{time} is not in {verdict}");

    assert_eq!(
        user.browser.value("document.title + document.querySelectorAll('img').length"),
        "class.toml – echogram1"
    );
    for event in &user.browser.events {
        assert!(
            event["method"] != "Runtime.exceptionThrown" && event["params"]["entry"]["level"] != "error",
            "{event}"
        );
        let address = event["params"]["request"]["url"].as_str();
        assert!(address.is_none_or(|address| address.starts_with(&workbench.address)), "{event}");
    }
}
