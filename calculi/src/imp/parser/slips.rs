//! Guesses at what the writer of a command meant, for errors and warnings.

use pcf_syntax::{Diagnostic, Span, nearest};

use super::{Parser, starts_command};
use crate::expression::Name;
use crate::expression::lexer::Kind;
use crate::imp::program::{Command, CommandId};

pub const ALL_OR_NONE: &str =
    "a file closes all of its `if ... then` and `while` with `fi` and `od`, or none of them";

impl Parser<'_> {
    pub(super) fn after_command(&self, wanted: &str) -> Diagnostic {
        let tokens = &self.inner.tokens;
        let error = tokens.unexpected(wanted);
        let last = self.program.commands.last();
        let is_after_call = last.is_some_and(|node| matches!(node.command, Command::Call(_)));
        match tokens.next.kind {
            _ if error.hint.is_some() => error,
            Kind::Fi | Kind::Od if !self.program.is_closed => error.note(ALL_OR_NONE),
            Kind::Else if !self.program.is_closed => {
                error.hint("without `fi`, a branch is one command: put several in brackets")
            }
            Kind::Backslash => error.hint("hiding needs brackets, as in `(c!1 || c?x) \\ c`"),
            Kind::End | Kind::CloseRound | Kind::CloseSquare | Kind::Fi | Kind::Od => error,
            _ if is_after_call => {
                let span = last.map_or(tokens.last, |node| node.span);
                let error = error.at(span, "this was read as a call of a procedure");
                self.with_hint_on_name(error, span)
            }
            _ if let Some(hint) = foreign(tokens.source.slice(tokens.next.span)) => {
                error.hint(hint)
            }
            kind if starts_command(kind) => error.at(tokens.last, "is a `;` missing after this?"),
            _ => error,
        }
    }

    pub(super) fn no_command(&self) -> Diagnostic {
        let tokens = &self.inner.tokens;
        let error = tokens.unexpected("a command");
        match tokens.source.slice(tokens.last) {
            _ if error.hint.is_some() => error,
            "or" | "||" => error.hint(BOOLEAN_OR),
            _ if tokens.at(Kind::OpenCurly) => error.hint("commands are grouped by `(` and `)`"),
            _ => error,
        }
    }

    pub(super) fn unknown_procedure(&self, call: CommandId, name: Name) -> Diagnostic {
        let (span, name) = (self.program.span(call), &self.program.labels[name]);
        let error = Diagnostic::error(format!("there is no procedure `{name}`"))
            .at(span, "a name on its own calls a procedure")
            .hint(format!(
                "define it with `letrec` or `mu`; an action is written `act {name}`"
            ));
        self.with_hint_on_name(error, span)
    }

    /// Guesses what a name that stands for a command was meant to be.
    fn with_hint_on_name(&self, error: Diagnostic, span: Span) -> Diagnostic {
        let source = self.inner.tokens.source;
        let name = source.slice(span);
        let before = source.slice(Span {
            start: source.line_at(span.start).start,
            end: span.start,
        });
        let is_after_or = ["or", "||"]
            .iter()
            .any(|joint| before.trim_end().ends_with(joint));
        let is_variable = self
            .inner
            .expressions
            .names
            .all()
            .iter()
            .any(|known| known == name);
        let procedures = self
            .program
            .procedures
            .iter()
            .map(|it| &self.program.labels[it.name]);
        let keywords = ["skip", "abort", "write", "while", "if", "act", "letrec"];
        match nearest(name, procedures.chain(keywords)) {
            _ if is_after_or && is_variable => error.hint(BOOLEAN_OR),
            _ if let Some(hint) = foreign(name) => error.hint(hint),
            Some(near) if near != name => error.hint(format!("did you mean `{near}`?")),

            _ if is_after_or && before.contains(":=") => error.hint(BOOLEAN_OR),
            _ => error,
        }
    }

    /// Warns if the next command looks like part of an unclosed body that ended at `end`.
    pub(super) fn warn_of_indentation(&mut self, end: u32) {
        let (source, next) = (self.inner.tokens.source, self.inner.tokens.next.span);
        let column = |span: Span| span.start - source.line_at(span.start).start;
        let indentation = |span: Span| {
            let line = source.slice(source.line_at(span.start));
            (line.len() - line.trim_start().len()) as u32
        };
        let starts_line = |span| column(span) == indentation(span);
        let misleads = |&(keyword, body): &(Span, Span)| {
            let is_set_off = starts_line(body) && column(body) > indentation(keyword);
            if starts_line(next) {
                column(next) > column(keyword) || (is_set_off && column(next) >= column(body))
            } else {
                is_set_off && source.line_at(body.start) == source.line_at(next.start)
            }
        };
        let ended = self.unclosed.drain(..).filter(|(_, body)| body.end == end);
        if let Some((keyword, body)) = ended.into_iter().find(misleads) {
            let word = source.slice(keyword);
            let warning = Diagnostic::warning(format!("this command is not part of the `{word}`"))
                .at(next, "it is indented as if it were")
                .at(body, "the body is this one command")
                .hint("put a body of several commands in brackets, or close it with `od` or `fi`");
            self.program.warnings.push(warning);
        }
    }
}

const BOOLEAN_OR: &str =
    "here `or` and `||` join commands; for Booleans, use brackets: `x := (a or b)`";

/// What to write for a word of another language.
fn foreign(word: &str) -> Option<&'static str> {
    Some(match word.to_lowercase().as_str() {
        "begin" | "end" => "commands are grouped by `(` and `)`",
        "for" | "repeat" | "until" => "the loops are `while b do c` and `do b -> c od`",
        "done" | "endwhile" | "endif" => "`od` closes a loop, and `fi` an `if`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "var" | "int" | "bool" | "char" | "let" => {
            "variables are not declared: just assign, as in `x := 1`"
        }
        "read" | "input" => "starting values are given on the command line, as in x=4",
        "print" | "output" | "return" => "`write e` shows a value",
        "proc" | "procedure" | "call" => "`letrec p be c in p` defines a procedure and calls it",
        "mod" => "the remainder is written `a % b`",
        "div" => "division is written `a / b`",
        _ => return None,
    })
}
