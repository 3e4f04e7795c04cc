//! Makes a program smaller for as long as it still shows something.
//!
//! The typed tree says where to cut the text and what could stand there instead: the least value
//! of the type, or a part of the term. A candidate counts only if the type checker accepts it, so
//! the result is well typed. It works on any program, not only on the generator's.

use std::cmp::Reverse;
use std::ops::Range;

use dashu_int::ops::UnsignedAbs;
use pcf_syntax::typed::{Definition, TermId, TermKind};
use pcf_syntax::types::{ConstructorId, Type, TypeKind, Types};
use pcf_syntax::{IBig, Program, Span};

use super::Sample;

/// Cuts that do not overlap, each with what goes in its place.
type Edit = Vec<(Range<usize>, String)>;

/// A well-typed program that `still_shows` accepts, and that no one edit makes smaller.
pub fn shrink(mut best: Sample, mut still_shows: impl FnMut(&Sample) -> bool) -> Sample {
    let mut accepts = |candidate: &Sample| {
        candidate
            .check()
            .is_ok_and(|program| program.main.is_some())
            && still_shows(candidate)
    };
    // After a success, go on from the same place: what failed before it mostly fails again.
    let mut from = 0;
    loop {
        let Ok(program) = best.check() else {
            return best;
        };
        let edits = edits(&best.text, &program);
        let candidates = edits
            .iter()
            .map(|edit| edited(&best, edit))
            .chain(other_inputs(&best));
        let mut numbered = candidates.enumerate().skip(from);
        let found = numbered.find(|(_, next)| weight(next) < weight(&best) && accepts(next));
        drop(numbered);
        match found {
            Some((number, smaller)) => (from, best) = (number, smaller),
            None if from == 0 => return best,
            None => from = 0,
        }
    }
}

/// Gets less with every accepted edit, so shrinking ends.
fn weight(sample: &Sample) -> impl Ord {
    let inputs: Vec<_> = sample
        .inputs
        .iter()
        .map(UnsignedAbs::unsigned_abs)
        .collect();
    (
        inputs.len(),
        sample.text.len(),
        sample.text.as_str(),
        inputs,
    )
}

fn edited(sample: &Sample, edit: &Edit) -> Sample {
    let mut cuts: Vec<_> = edit.iter().collect();
    cuts.sort_by_key(|cut| cut.0.start);
    let (mut text, mut from) = (String::new(), 0);
    for (range, replacement) in cuts {
        // A cut inside another is lost with it.
        if range.start >= from {
            text += &sample.text[from..range.start];
            text += replacement;
            from = range.end;
        }
    }
    Sample {
        text: text + &sample.text[from..],
        inputs: sample.inputs.clone(),
    }
}

/// Smaller inputs, and one input fewer for a final term that no longer looks at it.
fn other_inputs(sample: &Sample) -> Vec<Sample> {
    let mut others = Vec::new();
    for (position, input) in sample.inputs.iter().enumerate() {
        for smaller in [IBig::ZERO, IBig::ONE, input / 2, input - input.signum()] {
            let mut other = sample.clone();
            other.inputs[position] = smaller;
            others.push(other);
        }
        if let Ok(program) = sample.check()
            && let Some(main) = program.main
            && let TermKind::Lambda(parameters, body) = &program[main.term].kind
            && position < parameters.len()
        {
            let text = Text(&sample.text);
            let cut = match parameters.len() {
                1 => {
                    text.whole(program[main.term].span).start..text.whole(program[*body].span).start
                }
                _ => text.with_space(program[parameters[position]].span),
            };
            let mut other = edited(sample, &vec![(cut, String::new())]);
            other.inputs.remove(position);
            others.push(other);
        }
    }
    others
}

/// The boldest first.
fn edits(text: &str, program: &Program) -> Vec<Edit> {
    let text = Text(text);
    let mut edits = text.without_lines();
    let mut terms: Vec<_> = (0..program.terms.len() as u32).map(TermId).collect();
    terms.sort_by_key(|&term| Reverse(program[term].span.range().len()));
    let mut types = program.types.clone();
    let mut definitions = program.definitions();
    for &term in &terms {
        let place = text.whole(program[term].span);
        let parts = terms.iter().map(|&part| &program[part]).filter(|part| {
            part.span != program[term].span && program[term].span.contains(part.span)
        });
        // A large part may do even at another type, as one component does for a final tuple.
        let parts = parts.enumerate().filter(|(rank, part)| {
            *rank < 4 || types.plain(part.ty) == types.plain(program[term].ty)
        });
        let parts = parts
            .take(12)
            .map(|(_, part)| text.0[text.whole(part.span)].to_string());
        let mut replacements: Vec<_> = parts.collect();
        replacements.splice(0..0, least_value(program[term].ty, &mut types, 4));
        replacements.push("bot".into());
        match &program[term].kind {
            TermKind::Int(n) => replacements.extend([IBig::ONE, n / 2].map(|n| n.to_string())),
            TermKind::Let(group, _) => definitions.extend(&group.definitions),
            _ => {}
        }
        for replacement in replacements {
            let is_word = replacement.chars().all(char::is_alphanumeric);
            let bracketed = if is_word {
                replacement
            } else {
                format!("({replacement})")
            };
            edits.push(vec![(place.clone(), bracketed)]);
        }
        edits.extend(text.without_one_of(&members(program, term)));
    }
    for definition in definitions {
        edits.extend(
            (0..definition.arity()).map(|at| text.without_parameter(program, definition, at)),
        );
    }
    let patterns = program.patterns.iter();
    edits.extend(patterns.map(|pattern| vec![(text.whole(pattern.span), "_".into())]));
    edits.extend(text.without_constructors());
    edits.extend(text.without_brackets());
    edits
}

/// The components, elements, arms or equations of a term.
fn members(program: &Program, term: TermId) -> Vec<(Span, Span)> {
    match &program[term].kind {
        TermKind::Tuple(parts) | TermKind::List(parts) => parts
            .iter()
            .map(|&part| (program[part].span, program[part].span))
            .collect(),
        TermKind::Case(_, arms) => arms
            .iter()
            .map(|arm| (program[arm.pattern].span, program[arm.body].span))
            .collect(),
        TermKind::Let(group, _) => {
            let equations = group.definitions.iter().flat_map(|one| &one.equations);
            equations
                .map(|equation| (equation.span, program[equation.body].span))
                .collect()
        }
        _ => Vec::new(),
    }
}

fn least_value(ty: Type, types: &mut Types, depth: usize) -> Option<String> {
    let inner = |ty, types: &mut Types| least_value(ty, types, depth.checked_sub(1)?);
    Some(match types.kind(ty).clone() {
        TypeKind::Int | TypeKind::Variable(_) => "0".into(),
        TypeKind::Bool => "true".into(),
        TypeKind::Unit => "()".into(),
        TypeKind::List(_) => "[]".into(),
        TypeKind::Function(parameter, result) => {
            format!("\\x : {}. {}", types.show(parameter), inner(result, types)?)
        }
        TypeKind::Sum(left, _) => format!("inl ({})", inner(left, types)?),
        TypeKind::Tuple(parts) => {
            let parts: Option<Vec<_>> = parts.iter().map(|&part| inner(part, types)).collect();
            format!("({})", parts?.join(", "))
        }
        TypeKind::Data(data, arguments) => {
            let first = ConstructorId { data, tag: 0 };
            let mut text = types.constructor(first).name.to_string();
            for field in types.fields(first, &arguments) {
                text += &format!(" ({})", inner(field, types)?);
            }
            text
        }
        TypeKind::Mu(_) => {
            let unfolding = types.unfold(ty);
            format!("(abs ({}) : {})", inner(unfolding, types)?, types.show(ty))
        }
        TypeKind::Void | TypeKind::Bound(_) => return None,
    })
}

struct Text<'t>(&'t str);

impl Text<'_> {
    /// The span, with the brackets that it opens or closes and any that are just around it.
    fn whole(&self, span: Span) -> Range<usize> {
        let Range { mut start, mut end } = span.range();
        let (mut depth, mut lowest) = (0, 0);
        for byte in self.0[start..end].bytes() {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            lowest = lowest.min(depth);
        }
        for _ in lowest..0 {
            start = self.0[..start].rfind('(').unwrap_or(start);
        }
        for _ in lowest..depth {
            end += self.0[end..].find(')').map_or(0, |at| at + 1);
        }
        while self.0[..start].ends_with('(') && self.0[end..].starts_with(')') {
            (start, end) = (start - 1, end + 1);
        }
        start..end
    }

    /// As [`Text::whole`], with the space before it.
    fn with_space(&self, span: Span) -> Range<usize> {
        let range = self.whole(span);
        self.0[..range.start].trim_end_matches(' ').len()..range.end
    }

    fn lines(&self) -> Vec<Range<usize>> {
        let ends = self.0.match_indices('\n').map(|(at, _)| at + 1);
        ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end))
            .collect()
    }

    /// Drops all the lines that start with one word, such as a function's, or else one line.
    fn without_lines(&self) -> Vec<Edit> {
        let lines = self.lines();
        let word = |line: &Range<usize>| self.0[line.clone()].split(' ').next();
        let cut = |line: &Range<usize>| (line.clone(), String::new());
        let alike = |line| {
            lines
                .iter()
                .filter(|other| word(other) == word(line))
                .map(cut)
                .collect()
        };
        let mut edits: Vec<Edit> = lines.iter().map(alike).collect();
        edits.extend(lines.iter().map(|line| vec![cut(line)]));
        edits.dedup();
        edits
    }

    /// Drops one member of a sequence, given by its first and last spans, and a separator.
    fn without_one_of(&self, members: &[(Span, Span)]) -> Vec<Edit> {
        let start = |at: usize| self.whole(members[at].0).start;
        let end = |at: usize| self.whole(members[at].1).end;
        let cut = |at| {
            if at == 0 {
                start(0)..start(1)
            } else {
                end(at - 1)..end(at)
            }
        };
        let droppable = if members.len() > 1 { members.len() } else { 0 };
        (0..droppable)
            .map(|at| vec![(cut(at), String::new())])
            .collect()
    }

    /// Drops a parameter from each equation, and the argument from each call.
    fn without_parameter(&self, program: &Program, definition: &Definition, at: usize) -> Edit {
        let equations = definition.equations.iter();
        let parameters = equations.map(|equation| program[equation.parameters[at]].span);
        let arguments = program.terms.iter().filter_map(|term| {
            let TermKind::Apply(function, arguments) = &term.kind else {
                return None;
            };
            let TermKind::Variable(name, _) = program[*function].kind else {
                return None;
            };
            let argument = arguments.get(at).filter(|_| name == definition.binder)?;
            Some(program[*argument].span)
        });
        let spans = parameters.chain(arguments);
        spans
            .map(|span| (self.with_space(span), String::new()))
            .collect()
    }

    fn without_constructors(&self) -> Vec<Edit> {
        let mut edits = Vec::new();
        for line in self.lines() {
            let text = &self.0[line.clone()];
            let bars = text
                .match_indices(" | ")
                .filter(|_| text.starts_with("data "));
            for (at, _) in bars {
                let length = text[at + 1..]
                    .find(" | ")
                    .map_or(text.len() - 1 - at, |to| to + 1);
                edits.push(vec![(
                    line.start + at..line.start + at + length,
                    String::new(),
                )]);
            }
        }
        edits
    }

    fn without_brackets(&self) -> Vec<Edit> {
        let (mut edits, mut open) = (Vec::new(), Vec::new());
        for (at, bracket) in self.0.match_indices(['(', ')']) {
            if bracket == "(" {
                open.push(at);
            } else if let Some(start) = open.pop() {
                edits.push([start, at].map(|at| (at..at + 1, String::new())).into());
            }
        }
        edits
    }
}
