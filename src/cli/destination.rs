//! The one way to make a file: whole or not at all, and never over the input.
//!
//! ```text
//! // Before the work:
//! let destination = Destination::new(&arguments.output, &arguments.input.file)?;
//! destination.write(page)
//! ```

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::input::is_dash;
use super::{Exit, Status, output};

/// A path that is none of the command's inputs; `-` is standard output.
pub struct Destination(PathBuf);

impl Destination {
    /// Refuses a `path` that is one of the `inputs`, by whatever name.
    pub fn new<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Status<Self> {
        // Merely opening a named pipe would disturb it, and only a regular file can be lost.
        let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok())?;
        let read = |input: &PathBuf| match is_dash(input) {
            true => Handle::stdin().ok(),
            false => open(input),
        };
        if let Some(old) = open(path).filter(|_| !is_dash(path))
            && inputs
                .into_iter()
                .filter_map(read)
                .any(|input| input == old)
        {
            let message = format!(
                "{} is the input: choose another name with -o",
                path.display()
            );
            return Err(Exit::Usage.because(message));
        }
        Ok(Destination(path.into()))
    }

    pub fn write(&self, bytes: impl AsRef<[u8]>) -> Status {
        self.save(bytes.as_ref(), false)
    }

    /// Lends `write` a buffer for the file, or standard output itself.
    pub fn stream(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Status {
        if is_dash(&self.0) {
            return output::stream(write);
        }
        let mut bytes = Vec::new();
        write(&mut bytes).expect("writing to memory does not fail");
        self.write(bytes)
    }

    pub fn write_executable(&self, bytes: &[u8]) -> Status {
        self.save(bytes, true)
    }

    fn save(&self, bytes: &[u8], executable: bool) -> Status {
        if is_dash(&self.0) {
            return output::stream(|out| out.write_all(bytes));
        }
        replace(&self.0, bytes, executable)
            .map_err(|cause| output::unwritten(self.0.display(), &cause))
    }
}

fn replace(path: &Path, bytes: &[u8], executable: bool) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe is written to, never replaced.
        return fs::write(path, bytes);
    }
    // A symbolic link stays one.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut options = fs::OpenOptions::new();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if executable { 0o777 } else { 0o666 });
    let folder = path.parent().unwrap_or(&path);
    let mut draft = tempfile::Builder::new().make_in(folder, |draft| options.open(draft))?;
    draft.as_file_mut().write_all(bytes)?;
    if let Some(old) = old.filter(|_| !executable) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.persist(&path)?;
    Ok(())
}
