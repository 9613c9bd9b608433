//! Finding and reading files that were named on another system.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::Fault;
use super::text::excerpt;

/// The largest file that is read, in bytes.
const MAX_BYTES: u64 = 1 << 30;

fn unreadable(error: std::io::Error) -> Fault {
    match error.kind() {
        std::io::ErrorKind::NotFound => Fault::new("there is no such file; check its name and folder"),
        _ => Fault::new(format!("the file cannot be read: {error}")),
    }
}

/// Returns the extension of a file's name, in lower case and without its dot.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Opens an ordinary file. A folder or a device is refused.
pub fn open(path: &Path) -> Result<std::fs::File, Fault> {
    if !std::fs::metadata(path).map_err(unreadable)?.is_file() {
        return Err(Fault::new("this is a folder or a device; name a file"));
    }
    std::fs::File::open(path).map_err(unreadable)
}

/// Reads the whole of an ordinary file, unless it is unreasonably large.
pub fn read(path: &Path) -> Result<Vec<u8>, Fault> {
    let file = open(path)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.len() > MAX_BYTES {
        return Err(Fault::new(format!(
            "the file has {} MB, and the limit is 1024 MB; simplify it",
            metadata.len() >> 20
        )));
    }
    let mut bytes = buffer(metadata.len())?;
    file.take(MAX_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// Makes room for a file's bytes, unless the memory does not allow that.
pub fn buffer(length: u64) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length as usize).map_err(|_| {
        Fault::new(format!("the file has {} MB, which is too large for the memory; simplify it", length >> 20))
    })?;
    Ok(bytes)
}

/// Lists the names in a folder, sorted. A folder that cannot be read has none.
pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    names.sort();
    names
}

/// Finds the path of a name as Windows would: with either slash, and in any letter case if only one file fits.
pub fn locate(folder: &Path, name: &str) -> PathBuf {
    let name = name.replace('\\', "/");
    let mut path = folder.to_owned();
    for component in Path::new(&name) {
        let exact = path.join(component);
        let mut candidates = if exact.exists() { Vec::new() } else { names_in(&path) };
        let wanted = component.to_string_lossy().to_lowercase();
        candidates.retain(|candidate| candidate.to_lowercase() == wanted);
        path = match &candidates[..] {
            [only] => path.join(only),
            _ => exact,
        };
    }
    path
}

/// Gives a reader the other files that a model can name, such as its buffers and its includes.
pub trait Beside {
    /// Reads the file with this name, which is relative to the model.
    fn read(&self, name: &str) -> Result<Vec<u8>, Fault>;

    /// The names of the files in the model's own folder, in order.
    fn names(&self) -> Vec<String>;
}

/// The folder on disk that holds a model.
pub struct ModelFolder<'a>(pub &'a Path);

impl Beside for ModelFolder<'_> {
    /// Only relative names are followed, so a model cannot lead to an address or a network share.
    fn read(&self, name: &str) -> Result<Vec<u8>, Fault> {
        if name.contains(':') || name.starts_with(['/', '\\']) {
            return Err(Fault::new(format!(
                "{} is not a name relative to the model; put the file beside it",
                excerpt(name)
            )));
        }
        read(&locate(self.0, name)).map_err(|fault| Fault::new(format!("{}: {}", excerpt(name), fault.message)))
    }

    fn names(&self) -> Vec<String> {
        names_in(self.0)
    }
}
