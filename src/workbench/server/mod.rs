//! A small HTTP server on the loopback interface. It answers one request on each connection, and only those that pass
//! its [`Guard`].

mod guard;
mod message;

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use self::guard::Guard;
use self::message::Head;
pub use self::message::{Request, Response};
use crate::diagnostics::{Error, Result};

/// A connection on which nothing can be read or written for this long is dropped.
const PATIENCE: Duration = Duration::from_secs(20);
/// No more connections than this are served at once.
const MAX_CONNECTIONS: usize = 256;

pub type Handler = dyn Fn(&mut Request) -> Response + Send + Sync;

pub struct Server {
    listener: TcpListener,
    guard: Guard,
}

impl Server {
    pub fn bind(port: u16) -> Result<Self> {
        let refusal = |error| Error::system(format!("cannot listen on port {port}: {error}; choose another port"));
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(refusal)?;
        let guard = Guard::new(listener.local_addr().map_err(refusal)?.port())?;
        Ok(Self { listener, guard })
    }

    pub fn address(&self) -> String {
        self.guard.address()
    }

    pub fn serve(self, handler: Arc<Handler>) -> ! {
        let guard = Arc::new(self.guard);
        loop {
            let Ok((stream, _)) = self.listener.accept() else {
                // The usual cause is a lack of file handles, which passes.
                std::thread::sleep(Duration::from_millis(50));
                continue;
            };
            // Each connection's thread holds one reference to the guard.
            if Arc::strong_count(&guard) <= MAX_CONNECTIONS {
                let guard = guard.clone();
                let handler = handler.clone();
                _ = std::thread::Builder::new().spawn(move || converse(&stream, &guard, &*handler));
            }
        }
    }
}

fn converse(stream: &TcpStream, guard: &Guard, handler: &Handler) -> std::io::Result<()> {
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))?;
    stream.set_nodelay(true)?;
    let response = match Head::read(stream)? {
        None => Response::refusal(400, "This is not a request that the workbench understands."),
        Some(head) => match guard.admit(&head) {
            Ok(route) => handler(&mut Request::new(head, route, stream)),
            Err(refusal) => refusal,
        },
    };
    response.send(stream)
}
