//! What the page can ask of the server. These routes are private to the page, and change with it.

use std::sync::Arc;
use std::time::Duration;

use echogram_formats::files;
use serde::Deserialize;

use super::desk::{Desk, KeyChange};
use super::record::{Record, read_text};
use super::server::{Request, Response};
use super::tasks::{Order, Tasks};
use super::{Shared, assets, choices, starting, wave_front};
use crate::diagnostics::{Error, Result};
use crate::output::write_whole;

/// A tab that waits for news gets an answer after this long, even if there is none.
const NEWS_PATIENCE: Duration = Duration::from_secs(15);
const MAX_COMMAND_BYTES: u64 = 4 << 20;
const MAX_MODEL_BYTES: u64 = 1 << 30;

#[derive(Deserialize)]
struct Envelope {
    /// The revision that the tab was showing.
    revision: u64,
    /// The number of the last post that the tab has seen. The answer holds those after it.
    seen: u64,
    command: Command,
}

/// Everything that changes anything.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Command {
    Open { file: String, space: Option<String> },
    Create { name: String, template: Option<String>, changes: Vec<KeyChange> },
    Close,
    Edit { label: String, changes: Vec<KeyChange>, gesture: Option<String> },
    Undo,
    Redo,
    Save,
    Settle { keeps_own: bool },
    Keep { design: String },
    Restore { design: String },
    ApplyTreatment,
    Start(Order),
    Dismiss { topic: String },
}

pub fn answer(shared: &Arc<Shared>, request: &mut Request) -> Response {
    let (name, rest) = request.route();
    let outcome = match (request.method(), name.as_str()) {
        ("GET", _) => read(shared, &name, &rest),
        ("POST", "command") => obey(shared, request),
        ("POST", "upload") => receive(shared, request, &rest),
        _ => Ok(Response::refusal(405, "The workbench has no such command.")),
    };
    outcome.unwrap_or_else(|error| {
        let status = if error.is_bad_input() { 400 } else { 500 };
        Response::refusal(status, &shared.project.shorten(&error.to_string()))
    })
}

fn read(shared: &Shared, name: &str, rest: &str) -> Result<Response> {
    let number = || rest.parse::<usize>().map_err(|_| Error::input("the address does not end in a number"));
    let response = match name {
        "news" => Some(Response::json(shared.board.news(number()? as u64, NEWS_PATIENCE))),
        "mesh" => Some(Response::bytes(shared.desk().mesh()?)),
        "files" => Some(Response::json(starting::files(&shared.project))),
        "catalogue" => Some(Response::json(choices::catalogue(&shared.desk())?)),
        "guesses" => Some(Response::json(choices::guessed_materials(&*shared.desk().scene()?))),
        "places" => Some(Response::json(choices::suggested_places(&*shared.desk().scene()?)?)),
        "response" => Some(Response::json(shared.live.response(number()?)?)),
        "wave-front" => Some(Response::bytes(wave_front::encode(&*shared.desk().scene()?, number()?)?)),
        "sound" => shared.tasks.response(number()?).map(Response::bytes),
        "report" => report_file(shared, rest)?,
        _ => assets::find(name, rest),
    };
    Ok(response.unwrap_or_else(|| Response::refusal(404, "The workbench has nothing at this address.")))
}

fn report_file(shared: &Shared, name: &str) -> Result<Option<Response>> {
    let Some(path) = shared.tasks.report_file(name) else { return Ok(None) };
    shared.project.admit(&path)?;
    let bytes = files::read(&path).map_err(|fault| Error::in_file(&fault, &path))?;
    Ok(Some(if name.ends_with(".html") { Response::report(bytes) } else { Response::bytes(bytes) }))
}

fn receive(shared: &Shared, request: &mut Request, name: &str) -> Result<Response> {
    let stored_name = shared.project.receive(name, &request.body(MAX_MODEL_BYTES)?)?;
    Ok(Response::json(serde_json::Value::from(stored_name).to_string()))
}

fn obey(shared: &Arc<Shared>, request: &mut Request) -> Result<Response> {
    let body = request.body(MAX_COMMAND_BYTES)?;
    let Envelope { revision, seen, command } = serde_json::from_str(&String::from_utf8_lossy(&body))
        .map_err(|error| Error::input(format!("the command cannot be read: {error}")))?;
    let mut desk = shared.desk();
    // A key such as receivers.2 may mean something else by now, so a tab that is behind changes nothing.
    if revision != desk.revision() && !matches!(command, Command::Dismiss { .. }) {
        return Ok(Response::refusal(409, "The scene has just been changed elsewhere. Look at it, and try again."));
    }
    carry_out(shared, &mut desk, command)?;
    Ok(Response::json(shared.board.news(seen, Duration::ZERO)))
}

fn carry_out(shared: &Arc<Shared>, desk: &mut Desk, command: Command) -> Result<()> {
    if matches!(command, Command::Open { .. } | Command::Create { .. } | Command::Close) {
        Tasks::dismiss(shared, None);
    }
    match command {
        Command::Open { file, space } => {
            let path = shared.project.path_of(&file)?;
            shared.project.admit(&path)?;
            starting::open(desk, &path, space.as_deref())?;
            desk.follow_files();
        }
        Command::Create { name, template, changes } => {
            starting::create(desk, &name, template.as_deref(), &changes)?;
            desk.follow_files();
        }
        Command::Close => desk.open(None)?,
        Command::Edit { label, changes, gesture } => desk.edit(&changes, &label, gesture)?,
        Command::Undo => desk.with_record(&Record::undo)?,
        Command::Redo => desk.with_record(&Record::redo)?,
        Command::Save => desk.with_record(&Record::save)?,
        Command::Settle { keeps_own } => desk.with_record(&|record| record.settle(keeps_own))?,
        Command::Keep { design } => keep(desk, &design)?,
        Command::Restore { design } => {
            let text = read_text(&desk.design_path(&design)?)?;
            desk.replace_text(text, &format!("Go back to {design}"), None)?;
        }
        Command::ApplyTreatment => {
            desk.replace_text(shared.tasks.treated_text(desk.revision())?, "Lay the least treatment", None)?;
        }
        Command::Start(order) => Tasks::start(shared, desk, order)?,
        Command::Dismiss { topic } => Tasks::dismiss(shared, Some(&topic)),
    }
    Ok(())
}

/// Writes the scene as it is now into a file of its own.
fn keep(desk: &Desk, design: &str) -> Result<()> {
    let path = desk.design_path(design)?;
    if path.exists() {
        return Err(Error::input(format!("there is a design called {design} already; choose another name")));
    }
    write_whole(&path, desk.record()?.text().as_bytes())?;
    desk.post_record();
    Ok(())
}
