//! The flags of a command that writes one thing in a choice of formats.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};

use super::destination::Destination;
use super::{Status, output};

/// `Format` has `text` and `json` among its values.
#[derive(Args)]
pub struct Export<Format: ValueEnum + Send + Sync + 'static> {
    /// What to write [default: by the extension of -o, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

/// Whoever names such a file hopes for a picture.
const FOREIGN_PICTURES: [&str; 6] = ["png", "pdf", "jpg", "jpeg", "gif", "eps"];

impl<Format: ValueEnum + Send + Sync> Export<Format> {
    pub fn format(&self) -> Format {
        let named = |name: &str| Format::from_str(name, true).ok();
        let name = if self.json { "json" } else { self.extension() };
        let format = self.format.clone().or_else(|| named(name));
        format.or_else(|| named("text")).expect("text is a format")
    }

    pub fn destination<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Status<Destination> {
        let extension = self.extension().to_lowercase();
        if FOREIGN_PICTURES.contains(&extension.as_str()) {
            output::note(format!(
                "the file will not be a {extension}, which pcf cannot write; for a picture, name \
                 an .svg file, or a .dot file for Graphviz"
            ));
        }
        Destination::new(self.output.as_deref().unwrap_or(Path::new("-")), inputs)
    }

    fn extension(&self) -> &str {
        let extension = self.output.as_deref().and_then(Path::extension);
        extension.and_then(|it| it.to_str()).unwrap_or_default()
    }
}
