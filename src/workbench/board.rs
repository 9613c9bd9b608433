//! The latest news on each topic, which every tab waits for.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use serde::Serialize;

use super::locked;
use crate::output::json::to_compact_string;

#[derive(Default)]
pub struct Board {
    posts: Mutex<Posts>,
    has_news: Condvar,
}

#[derive(Default)]
struct Posts {
    /// The number of the latest post, counted from 1.
    serial: u64,
    /// For each topic, the number and the JSON of its latest post.
    by_topic: BTreeMap<&'static str, (u64, String)>,
}

impl Board {
    pub fn post(&self, topic: &'static str, value: &impl Serialize) {
        self.post_json(topic, to_compact_string(value));
    }

    pub fn clear(&self, topic: &'static str) {
        self.post_json(topic, "null".to_owned());
    }

    fn post_json(&self, topic: &'static str, json: String) {
        let mut posts = locked(&self.posts);
        posts.serial += 1;
        let serial = posts.serial;
        posts.by_topic.insert(topic, (serial, json));
        self.has_news.notify_all();
    }

    /// Returns as JSON the posts that are newer than `seen`. If there are none, it waits for one as long as `patience`.
    pub fn news(&self, seen: u64, patience: Duration) -> String {
        let waited = self.has_news.wait_timeout_while(locked(&self.posts), patience, |posts| posts.serial <= seen);
        let (posts, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let mut entries = Vec::new();
        for (topic, (serial, json)) in &posts.by_topic {
            if *serial > seen {
                entries.push(format!("\"{topic}\":{json}"));
            }
        }
        format!("{{\"serial\":{},\"topics\":{{{}}}}}", posts.serial, entries.join(","))
    }
}
