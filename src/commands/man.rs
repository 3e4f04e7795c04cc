//! `pcf man`

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::CommandLine;
use crate::cli::{Status, output};

/// Print the man page
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pcf man | man -l -
  pcf man > ~/.local/share/man/man1/pcf.1")]
pub struct Arguments {}

/// One page, with a section for each command.
pub fn run(_: Arguments) -> Status {
    let mut pcf = CommandLine::command().disable_help_subcommand(true);
    pcf.build();
    output::stream(|out| {
        let page = Man::new(pcf.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_description_section(out)?;
        examples(&pcf, out)?;
        pcf.get_subcommands()
            .try_for_each(|command| section(command, out))
    })
}

fn section(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("PCF {}", command.get_name().to_uppercase());
    Roff::new().control("SH", [title.as_str()]).to_writer(out)?;
    Roff::new()
        .text([bold(command.clone().render_usage().to_string())])
        .to_writer(out)?;
    let page = Man::new(command.clone());
    for part in [Man::render_description_section, Man::render_options_section] {
        let mut text = Vec::new();
        part(&page, &mut text)?;
        // Each part has a heading, as if it were on a page of its own.
        for line in String::from_utf8_lossy(&text).lines() {
            writeln!(
                out,
                "{}",
                if line.starts_with(".SH") { ".PP" } else { line }
            )?;
        }
    }
    examples(command, out)
}

/// What follows the flags in `--help`, laid out as it is there.
fn examples(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let text = command
        .get_after_help()
        .map(ToString::to_string)
        .unwrap_or_default();
    let mut roff = Roff::new();
    roff.control("PP", [])
        .control("nf", [])
        .text([roman(text)])
        .control("fi", [])
        .to_writer(out)
}
