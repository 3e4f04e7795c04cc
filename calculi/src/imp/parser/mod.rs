//! Reads commands, and ties each call to its procedure.
//!
//! A file closes all of its `if ... then` and `while`, or none. `fi` and `od` also close other
//! things, so only parsing tells which: the file is read as unclosed, and failing that, as closed.

mod slips;

use pcf_syntax::limits::MAX_DEPTH;
use pcf_syntax::{Diagnostic, Source, Span, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::program::{
    Arm, Command, CommandId, Communication, Node, Procedure, ProcedureId, Program,
};
use crate::expression::lexer::{Kind, Tokens};
use crate::expression::parser::{Parsed, Parser as ExpressionParser};
use crate::expression::{ExpressionId, Name};
use slips::ALL_OR_NONE;

/// Adds the program in `file` to `program`.
pub fn parse(source: &Source, file: Span, program: &mut Program) -> Parsed<()> {
    let attempt = |is_closed| {
        let mut extended = Program {
            is_closed,
            ..program.clone()
        };
        let mut expressions = std::mem::take(&mut extended.expressions);
        let mut parser = Parser {
            inner: ExpressionParser::new(source, file, &mut expressions),
            program: &mut extended,
            calls: FxHashMap::default(),
            unclosed: Vec::new(),
            first_closer: None,
            atomic: None,
        };
        let result = parser.file();
        let (reached, has_closer) = (parser.inner.tokens.next.span, parser.first_closer.is_some());
        result.map_err(|error| (error, reached, has_closer))?;
        Ok(Program {
            expressions,
            ..extended
        })
    };
    *program = attempt(false).or_else(|(open_error, open_reached, _)| {
        attempt(true).map_err(|(closed_error, reached, has_closer)| {
            if has_closer && reached >= open_reached {
                closed_error
            } else {
                open_error
            }
        })
    })?;
    Ok(())
}

struct Parser<'a> {
    inner: ExpressionParser<'a>,
    program: &'a mut Program,
    /// The calls whose procedures are not yet known, in the order of reading.
    calls: FxHashMap<Name, Vec<CommandId>>,
    /// The unclosed bodies that ended last, all at one token: each one's keyword, and its span.
    unclosed: Vec<(Span, Span)>,
    first_closer: Option<Span>,
    /// The communications of the innermost open atomic block.
    atomic: Option<Vec<Communication>>,
}

impl<'a> Parser<'a> {
    fn tokens(&mut self) -> &mut Tokens<'a> {
        &mut self.inner.tokens
    }

    fn file(&mut self) -> Parsed<()> {
        if self.tokens().at(Kind::End) {
            let error = self.tokens().unexpected("a command");
            return Err(error.hint("the program that does nothing is `skip`"));
        }
        let main = self.command()?;
        if !self.tokens().at(Kind::End) {
            return Err(self.after_command("`;` or the end of the program"));
        }
        let unknown = self
            .calls
            .iter()
            .filter_map(|(name, calls)| Some((*calls.first()?, *name)));
        if let Some((call, name)) = unknown.min() {
            return Err(self.unknown_procedure(call, name));
        }
        self.program.files.push(main);
        Ok(())
    }

    fn command(&mut self) -> Parsed<CommandId> {
        self.joined(&[Kind::Par, Kind::Bars], Command::Parallel, |parser| {
            parser.joined(&[Kind::Or], Command::Choice, Parser::sequence)
        })
    }

    fn joined(
        &mut self,
        joints: &[Kind],
        join: fn(Vec<CommandId>) -> Command,
        part: fn(&mut Self) -> Parsed<CommandId>,
    ) -> Parsed<CommandId> {
        let start = self.tokens().next.span;
        let mut parts = vec![part(self)?];
        while joints.contains(&self.tokens().next.kind) {
            self.tokens().advance();
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 {
            parts[0]
        } else {
            self.add(join(parts), start)
        })
    }

    fn sequence(&mut self) -> Parsed<CommandId> {
        let start = self.tokens().next.span;
        let mut parts = vec![self.single()?];
        loop {
            let end = self.tokens().last.end;
            if !self.tokens().eat(Kind::Semicolon) || !starts_command(self.tokens().next.kind) {
                break;
            }
            self.warn_of_indentation(end);
            parts.push(self.single()?);
        }
        Ok(if parts.len() == 1 {
            parts[0]
        } else {
            self.add(Command::Sequence(parts), start)
        })
    }

    /// A command without `;`, `or` and `par` outside brackets.
    fn single(&mut self) -> Parsed<CommandId> {
        if self.inner.depth > MAX_DEPTH {
            return Err(ExpressionParser::too_deep(self.tokens().next.span));
        }
        self.inner.depth += 1;
        let command = deep(|| self.single_within_limit());
        self.inner.depth -= 1;
        command
    }

    fn single_within_limit(&mut self) -> Parsed<CommandId> {
        let (kind, start) = (self.tokens().next.kind, self.tokens().next.span);
        if kind == Kind::Name {
            return self.named();
        } else if !starts_command(kind) {
            return Err(self.no_command());
        }
        self.tokens().advance();
        let command = match kind {
            Kind::Skip => Command::Skip,
            Kind::Abort => Command::Abort,
            Kind::Write => Command::Write(self.inner.last_expression()?),
            Kind::Act => Command::Act(self.label("the name of an action")?),
            Kind::If => self.conditional(start)?,
            Kind::While => {
                let test = self.inner.expression()?;
                self.tokens().expect(Kind::Do, "`do`")?;
                let body = self.body(start)?;
                self.end_of_body(Kind::Od, "`od`", start)?;
                Command::While(test, body)
            }
            Kind::Do => {
                let guard = self.guard()?;
                Command::Repeat(self.arms(guard, Kind::Od, "`[]` or `od`", start)?)
            }
            Kind::Letrec => self.letrec()?,
            Kind::Mu => {
                let first = self.next_id();
                let name = self.label("the name of a procedure")?;
                self.tokens().expect(Kind::Dot, "`.`")?;
                let body = self.command()?;
                Command::Mu(self.define(&[(name, body)], first)[0])
            }
            Kind::OpenSquare => self.atomic(start)?,
            _ => return self.bracketed(start),
        };
        Ok(self.add(command, start))
    }

    /// An assignment, a communication or a call.
    fn named(&mut self) -> Parsed<CommandId> {
        let start = self.tokens().next.span;
        let command = match self.tokens().ahead(1) {
            Kind::Bang | Kind::Query => Command::Communicate(self.communication()?),
            Kind::Becomes | Kind::OpenSquare | Kind::Equal => {
                let target = self.inner.variable()?;
                let hint = "`:=` assigns, and `=` compares";
                self.tokens()
                    .expect(Kind::Becomes, "`:=`")
                    .map_err(|error| error.hint(hint))?;
                Command::Assign(target, self.inner.last_expression()?)
            }
            _ => {
                let (name, call) = (self.label("a command")?, self.next_id());
                self.calls.entry(name).or_default().push(call);
                Command::Call(ProcedureId(u32::MAX))
            }
        };
        Ok(self.add(command, start))
    }

    fn communication(&mut self) -> Parsed<Communication> {
        let start = self.tokens().next.span;
        let channel = self.label("a channel")?;
        let sends = self.tokens().advance().kind == Kind::Bang;
        let expression = if sends {
            self.inner.last_expression()?
        } else {
            self.inner.variable()?
        };
        let span = start.to(self.tokens().last);
        let communication = Communication {
            channel,
            sends,
            expression,
            span,
        };
        self.atomic
            .iter_mut()
            .for_each(|inside| inside.push(communication));
        Ok(communication)
    }

    fn conditional(&mut self, start: Span) -> Parsed<Command> {
        let guard = self.guard()?;
        let test = match guard {
            (Some(test), None) if !self.tokens().at(Kind::Arrow) => test,
            _ => {
                return Ok(Command::Select(self.arms(
                    guard,
                    Kind::Fi,
                    "`[]` or `fi`",
                    start,
                )?));
            }
        };
        self.tokens().expect(Kind::Then, "`then` or `->`")?;
        let yes = self.body(start)?;
        if self.tokens().at(Kind::Semicolon) && self.tokens().ahead(1) == Kind::Else {
            self.tokens().advance();
        }
        let keyword = self.tokens().next.span;
        let no = self
            .tokens()
            .eat(Kind::Else)
            .then(|| self.body(keyword))
            .transpose()?;
        self.end_of_body(Kind::Fi, "`fi`", start)?;
        Ok(Command::If(test, yes, no))
    }

    fn guard(&mut self) -> Parsed<(Option<ExpressionId>, Option<Communication>)> {
        if self.tokens().communication_ahead(0) {
            return Ok((None, Some(self.communication()?)));
        }
        let test = self.inner.expression()?;
        let communication = self.tokens().eat(Kind::And).then(|| self.communication());
        Ok((Some(test), communication.transpose()?))
    }

    fn arms(
        &mut self,
        (mut test, mut communication): (Option<ExpressionId>, Option<Communication>),
        closer: Kind,
        wanted: &str,
        opener: Span,
    ) -> Parsed<Vec<Arm>> {
        let mut arms = Vec::new();
        loop {
            self.tokens().expect(Kind::Arrow, "`->`")?;
            arms.push(Arm {
                test,
                communication,
                body: self.command()?,
            });
            if !self.tokens().eat(Kind::Box) {
                self.close(closer, wanted, opener)?;
                return Ok(arms);
            }
            (test, communication) = self.guard()?;
        }
    }

    fn body(&mut self, keyword: Span) -> Parsed<CommandId> {
        if self.program.is_closed {
            return self.command();
        }
        let start = self.tokens().next.span;
        let body = self.single()?;
        let span = start.to(self.tokens().last);
        if self
            .unclosed
            .last()
            .is_some_and(|(_, earlier)| earlier.end != span.end)
        {
            self.unclosed.clear();
        }
        self.unclosed.push((keyword, span));
        Ok(body)
    }

    fn end_of_body(&mut self, closer: Kind, wanted: &str, opener: Span) -> Parsed<()> {
        if self.program.is_closed {
            let first = self.first_closer;
            let explain = |error: Diagnostic| match first {
                Some(span) => error.at(span, "this one is closed").note(ALL_OR_NONE),
                None => error,
            };
            let span = self.close(closer, wanted, opener).map_err(explain)?;
            self.first_closer.get_or_insert(span);
        }
        Ok(())
    }

    fn letrec(&mut self) -> Parsed<Command> {
        let first = self.next_id();
        let (mut definitions, mut names) = (Vec::new(), FxHashSet::default());
        while definitions.is_empty() || self.tokens().eat(Kind::Comma) {
            let name = self.label("the name of a procedure")?;
            if !names.insert(name) {
                let title = format!("`{}` is defined twice", &self.program.labels[name]);
                return Err(Diagnostic::error(title).at(self.tokens().last, "in one `letrec`"));
            }
            self.tokens().expect(Kind::Be, "`be`")?;
            definitions.push((name, self.command()?));
        }
        if !self.tokens().eat(Kind::In) {
            return Err(self.after_command("`,` or `in`"));
        }
        let scope = self.command()?;
        Ok(Command::Letrec(self.define(&definitions, first), scope))
    }

    /// Makes procedures, and gives them the calls of their names from `first` on.
    fn define(&mut self, definitions: &[(Name, CommandId)], first: CommandId) -> Vec<ProcedureId> {
        let group = ProcedureId(self.program.procedures.len() as u32);
        let define = |&(name, body)| {
            let procedure = ProcedureId(self.program.procedures.len() as u32);
            self.program
                .procedures
                .push(Procedure { name, body, group });
            let calls = self.calls.entry(name).or_default();
            for call in calls.drain(calls.partition_point(|&call| call < first)..) {
                self.program.commands[call.0 as usize].command = Command::Call(procedure);
            }
            procedure
        };
        definitions.iter().map(define).collect()
    }

    fn atomic(&mut self, start: Span) -> Parsed<Command> {
        let (outer, first) = (self.atomic.replace(Vec::new()), self.next_id());
        let body = self.command()?;
        self.close(Kind::CloseSquare, "`]`", start)?;
        let inside = std::mem::replace(&mut self.atomic, outer).unwrap_or_default();
        let may_meet =
            |node: &Node| matches!(node.command, Command::Parallel(_) | Command::Call(_));
        if let Some(lonely) = inside.first()
            && !self.program.commands[first.0 as usize..]
                .iter()
                .any(may_meet)
        {
            let warning = Diagnostic::warning("this communication can have no partner")
                .at(lonely.span, "it waits for ever")
                .note("`[ ... ]` is one indivisible step, in which no other process takes part");
            self.program.warnings.push(warning);
        }
        Ok(Command::Atomic(body))
    }

    fn bracketed(&mut self, start: Span) -> Parsed<CommandId> {
        let mut command = self.command()?;
        self.close(Kind::CloseRound, "`)`", start)?;
        while self.tokens().eat(Kind::Backslash) {
            let is_set = self.tokens().eat(Kind::OpenCurly);
            loop {
                let channel = self.label("a channel to hide")?;
                let is_last = !(is_set && self.tokens().eat(Kind::Comma));
                if is_set && is_last {
                    self.tokens().expect(Kind::CloseCurly, "`,` or `}`")?;
                }
                command = self.add(Command::Hide(command, channel), start);
                if is_last {
                    break;
                }
            }
        }
        Ok(command)
    }

    fn label(&mut self, wanted: &str) -> Parsed<Name> {
        let span = self.tokens().expect(Kind::Name, wanted)?;
        Ok(self
            .program
            .labels
            .insert(self.inner.tokens.source.slice(span)))
    }

    fn next_id(&self) -> CommandId {
        CommandId(self.program.commands.len() as u32)
    }

    /// Adds a command that reaches from `start` to the last token taken.
    fn add(&mut self, command: Command, start: Span) -> CommandId {
        let (id, span) = (self.next_id(), start.to(self.inner.tokens.last));
        self.program.commands.push(Node {
            command,
            span,
            is_idle: false,
            is_unguarded: false,
        });
        id
    }

    /// Takes the token that closes the commands opened at `opener`.
    fn close(&mut self, closer: Kind, wanted: &str, opener: Span) -> Parsed<Span> {
        match self.tokens().at(closer) {
            true => Ok(self.tokens().advance().span),
            false => Err(self.after_command(wanted).at(opener, "this is still open")),
        }
    }
}

fn starts_command(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Name | Skip | Abort | Write | Act | If | While | Do | Letrec | Mu | OpenSquare | OpenRound
    )
}
