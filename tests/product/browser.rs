//! Chromium, driven over a pipe by its DevTools protocol.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

/// A headless browser that shows one page, and is closed when it is dropped.
pub struct Browser {
    child: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    /// The id of the latest call.
    last_id: u64,
    /// The messages from the browser that were not replies to a call.
    pub events: Vec<Value>,
}

impl Browser {
    /// Loads a page. If Chromium is not installed this gives `None`, or panics if ECHOGRAM_NEEDS_TOOLS is set.
    pub fn open(page: &Path, profile: &Path) -> Option<Self> {
        Self::visit(&format!("file://{}", page.display()), profile)
    }

    /// Does the same for any address.
    pub fn visit(address: &str, profile: &Path) -> Option<Self> {
        if !cfg!(unix) || Command::new("chromium").arg("--version").output().is_err() {
            assert!(std::env::var_os("ECHOGRAM_NEEDS_TOOLS").is_none(), "chromium is not on the path");
            eprintln!("Skipped: install chromium to drive the page.");
            return None;
        }
        // Chromium now and then stops while it starts, before it has seen any page of ours. So it gets a second try.
        let mut browser = std::panic::catch_unwind(|| Self::start(profile))
            .unwrap_or_else(|_| Self::start(&profile.with_extension("again")));
        browser.call("Page.navigate", json!({"url": address}));
        while browser.value("location.protocol != 'about:' && document.readyState") != "complete" {}
        Some(browser)
    }

    /// Starts a browser with an empty page.
    fn start(profile: &Path) -> Self {
        // It talks on descriptors 3 and 4, and starts as root only without its sandbox.
        let script = "exec chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                      --disable-component-update --disable-sync --window-size=1000,3000 --remote-debugging-pipe \
                      --enable-unsafe-swiftshader $(test $(id -u) = 0 && echo --no-sandbox) --user-data-dir=\"$1\" 3<&0 4>&1 1>&2";
        let mut command = Command::new("sh");
        command
            .args(["-c", script, "sh"])
            .arg(profile)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let mut browser = Self {
            replies: BufReader::new(child.stdout.take().unwrap()),
            child,
            session: None,
            last_id: 0,
            events: Vec::new(),
        };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let mut attachment =
            browser.call("Target.attachToTarget", json!({"targetId": target["targetId"], "flatten": true}));
        browser.session = Some(attachment["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    /// Calls a method of the protocol, and waits for its result.
    pub fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.last_id += 1;
        let mut message = json!({"id": self.last_id, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        write!(self.child.stdin.as_ref().unwrap(), "{message}\0").unwrap();
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            let mut reply: Value =
                serde_json::from_slice(bytes.strip_suffix(&[0]).expect("chromium has stopped")).unwrap();
            if reply["id"] == self.last_id {
                return reply["result"].take();
            }
            self.events.push(reply);
        }
    }

    /// Evaluates a JavaScript expression in the page.
    pub fn value(&mut self, expression: &str) -> Value {
        self.call("Runtime.evaluate", json!({"expression": expression, "returnByValue": true}))["result"]["value"]
            .take()
    }

    /// Presses the mouse in the middle of an element, moves it by `drag` pixels, and lets go.
    pub fn press(&mut self, selector: &str, drag: f64) {
        let find = format!(
            "{{ const element = document.querySelector('{selector}'); element.scrollIntoView({{block: 'center'}}); element.getBoundingClientRect().toJSON() }}"
        );
        let frame = self.value(&find);
        let edge = |name: &str| frame[name].as_f64().unwrap();
        let x = edge("left").midpoint(edge("right"));
        let y = edge("top").midpoint(edge("bottom"));
        for (kind, x, buttons) in
            [("mouseMoved", x, 0), ("mousePressed", x, 1), ("mouseMoved", x + drag, 1), ("mouseReleased", x + drag, 0)]
        {
            self.call(
                "Input.dispatchMouseEvent",
                json!({"type": kind, "x": x, "y": y, "button": "left", "buttons": buttons, "clickCount": 1}),
            );
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
