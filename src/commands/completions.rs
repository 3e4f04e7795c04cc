//! `pcf completions`

use clap::CommandFactory;
use clap_complete::Shell;

use super::CommandLine;
use crate::cli::{Status, output};

/// Print a script that completes pcf's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pcf completions bash > ~/.local/share/bash-completion/completions/pcf
  pcf completions fish > ~/.config/fish/completions/pcf.fish")]
pub struct Arguments {
    /// The shell to write it for
    shell: Shell,
}

pub fn run(arguments: Arguments) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut CommandLine::command(),
        "pcf",
        &mut script,
    );
    output::stream(|out| out.write_all(&script))
}
