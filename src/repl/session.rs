//! The definitions made so far, kept as the text that made them.
//!
//! Every entry is checked with all of them as one program, so the REPL has no typing rules of its
//! own. A declaration that has been replaced is blanked out of that program. Offsets stay the
//! same, so a diagnostic can be shown in the text as the user wrote it.

use std::collections::HashSet;
use std::rc::Rc;

use bumpalo::Bump;
use pcf_syntax::tree::ItemKind;
use pcf_syntax::typed::TermKind;
use pcf_syntax::{Diagnostic, Program, Source, Span, Strategy};

use crate::cli::input::Checked;

/// Always a well-typed program. It is cheap to clone.
#[derive(Clone, Default)]
pub struct Session {
    entries: Vec<Entry>,
}

/// A file, or what was typed at one prompt.
#[derive(Clone)]
pub struct Entry {
    pub source: Rc<Source>,
    /// Those that still stand. Their spans count from the start of this entry.
    pub declarations: Vec<Declaration>,
    pub term: Option<Span>,
    pub strategy: Option<Strategy>,
}

#[derive(Clone)]
pub struct Declaration {
    pub kind: Kind,
    pub name: Rc<str>,
    pub constructors: Vec<Rc<str>>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Type,
    Signature,
    Equation,
}

/// A session with one more entry.
pub struct Extended {
    pub session: Session,
    /// The whole program. Its warnings are only those about the entry.
    pub checked: Checked,
    /// Where the entry starts in that program.
    pub start: u32,
    /// The earlier definitions that are no longer well typed, and so are gone.
    pub forgotten: Vec<Rc<str>>,
}

pub struct Refusal {
    pub source: Rc<Source>,
    pub errors: Vec<Diagnostic>,
}

impl Entry {
    pub fn parse(source: Source) -> Result<Entry, Refusal> {
        let (source, arena) = (Rc::new(source), Bump::new());
        let items = pcf_syntax::parse(&source, &arena);
        let items = items.map_err(|errors| Refusal {
            source: source.clone(),
            errors,
        })?;
        let mut entry = Entry {
            source: source.clone(),
            declarations: Vec::new(),
            term: None,
            strategy: None,
        };
        for item in items {
            let (kind, name, constructors) = match item.kind {
                ItemKind::Abbreviation { name, .. } => (Kind::Type, name, &[][..]),
                ItemKind::Data {
                    name, constructors, ..
                } => (Kind::Type, name, constructors),
                ItemKind::Signature(name, _) => (Kind::Signature, name, &[][..]),
                ItemKind::Equation(equation) => (Kind::Equation, equation.name, &[][..]),
                ItemKind::Strategy(strategy) => {
                    entry.strategy = Some(strategy);
                    continue;
                }
                ItemKind::Term(_) => {
                    entry.term = Some(item.span);
                    continue;
                }
            };
            let constructors = constructors
                .iter()
                .map(|one| one.name.text.into())
                .collect();
            entry.declarations.push(Declaration {
                kind,
                name: name.text.into(),
                constructors,
                span: item.span,
            });
        }
        Ok(entry)
    }

    pub fn is_only_a_term(&self) -> bool {
        self.term.is_some() && self.declarations.is_empty() && self.strategy.is_none()
    }

    /// The text, with `;` over all but the items that still stand, and with its layout intact.
    fn standing_text(&self) -> String {
        let text = self.source.text();
        let blank = |byte: u8| {
            if byte.is_ascii_whitespace() {
                byte
            } else {
                b';'
            }
        };
        let mut bytes: Vec<u8> = text.bytes().map(blank).collect();
        for span in self
            .declarations
            .iter()
            .map(|declaration| declaration.span)
            .chain(self.term)
        {
            bytes[span.range()].copy_from_slice(&text.as_bytes()[span.range()]);
        }
        String::from_utf8(bytes).expect("an item is made of whole characters")
    }
}

impl Session {
    /// Adds an entry, whose declarations replace any of the same names.
    pub fn with(&self, entry: Entry) -> Result<Extended, Refusal> {
        let mut session = self.clone();
        let mut forgotten = session.make_way_for(&entry);
        session.entries.push(entry);
        let mut first_refusal = None;
        loop {
            let (source, typed) = session.check();
            let start = source.files().last().map_or(0, |(_, span)| span.start);
            let mut errors = match typed {
                Ok(mut program) => {
                    program.warnings.retain(|warning| place(warning) >= start);
                    session.tidy();
                    let checked = Checked { source, program };
                    return Ok(Extended {
                        session,
                        checked,
                        start,
                        forgotten,
                    });
                }
                Err(errors) => errors,
            };
            // If the entry itself is at fault, what that does to the others is of no interest.
            if errors.iter().any(|error| place(error) >= start) {
                errors.retain(|error| place(error) >= start);
            }
            let broken = session.declared_at(&source, &errors);
            let refusal = first_refusal.take().unwrap_or(Refusal {
                source: Rc::new(source),
                errors,
            });
            // A mere term changes no definition, so it cannot be their fault.
            if broken.is_empty() || session.entries.last().is_some_and(Entry::is_only_a_term) {
                return Err(refusal);
            }
            first_refusal = Some(refusal);
            forgotten.extend(session.forget(|old| broken.contains(&old.name)));
        }
    }

    /// The session without what an earlier version of a file declared. It may be ill typed until
    /// [`Session::with`] adds the new version.
    pub fn without_file(&self, name: &str) -> Session {
        let others = self
            .entries
            .iter()
            .filter(|entry| entry.source.name() != name);
        Session {
            entries: others.cloned().collect(),
        }
    }

    /// Every declared name.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let declarations = self.entries.iter().flat_map(|entry| &entry.declarations);
        declarations
            .flat_map(|one| one.constructors.iter().chain([&one.name]))
            .map(|name| &**name)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.names().any(|defined| defined == name)
    }

    /// Removes what `entry` declares again. Returns the types that lose a constructor to it.
    fn make_way_for(&mut self, entry: &Entry) -> Vec<Rc<str>> {
        let new = || entry.declarations.iter();
        let names: HashSet<_> = new().map(|one| (one.kind, &*one.name)).collect();
        let constructors: HashSet<_> = new().flat_map(|one| &one.constructors).collect();
        self.forget(|old| {
            names.contains(&(old.kind, &*old.name)) || names.contains(&(Kind::Equation, &*old.name))
        });
        self.forget(|old| {
            old.constructors
                .iter()
                .any(|name| constructors.contains(name))
        })
    }

    /// Removes some declarations, and returns their names.
    fn forget(&mut self, goes: impl Fn(&Declaration) -> bool) -> Vec<Rc<str>> {
        let entries = self.entries.iter_mut();
        let gone = entries.flat_map(|entry| entry.declarations.extract_if(.., |old| goes(old)));
        let mut names: Vec<_> = gone.map(|old| old.name).collect();
        names.dedup();
        names
    }

    /// The names of the earlier declarations in which these errors lie.
    fn declared_at(&self, source: &Source, errors: &[Diagnostic]) -> HashSet<Rc<str>> {
        let earlier = self
            .entries
            .iter()
            .zip(source.files().skip(1))
            .take(self.entries.len() - 1);
        let mut names = HashSet::new();
        for (entry, (_, file)) in earlier {
            let offsets = || {
                errors
                    .iter()
                    .filter_map(|error| place(error).checked_sub(file.start))
            };
            let is_broken =
                |one: &&Declaration| offsets().any(|at| one.span.range().contains(&(at as usize)));
            names.extend(
                entry
                    .declarations
                    .iter()
                    .filter(is_broken)
                    .map(|one| one.name.clone()),
            );
        }
        names
    }

    /// Checks the entries as one file, and returns them as several, at the same offsets.
    fn check(&self) -> (Source, Result<Program, Vec<Diagnostic>>) {
        let (mut shown, mut joined) = (Source::new("", ""), String::new());
        for entry in &self.entries {
            let span = shown.add(entry.source.name(), entry.source.text());
            joined.extend(std::iter::repeat_n(
                ';',
                span.start as usize - joined.len() - 1,
            ));
            joined.push('\n');
            joined += &entry.standing_text();
        }
        (shown, pcf_syntax::check(&Source::new("", joined), None, 0))
    }

    fn tidy(&mut self) {
        self.entries.retain_mut(|entry| {
            entry.term = None;
            !entry.declarations.is_empty()
        });
    }
}

fn place(diagnostic: &Diagnostic) -> u32 {
    diagnostic.span().unwrap_or_default().start
}

/// Drops the definitions that the final term does not reach. By value every constant is evaluated,
/// so one that is slow or has no value would otherwise spoil all that is typed after it.
pub fn keep_only_what_is_used(program: &mut Program) {
    let uses = program.terms.iter().filter_map(|term| match term.kind {
        TermKind::Variable(binder, _) => Some((term.span.start, binder)),
        _ => None,
    });
    let mut uses: Vec<_> = uses.collect();
    uses.sort_unstable();
    let used_in = |span: Span| {
        let after = &uses[uses.partition_point(|(at, _)| *at < span.start)..];
        after
            .iter()
            .take_while(move |(at, _)| *at < span.end)
            .map(|(_, binder)| *binder)
    };
    let mut used: HashSet<_> = program
        .main
        .iter()
        .flat_map(|main| used_in(program[main.term].span))
        .collect();
    // A group uses only those before it.
    program.groups.reverse();
    program.groups.retain(|group| {
        let is_used = group
            .definitions
            .iter()
            .any(|definition| used.contains(&definition.binder));
        if is_used {
            used.extend(
                group
                    .definitions
                    .iter()
                    .flat_map(|definition| used_in(definition.span)),
            );
        }
        is_used
    });
    program.groups.reverse();
}
