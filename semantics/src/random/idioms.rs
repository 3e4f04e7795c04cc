//! Templates with typed holes, for programs that chance alone would hardly ever write.
//!
//! The templates are in `idioms.txt`, which explains their notation, and the definitions that they
//! borrow are in `library.txt`.

use std::sync::LazyLock;

use super::Generator;
use super::code::Code;
use super::scope::Variable;
use super::types::{Former, Instance, Type};

struct Idiom {
    diverges: bool,
    ty: &'static str,
    template: String,
}

static IDIOMS: LazyLock<Vec<Idiom>> = LazyLock::new(|| {
    let mut idioms: Vec<Idiom> = Vec::new();
    for line in lines(include_str!("idioms.txt")) {
        match (line.strip_prefix("  "), idioms.last_mut()) {
            (Some(more), Some(idiom)) => idiom.template += &format!(" {}", more.trim()),
            _ => {
                let (ty, template) = line.split_once(" ::=").expect("an idiom has a type");
                idioms.push(Idiom {
                    diverges: ty.starts_with('!'),
                    ty: ty.trim_start_matches('!'),
                    template: template.into(),
                });
            }
        }
    }
    idioms
});

fn lines(text: &'static str) -> impl Iterator<Item = &'static str> {
    text.lines()
        .filter(|line| !line.is_empty() && !line.starts_with("--"))
}

/// The type variables `a`, `b` and `c` of a template, numbered apart from a program's own.
const LETTERS: [usize; 3] = [usize::MAX, usize::MAX - 1, usize::MAX - 2];

impl Generator {
    pub(super) fn idiom_for(&mut self, goal: &Type, size: usize) -> Option<Code> {
        (size > 7).then(|| match self.idiom(Some(goal), size / 2) {
            (term, ty) if ty == *goal => term,
            (term, ty) => self.consume(term, &ty, goal, size / 3),
        })
    }

    /// Some idiom and its type, which is `goal` if the idiom allows.
    pub(super) fn idiom(&mut self, goal: Option<&Type>, size: usize) -> (Code, Type) {
        let weight = |idiom: &Idiom| match idiom.diverges {
            true => 3 * usize::from(self.may_diverge),
            false => 1,
        };
        let weights: Vec<_> = IDIOMS.iter().map(weight).collect();
        let idiom = &IDIOMS[self.dice.weighted(&weights).expect("there are idioms")];
        let ty = read_type(idiom.ty);
        let mut instance: Instance = LETTERS.iter().map(|&letter| (letter, None)).collect();
        if let Some(goal) = goal {
            ty.fits(goal, &mut instance);
        }
        self.complete(&mut instance);
        let text = self.fill(idiom.template.trim(), &instance, size);
        (Code::open(text), ty.at(&instance))
    }

    pub(super) fn fill(&mut self, template: &str, instance: &Instance, size: usize) -> String {
        self.borrow(template);
        let suffix = self.fresh("_");
        let holes = template.matches('{').count();
        let (mut text, mut rest) = (String::new(), template);
        while let Some(at) = rest.find(['{', '$', '@']) {
            text += &rest[..at];
            let (mark, after) = rest[at..].split_at(1);
            if mark == "{" {
                let (hole, after) = after.split_once('}').expect("a hole is closed");
                let size = self.dice.share(size + holes, holes);
                text += &self.hole(hole, &suffix, instance, size).argument();
                rest = after;
            } else {
                let name = first_word(after);
                text += name;
                text += if mark == "$" { &suffix } else { "" };
                rest = &after[name.len()..];
            }
        }
        text + rest
    }

    fn hole(&mut self, hole: &str, suffix: &str, instance: &Instance, size: usize) -> Code {
        if hole == "edge" {
            return Code::atom(self.edge());
        }
        let (goal, variables) = hole.split_once('|').unwrap_or((hole, ""));
        let ty = read_type(goal.trim_start_matches('?')).at(instance);
        self.scoped(|this| {
            for (name, ty) in variables
                .split(',')
                .filter_map(|entry| entry.split_once(':'))
            {
                let name = format!("{}{suffix}", name.trim());
                this.scope
                    .push(Variable::new(name, read_type(ty).at(instance)));
                this.functions_around += 1;
            }
            if goal.starts_with('?') && this.faults > 0 && this.dice.percent(60) {
                return this.fault(&ty);
            }
            let is_body = !variables.is_empty() || ty.as_function().is_some();
            this.term(&ty, size + 2 * usize::from(is_body))
        })
    }

    /// Adds to the program each definition that `text` marks with `@`, and those that it needs.
    pub(super) fn borrow(&mut self, text: &str) {
        for name in text.split('@').skip(1).map(first_word) {
            let defines = |line: &&str| first_word(line.trim_start_matches("data ")) == name;
            if !self.borrowed.iter().any(defines) {
                let lines: Vec<_> = lines(include_str!("library.txt")).filter(defines).collect();
                self.borrowed.extend(&lines);
                lines.into_iter().for_each(|line| self.borrow(line));
            }
        }
    }
}

fn first_word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric())
        .next()
        .unwrap_or(text)
}

/// Reads a type of a template. Operators are written with spaces, and `+` takes two sides.
fn read_type(text: &str) -> Type {
    let text = text.trim();
    for (operator, former) in [
        ("->", Former::Function),
        ("+", Former::Sum),
        ("*", Former::Tuple),
    ] {
        let mut depth = 0;
        let outside_brackets = text.char_indices().filter(|&(at, c)| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth == 0 && text[at..].starts_with(operator)
        });
        let most = if former == Former::Tuple {
            usize::MAX
        } else {
            1
        };
        let (mut parts, mut from) = (Vec::new(), 0);
        for (at, _) in outside_brackets.take(most) {
            parts.push(read_type(&text[from..at]));
            from = at + operator.len();
        }
        if from > 0 {
            parts.push(read_type(&text[from..]));
            return Type::built(former, parts);
        }
    }
    match text {
        "int" => Type::Int,
        "count" => Type::Count,
        "bool" => Type::Bool,
        "unit" => Type::Unit,
        "a" | "b" | "c" => Type::Variable(LETTERS[usize::from(text.as_bytes()[0] - b'a')]),
        _ => match text.strip_prefix("list") {
            Some(element) => Type::built(Former::List, [read_type(element)]),
            None => read_type(&text[1..text.len() - 1]),
        },
    }
}
