//! `echogram open`.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use clap::Args;

use super::console::{log, print};
use super::failure::CommandResult;
use crate::workbench::Workbench;

#[derive(Args)]
pub struct OpenArgs {
    /// A scene file, a model or a project's folder [default: this folder]
    #[arg(value_name = "SCENE_OR_MODEL")]
    file: Option<PathBuf>,
    /// The port to listen on, on this machine only [default: any free one]
    #[arg(long)]
    port: Option<u16>,
    /// Only print the address, and do not start a browser
    #[arg(long)]
    no_browser: bool,
}

impl OpenArgs {
    pub fn execute(self) -> CommandResult {
        let workbench = Workbench::new(&self.file.unwrap_or_else(|| ".".into()), self.port.unwrap_or(0))?;
        let address = workbench.address();
        print(&format!("{address}\n"))?;
        log("The workbench is at this address until Ctrl-C. Changes that are not saved by then come back next time.");
        if !self.no_browser {
            std::thread::spawn(move || start_browser(&address));
        }
        workbench.serve()
    }
}

fn start_browser(address: &str) {
    let (program, arguments): (&str, &[&str]) = if cfg!(windows) {
        ("rundll32", &["url.dll,FileProtocolHandler"])
    } else if cfg!(target_os = "macos") {
        ("open", &[])
    } else {
        ("xdg-open", &[])
    };
    let mut command = Command::new(program);
    command.args(arguments).arg(address).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    if !command.status().is_ok_and(|status| status.success()) {
        log("No browser could be started. Copy the address into one.");
    }
}
