//! The workbench: a page in the browser, and the server on this machine that does its work.
//!
//! ```text
//! page ─► server ─► routes ─► Desk ─► Record (the scene file)
//!   ▲                           ├───► Live (a Simulator that follows the edits)
//!   └───────── Board ◄──────────┴───► tasks (reports, studies and sound)
//! ```
//!
//! There is one [`Desk`], whatever the number of tabs. Whatever a tab shows is posted on the [`Board`], which every tab
//! watches. The page itself is in `web/`. Its routes are private to it, and promise nothing.

mod assets;
mod board;
mod choices;
mod description;
mod desk;
mod draft;
mod live;
mod mesh;
mod project;
mod record;
mod routes;
mod server;
mod starting;
mod tasks;
mod wave_front;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use self::board::Board;
use self::desk::Desk;
use self::live::Live;
use self::project::Project;
use self::server::Server;
use self::tasks::Tasks;
use crate::diagnostics::{Error, Result};

/// How often the scene's files are looked at for changes by other programs.
const WATCH_INTERVAL: Duration = Duration::from_millis(250);

/// A workbench that has its address, and does not answer there yet.
pub struct Workbench {
    server: Server,
    shared: Arc<Shared>,
}

/// What the threads of a workbench have in common.
struct Shared {
    project: Project,
    board: Arc<Board>,
    desk: Mutex<Desk>,
    live: Arc<Live>,
    tasks: Tasks,
}

impl Workbench {
    /// Opens a scene, a model or a folder, and takes a port. Port 0 stands for any free one.
    pub fn new(path: &Path, port: u16) -> Result<Self> {
        let server = Server::bind(port)?;
        let (project, file) = Project::around(path)?;
        let board = Arc::new(Board::default());
        let live = Live::start(board.clone())?;
        let desk = Mutex::new(Desk::new(project.clone(), board.clone(), live.clone()));
        let shared = Arc::new(Shared { project, board, desk, live, tasks: Tasks::default() });
        shared.desk().post_record();
        if let Some(file) = file {
            starting::open(&mut shared.desk(), &file, None)?;
        }
        Ok(Self { server, shared })
    }

    /// The address of the page, which holds the secret.
    pub fn address(&self) -> String {
        self.server.address()
    }

    /// Answers requests until the process ends.
    pub fn serve(self) -> ! {
        let watched = self.shared.clone();
        std::thread::spawn(move || {
            loop {
                watched.desk().follow_files();
                Tasks::follow_design(&watched, &watched.desk());
                std::thread::sleep(WATCH_INTERVAL);
            }
        });
        let shared = self.shared;
        self.server.serve(Arc::new(move |request| routes::answer(&shared, request)))
    }
}

impl Shared {
    fn desk(&self) -> MutexGuard<'_, Desk> {
        locked(&self.desk)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs work on a thread with a pool of its own. In a shared pool, a long study would hold up every edit.
fn spawn_with_pool(work: Box<dyn FnOnce() + Send>) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().build();
    let pool = pool.map_err(|error| Error::system(format!("cannot start the threads: {error}")))?;
    std::thread::spawn(move || pool.install(work));
    Ok(())
}
