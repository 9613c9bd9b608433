//! `echogram open`: its guards, the scene file as its record, and a whole job in a browser.

mod guards;
mod job;
mod mending;
mod record;
mod starting;
mod user;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::support::*;

/// A small room that simulates at once, with comments in all the usual places.
const SCENE: &str = "\
# The music room
name = 'Room'   # as on the drawing

[geometry]
box = [6.0, 5.0, 3.0]

[surfaces]
# Checked on site
'*' = 'heavy_curtain'

[[sources]]
position = [1.0, 2.0, 1.5]

[[receivers]]
name = 'Front'
position = [3.0, 2.0, 1.2]  # by the piano

[[receivers]]
name = 'Back'
position = [5.0, 3.5, 1.2]  # by the door

[simulation]
rays = 500
waves = 'off'
range = false
";

/// A running workbench, which is killed when this is dropped.
struct Workbench {
    child: Child,
    address: String,
    port: u16,
    secret: String,
}

struct Reply {
    status: u16,
    head: String,
    body: String,
}

/// What one tab knows: the latest post on each topic, as of its last look.
struct Tab {
    port: u16,
    secret: String,
    seen: u64,
    topics: Value,
}

impl Workbench {
    fn start(folder: &Path, arguments: &[&str]) -> Self {
        let mut command = echogram(folder);
        command.args(["open", "--no-browser"]).args(arguments).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let address = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (port, secret) = address.strip_prefix("http://127.0.0.1:").unwrap().split_once('/').unwrap();
        Self { port: port.parse().unwrap(), secret: secret.trim_end_matches('/').to_owned(), child, address }
    }

    /// Opens a tab, and waits until it shows whatever is open.
    fn tab(&self) -> Tab {
        let mut tab = Tab { port: self.port, secret: self.secret.clone(), seen: 0, topics: json!({}) };
        tab.wait_until(&|topics| {
            let is_shown = !topics["scene"].is_null() || !topics["error"].is_null();
            topics["desk"].is_object() && (topics["desk"]["record"].is_null() || is_shown)
        });
        tab
    }
}

impl Drop for Workbench {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// Sends a request as it is given. It returns `None` if the server is gone.
fn exchange(port: u16, first_line: &str, headers: &str, body: &str) -> Option<Reply> {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).ok()?;
    let request = format!("{first_line} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len());
    stream.write_all(request.as_bytes()).ok()?;
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).ok()?;
    let reply = String::from_utf8_lossy(&bytes);
    let (head, body) = reply.split_once("\r\n\r\n")?;
    Some(Reply { status: head[9..12].parse().unwrap(), head: head.to_owned(), body: body.to_owned() })
}

impl Tab {
    fn try_request(&self, method: &str, route: &str, body: &str) -> Option<Reply> {
        let headers = format!("Host: 127.0.0.1:{0}\r\nOrigin: http://127.0.0.1:{0}\r\n", self.port);
        exchange(self.port, &format!("{method} /{}/{route}", self.secret), &headers, body)
    }

    fn request(&self, method: &str, route: &str, body: &str) -> Reply {
        self.try_request(method, route, body).unwrap()
    }

    fn try_send(&mut self, command: Value) -> Option<Reply> {
        let envelope = json!({"revision": self.topics["desk"]["revision"], "seen": self.seen, "command": command});
        let reply = self.try_request("POST", "command", &envelope.to_string())?;
        if reply.status == 200 {
            self.take_in(&serde_json::from_str(&reply.body).ok()?);
        }
        Some(reply)
    }

    fn send(&mut self, command: Value) -> Reply {
        self.try_send(command).unwrap()
    }

    /// Sends a command that has to be obeyed.
    #[track_caller]
    fn order(&mut self, command: Value) {
        let reply = self.send(command);
        assert_eq!(reply.status, 200, "{}", reply.body);
    }

    fn take_in(&mut self, news: &Value) {
        self.seen = news["serial"].as_u64().unwrap();
        for (topic, post) in news["topics"].as_object().unwrap() {
            self.topics[topic] = post.clone();
        }
    }

    #[track_caller]
    fn wait_until(&mut self, is_reached: &dyn Fn(&Value) -> bool) {
        let mut silences = 0;
        while !is_reached(&self.topics) {
            let seen = self.seen;
            let reply = self.request("GET", &format!("news/{seen}"), "");
            self.take_in(&serde_json::from_str(&reply.body).unwrap());
            silences += usize::from(self.seen == seen);
            assert!(silences < 8, "nothing more happens: {}", self.topics["desk"]);
        }
    }

    fn record(&self) -> &Value {
        &self.topics["desk"]["record"]
    }

    fn keys(&self) -> &Value {
        &self.topics["scene"]["keys"]
    }
}

/// The command that sets a dotted key to a value in TOML, or removes it.
fn edit(key: &str, value: Option<&str>) -> Value {
    json!({"edit": {"label": key, "changes": [{"key": key.split('.').collect::<Vec<_>>(), "value": value}]}})
}

/// Makes a folder `project` with `room.toml` in it, inside a folder that is not the project's.
fn project_with_scene() -> (tempfile::TempDir, std::path::PathBuf) {
    let outer = tempfile::tempdir().unwrap();
    let folder = outer.path().join("project");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("room.toml"), SCENE).unwrap();
    (outer, folder)
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}
