//! Someone at the workbench, who finds things by what they say and works with mouse and keyboard alone.

use std::path::Path;
use std::time::Duration;

use serde_json::{Value, json};

use crate::browser::Browser;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// This only keeps a broken test from running for ever.
const MAX_POLLS: usize = 1800;
/// The bit by which the protocol says that Ctrl is held.
const CONTROL: u8 = 2;

pub struct User {
    pub browser: Browser,
}

impl User {
    pub fn at(address: &str, profile: &Path) -> Option<Self> {
        let mut browser = Browser::visit(address, profile)?;
        let screen = json!({"width": 1366, "height": 768, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", screen);
        Some(Self { browser })
    }

    /// Evaluates an expression once the page has been drawn, again and again until it has a value.
    #[track_caller]
    pub fn wait_for(&mut self, expression: &str) -> Value {
        let script = format!("new Promise(requestAnimationFrame).then(async () => {expression})");
        for _ in 0..MAX_POLLS {
            let parameters = json!({"expression": script, "awaitPromise": true, "returnByValue": true});
            let value = self.browser.call("Runtime.evaluate", parameters)["result"]["value"].take();
            if !value.is_null() && value != false {
                return value;
            }
            std::thread::sleep(POLL_INTERVAL);
        }
        panic!("never true: {expression}\n{}", self.browser.value("document.body.innerText"));
    }

    /// Waits until the part of the page that a selector finds shows some words, and returns all its text.
    #[track_caller]
    pub fn see(&mut self, selector: &str, words: &str) -> String {
        let text = format!("document.querySelector({})?.innerText", json!(selector));
        self.wait_for(&format!("{text}?.includes({}) && {text}", json!(words))).as_str().unwrap().to_owned()
    }

    /// Clicks the control whose text or hint starts with some words.
    #[track_caller]
    pub fn click(&mut self, words: &str) {
        let middle = self.wait_for(&format!(
            "{{ const controls = (document.querySelector('dialog[open]') ?? document).querySelectorAll('button, input, summary');
                const says = (control) => (control.innerText || control.ariaLabel)?.startsWith({});
                const control = [...controls].find((control) => !control.disabled && control.offsetParent && says(control));
                control?.scrollIntoView({{block: 'nearest'}});
                const frame = control?.getBoundingClientRect();
                return frame && [frame.x + frame.width / 2, frame.y + frame.height / 2]; }}",
            json!(words)
        ));
        self.press(&middle, &middle);
    }

    /// Presses the mouse where one point of the room is seen, and lets go where another is.
    #[track_caller]
    pub fn drag_in_room(&mut self, from: [f64; 3], to: [f64; 3]) {
        let [from, to] = [from, to].map(|point| {
            self.wait_for(&format!(
                "{{ const [x, y] = (await import('./view/camera.js')).project({point:?});
                    const frame = document.querySelector('canvas').getBoundingClientRect();
                    return [frame.x + x, frame.y + y]; }}"
            ))
        });
        self.press(&from, &to);
    }

    #[track_caller]
    pub fn click_in_room(&mut self, point: [f64; 3]) {
        self.drag_in_room(point, point);
    }

    fn press(&mut self, from: &Value, to: &Value) {
        for (kind, pixel, buttons) in [("mousePressed", from, 1), ("mouseMoved", to, 1), ("mouseReleased", to, 0)] {
            let event = json!({"type": kind, "x": pixel[0], "y": pixel[1], "button": "left", "buttons": buttons, "clickCount": 1});
            self.browser.call("Input.dispatchMouseEvent", event);
        }
    }

    pub fn write(&mut self, text: &str) {
        for letter in text.chars() {
            self.strike(json!({"key": letter, "text": letter}));
        }
    }

    /// Types over the figure in the field with this caption.
    #[track_caller]
    pub fn fill_in(&mut self, caption: &str, text: &str) {
        let labels = "[...document.querySelectorAll('label')]";
        let corner = self.wait_for(&format!(
            "{{ const frame = {labels}.find((label) => label.innerText === {})?.getBoundingClientRect();
                return frame && [frame.x + 2, frame.y + 2]; }}",
            json!(caption)
        ));
        self.press(&corner, &corner);
        self.write(text);
        self.key("Enter");
    }

    pub fn key(&mut self, key: &str) {
        self.strike(json!({"key": key}));
    }

    pub fn control_key(&mut self, key: &str) {
        self.strike(json!({"key": key, "modifiers": CONTROL}));
    }

    fn strike(&mut self, mut event: Value) {
        for kind in ["keyDown", "keyUp"] {
            event["type"] = kind.into();
            self.browser.call("Input.dispatchKeyEvent", event.clone());
        }
    }

    /// Drags a file from the desktop, and drops it on the page.
    pub fn drop_file(&mut self, path: &Path) {
        let data = json!({"items": [], "files": [path], "dragOperationsMask": 1});
        for kind in ["dragEnter", "dragOver", "drop"] {
            self.browser.call("Input.dispatchDragEvent", json!({"type": kind, "x": 400, "y": 300, "data": data}));
        }
    }
}
