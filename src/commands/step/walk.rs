//! Lines that a person at a terminal goes through by key, forwards and backwards.

use std::io::{self, IsTerminal};

use console::{Key, Term, measure_text_width};

use crate::cli::{Status, output};

const KEYS: &str = "→ next   ← back   End all   Home first   q quit";

pub fn is_possible() -> bool {
    let is_able = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    io::stdin().is_terminal() && io::stdout().is_terminal() && is_able
}

/// Shows the lines up to the current one, and takes each only when it is wanted. Returns whether
/// the person went on past the last.
pub fn walk(lines: impl Iterator<Item = String>) -> Status<bool> {
    let terminal = Term::stdout();
    let mut lines = lines.fuse();
    let mut seen: Vec<String> = Vec::new();
    let (mut shown, mut wanted) = (0, 1);
    loop {
        while shown < wanted {
            if shown == seen.len() {
                seen.extend(lines.next());
            }
            let Some(line) = seen.get(shown) else { break };
            output::line(line)?;
            shown += 1;
        }
        if shown == 0 || (wanted > shown && wanted != usize::MAX) {
            return Ok(true);
        }
        if wanted < shown {
            take_back(&terminal, &seen[..shown], wanted)?;
            shown = wanted;
        }
        output::text(KEYS)?;
        let key = terminal.read_key_raw();
        let _ = terminal.clear_line();
        wanted = match key {
            Ok(
                Key::ArrowRight | Key::ArrowDown | Key::Enter | Key::Char(' ' | 'n' | 'j' | 'l'),
            ) => shown + 1,
            Ok(
                Key::ArrowLeft | Key::ArrowUp | Key::Backspace | Key::Char('b' | 'p' | 'k' | 'h'),
            ) => (shown - 1).max(1),
            Ok(Key::Home | Key::Char('g')) => 1,
            Ok(Key::End | Key::Char('G' | 'a')) => usize::MAX,
            Ok(Key::Escape | Key::CtrlC | Key::Char('q' | '\x04')) | Err(_) => return Ok(false),
            Ok(_) => shown,
        };
    }
}

/// Leaves only the first `kept` of the lines that are shown.
fn take_back(terminal: &Term, shown: &[String], kept: usize) -> Status {
    let (height, width) = terminal.size();
    let rows_of = |line: &String| {
        measure_text_width(line)
            .div_ceil(width.max(1).into())
            .max(1)
    };
    let rows = |lines: &[String]| lines.iter().map(rows_of).sum::<usize>();
    if rows(shown) < height.into() {
        let _ = terminal.clear_last_lines(rows(&shown[kept..]));
        return Ok(());
    }
    // What has scrolled away cannot be reached, so the screen is drawn again.
    let _ = terminal.clear_screen();
    shown[kept.saturating_sub(height.into())..kept]
        .iter()
        .try_for_each(output::line)
}
