//! Keeps other users of this machine, and other pages in the browser, away from the workbench.

use super::message::{Head, Response};
use crate::diagnostics::{Error, Result};

const SECRET_BYTES: usize = 16;

pub struct Guard {
    port: u16,
    /// Every path starts with this.
    secret: String,
}

impl Guard {
    pub fn new(port: u16) -> Result<Self> {
        let mut bytes = [0; SECRET_BYTES];
        getrandom::fill(&mut bytes).map_err(|error| Error::system(format!("cannot make a secret: {error}")))?;
        Ok(Self { port, secret: format!("{:032x}", u128::from_le_bytes(bytes)) })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.secret)
    }

    /// Returns what follows the secret in the path of a request that may be answered.
    pub fn admit(&self, head: &Head) -> std::result::Result<String, Response> {
        // A foreign site can make its own name lead to this machine, but the browser then sends that name.
        let hosts = head.values("host");
        if !matches!(hosts[..], [host] if self.is_own_host(host)) {
            return Err(Response::refusal(403, "The workbench answers only under the address that it printed."));
        }
        let is_own_origin = |origin: &&str| origin.strip_prefix("http://").is_some_and(|host| self.is_own_host(host));
        if !head.values("origin").iter().all(is_own_origin) {
            return Err(Response::refusal(403, "The workbench answers only its own page."));
        }

        let path = head.path.strip_prefix('/').unwrap_or_default();
        match path.split_once('/') {
            Some((secret, route)) if self.is_secret(secret) => Ok(route.to_owned()),
            None if self.is_secret(path) => Err(Response::redirect(&format!("/{}/", self.secret))),
            _ => Err(Response::refusal(403, "Open the whole address that the workbench printed when it started.")),
        }
    }

    fn is_own_host(&self, host: &str) -> bool {
        // A browser leaves out the usual port of HTTP.
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && port == self.port.to_string()
    }

    /// It takes equally long wherever the first difference lies, so the time gives nothing away.
    fn is_secret(&self, candidate: &str) -> bool {
        let mut difference = 0;
        for (given, wanted) in candidate.bytes().zip(self.secret.bytes()) {
            difference = std::hint::black_box(difference | (given ^ wanted));
        }
        difference == 0 && candidate.len() == self.secret.len()
    }
}
