//! Requests and responses of HTTP/1.1, as far as the page uses them.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use percent_encoding::percent_decode_str;

use crate::diagnostics::{Error, Result};

/// Browsers send the cookies of every other program on this machine too, so a head can be long.
const MAX_HEAD_BYTES: usize = 64 << 10;
const MAX_HEADERS: usize = 64;
/// After a response, this much of an unread body is taken in. Closing on unread bytes would lose the response.
const MAX_DISCARDED_BYTES: u64 = 1 << 20;

/// The page runs only its own scripts, and talks only to its own server. So a name that got into it as markup would
/// still do nothing.
const PAGE_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                           img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// A report has scripts of its own. It gets an origin of its own too, from which the guard takes no request.
const REPORT_POLICY: &str = "sandbox allow-scripts allow-modals allow-downloads; frame-ancestors 'none'";

/// The first line and the headers of a request.
pub struct Head {
    method: String,
    /// The path, without any query.
    pub path: String,
    /// The names are in lower case.
    headers: Vec<(String, String)>,
    /// The bytes of the body that were read along with the head.
    body_start: Vec<u8>,
}

impl Head {
    /// Returns `None` if what comes is not HTTP.
    pub fn read(mut stream: &TcpStream) -> io::Result<Option<Self>> {
        let mut bytes = Vec::new();
        let mut chunk = [0; 4096];
        while bytes.len() < MAX_HEAD_BYTES {
            let count = stream.read(&mut chunk)?;
            if count == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            bytes.extend_from_slice(&chunk[..count]);
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut parsed = httparse::Request::new(&mut headers);
            match parsed.parse(&bytes) {
                Ok(httparse::Status::Complete(length)) => return Ok(Some(Self::of(&parsed, &bytes[length..]))),
                Ok(httparse::Status::Partial) => {}
                Err(_) => break,
            }
        }
        Ok(None)
    }

    fn of(parsed: &httparse::Request, body_start: &[u8]) -> Self {
        let mut headers = Vec::new();
        for header in parsed.headers.iter() {
            headers.push((header.name.to_ascii_lowercase(), String::from_utf8_lossy(header.value).into_owned()));
        }
        Self {
            method: parsed.method.unwrap_or_default().to_owned(),
            path: parsed.path.unwrap_or_default().split('?').next().unwrap_or_default().to_owned(),
            headers,
            body_start: body_start.to_vec(),
        }
    }

    /// The value of each header that has this name.
    pub fn values(&self, wanted: &str) -> Vec<&str> {
        self.headers.iter().filter(|(name, _)| name == wanted).map(|(_, value)| value.as_str()).collect()
    }
}

/// A request that has passed the guard. Its body has not been read yet.
pub struct Request<'a> {
    head: Head,
    route: String,
    stream: &'a TcpStream,
}

impl<'a> Request<'a> {
    pub(super) fn new(head: Head, route: String, stream: &'a TcpStream) -> Self {
        Self { head, route, stream }
    }

    pub fn method(&self) -> &str {
        &self.head.method
    }

    /// The first part of the path after the secret, and all the rest with its escapes undone.
    pub fn route(&self) -> (String, String) {
        let (name, rest) = self.route.split_once('/').unwrap_or((&self.route, ""));
        (name.to_owned(), percent_decode_str(rest).decode_utf8_lossy().into_owned())
    }

    pub fn body(&mut self, max_bytes: u64) -> Result<Vec<u8>> {
        let length = match self.head.values("content-length")[..] {
            [length] => length.parse::<u64>().ok(),
            _ => None,
        };
        let length = length.ok_or_else(|| Error::input("the request does not say how long it is"))?;
        if length > max_bytes {
            return Err(Error::input(format!("found {} MB, and the limit is {} MB", length >> 20, max_bytes >> 20)));
        }
        let mut body = Vec::new();
        let outcome = self.head.body_start.as_slice().chain(self.stream).take(length).read_to_end(&mut body);
        if outcome.is_err() || body.len() as u64 != length {
            return Err(Error::input("the request broke off; try again"));
        }
        Ok(body)
    }
}

pub struct Response {
    status: u16,
    content_type: &'static str,
    policy: &'static str,
    location: Option<String>,
    body: Vec<u8>,
}

impl Response {
    pub fn of(content_type: &'static str, body: Vec<u8>) -> Self {
        Self { status: 200, content_type, policy: PAGE_POLICY, location: None, body }
    }

    pub fn json(text: String) -> Self {
        Self::of("application/json", text.into_bytes())
    }

    pub fn bytes(body: Vec<u8>) -> Self {
        Self::of("application/octet-stream", body)
    }

    pub fn report(html: Vec<u8>) -> Self {
        Self { policy: REPORT_POLICY, ..Self::of("text/html; charset=utf-8", html) }
    }

    pub fn refusal(status: u16, reason: &str) -> Self {
        Self { status, ..Self::of("text/plain; charset=utf-8", reason.into()) }
    }

    pub(super) fn redirect(path: &str) -> Self {
        Self { location: Some(path.to_owned()), ..Self::refusal(307, "") }
    }

    pub(super) fn send(self, mut stream: &TcpStream) -> io::Result<()> {
        let Self { status, content_type, policy, location, body } = self;
        let reason = if status == 200 { "OK" } else { "Refused" };
        let location = location.map_or(String::new(), |path| format!("Location: {path}\r\n"));
        // The address holds the secret, so no other site may be told it, and no cache may keep it.
        let head = format!(
            "HTTP/1.1 {status} {reason}\r\nContent-Type: {content_type}\r\nContent-Length: {}\r\n{location}\
             Content-Security-Policy: {policy}\r\nX-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\n\
             Cross-Origin-Resource-Policy: same-origin\r\nCache-Control: no-store\r\nConnection: close\r\n\r\n",
            body.len()
        );
        stream.write_all(head.as_bytes())?;
        stream.write_all(&body)?;
        stream.shutdown(Shutdown::Write)?;
        stream.set_read_timeout(Some(Duration::from_secs(1)))?;
        io::copy(&mut stream.take(MAX_DISCARDED_BYTES), &mut io::sink())?;
        Ok(())
    }
}
