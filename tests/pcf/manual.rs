//! Runs every `console` block of the README and of `docs/`, and compares what it prints.
//!
//! To write a page:
//!
//! - In a block fenced as `console`, a line that starts with `$ ` is a command for `sh`, and the
//!   lines up to the next one are its output, with standard error mixed in. A command goes on to
//!   the next line after a final `\`. To show an exit code, go on with `$ echo $?`.
//! - Each page has a scratch folder, which starts with a copy of `examples/`. A block fenced as,
//!   say, `pcf file=twice.pcf` is saved there under that name, for the blocks after it.
//! - In output, a line that is only `...` stands for any lines, and `[..]` for any text within a
//!   line. Spaces at the end of a line, and blank lines at the end of the output, do not count.
//! - After `$ pcf repl`, the lines that start with `pcf> ` or `...> ` are typed in.
//! - Nothing else is run: fence as `sh` the commands that install, or that take long.
//!
//! `ONLY=tutorial cargo test --test pcf manual` checks one page.

use std::fs;
use std::path::{Path, PathBuf};

use crate::binary::{Folder, ROOT, check_each, files_under};

/// Parts the output of one command from that of the next.
const SEPARATOR: char = '\x1e';

#[test]
#[cfg_attr(not(feature = "native"), ignore = "the manual shows native code")]
fn every_command_prints_what_the_manual_shows() {
    check_each(&pages(), |page| {
        let folder = Folder::with(&[]);
        for example in files_under(&Path::new(ROOT).join("examples")) {
            let name = example.strip_prefix(ROOT).unwrap().to_str().unwrap();
            folder.write(name, fs::read(&example).unwrap());
        }
        let text = fs::read_to_string(page).unwrap();
        let mut complaints = Vec::new();
        for (fence, lines) in blocks(&text) {
            if let Some((_, name)) = fence.split_once(" file=") {
                folder.write(name, lines.join("\n") + "\n");
            } else if fence == "console" {
                complaints.extend(run(&folder, &exchanges(&lines)));
            }
        }
        complaints
            .iter()
            .map(|complaint| format!("{}: {complaint}", page.display()))
            .collect()
    });
}

#[test]
fn every_link_leads_to_a_file() {
    check_each(&pages(), |page| {
        let text = fs::read_to_string(page).unwrap();
        // Every other piece is code, in which `](` means something else.
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next());
        targets
            .filter(|target| {
                !target.contains("://") && !page.parent().unwrap().join(target).exists()
            })
            .map(|target| format!("{}: there is no {target}", page.display()))
            .collect()
    });
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(ROOT);
    let mut pages = [
        files_under(&root.join("docs")),
        files_under(&root.join("examples")),
    ]
    .concat();
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages.push(root.join("README.md"));
    pages
}

/// What follows each opening fence, and the lines inside.
fn blocks(text: &str) -> Vec<(&str, Vec<&str>)> {
    let mut lines = text.lines();
    let mut blocks = Vec::new();
    while let Some(fence) = lines.find_map(|line| line.strip_prefix("```")) {
        blocks.push((
            fence,
            lines.by_ref().take_while(|line| *line != "```").collect(),
        ));
    }
    blocks
}

#[derive(Default)]
struct Exchange<'a> {
    command: String,
    typed: String,
    output: Vec<&'a str>,
}

fn exchanges<'a>(lines: &[&'a str]) -> Vec<Exchange<'a>> {
    let mut exchanges: Vec<Exchange> = Vec::new();
    for line in lines {
        if let Some(command) = line.strip_prefix("$ ") {
            exchanges.push(Exchange {
                command: command.into(),
                ..Exchange::default()
            });
            continue;
        }
        let last = exchanges
            .last_mut()
            .expect("a console block starts with `$ `");
        if last.command.ends_with('\\') {
            last.command += &format!("\n{line}");
        } else if let Some(typed) = line.strip_prefix("pcf> ").or(line.strip_prefix("...> ")) {
            last.typed += &format!("{typed}\n");
        } else {
            last.output.push(line);
        }
    }
    exchanges
}

fn run(folder: &Folder, exchanges: &[Exchange]) -> Vec<String> {
    let mut script = String::from("exec 2>&1\n");
    for Exchange { command, typed, .. } in exchanges {
        script += &format!("{{ {command}\n}} <<'TYPED'\n{typed}TYPED\n");
        script += &format!("code=$?; printf '{SEPARATOR}'; (exit $code)\n");
    }
    let printed = folder.shell(&script).stdout;
    let outputs = printed
        .split(SEPARATOR)
        .chain(std::iter::repeat("(not run)"));
    let differ = |(exchange, output): (&Exchange, &str)| {
        let (command, shown) = (&exchange.command, exchange.output.join("\n"));
        (!agrees(&shown, output))
            .then(|| format!("$ {command}\nshows:\n{shown}\nbut prints:\n{output}"))
    };
    exchanges.iter().zip(outputs).filter_map(differ).collect()
}

fn agrees(shown: &str, printed: &str) -> bool {
    let [shown, printed] = [shown, printed]
        .map(|text| -> Vec<_> { text.trim_end().lines().map(str::trim_end).collect() });
    let pieces: Vec<_> = shown.split(|line| *line == "...").collect();
    fits(&pieces, &printed, &|shown, printed| {
        let pieces: Vec<_> = shown.split("[..]").map(str::as_bytes).collect();
        fits(&pieces, printed.as_bytes(), &u8::eq)
    })
}

/// Whether `whole` is the pieces in order, with anything between them.
fn fits<T>(pieces: &[&[T]], whole: &[T], same: &impl Fn(&T, &T) -> bool) -> bool {
    let (first, others) = pieces.split_first().unwrap();
    let Some((start, rest)) = whole.split_at_checked(first.len()) else {
        return false;
    };
    first.iter().zip(start).all(|(a, b)| same(a, b))
        && match others {
            [] => rest.is_empty(),
            _ => (0..=rest.len()).any(|gap| fits(others, &rest[gap..], same)),
        }
}

#[test]
fn only_the_marked_parts_of_an_output_are_free() {
    assert!(agrees("a\n...\nd [..] ms", "a  \nb\nc\nd 1.5 ms\n\n"));
    assert!(agrees("...\na\n...", "a"));
    for (shown, printed) in [
        ("a", "a\nb"),
        ("", "a"),
        ("a ...", "a b"),
        ("a[..]c", "a\nc"),
        ("...\nb", "b\nc"),
    ] {
        assert!(!agrees(shown, printed), "{shown}");
    }
}
