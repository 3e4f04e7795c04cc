//! Well-typed terms by size, as text: the arguments that a context may give, and the ways in which
//! it may take a value apart. A function that is given as an argument does both in its turn.

use std::rc::Rc;

use pcf_syntax::typed::{PatternKind, TermKind};
use pcf_syntax::types::{ConstructorId, Type, TypeKind, Types};
use pcf_syntax::{IBig, Program};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone)]
pub struct Code {
    pub text: Rc<str>,
    level: Level,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    /// It reaches as far right as it can.
    Open,
    Operation,
    Application,
    Atom,
}

/// The types of the variables, outermost first.
type Scope = Vec<Type>;

type Typed = (Code, Type);

pub struct Enumerator {
    pub types: Types,
    lazy: bool,
    top_level: FxHashSet<String>,
    /// The integers that the program mentions, those of the two terms first.
    literals: Vec<IBig>,
    terms: FxHashMap<(Type, Scope, usize), Rc<[Code]>>,
    neutrals: FxHashMap<(Scope, usize), Rc<[Typed]>>,
    /// How much more text may be made.
    bytes: usize,
}

/// How many terms there are of one type and size, at most.
const MOST: usize = 1500;
const MOST_BYTES: usize = 32 << 20;
/// How many of the program's literals count as small.
const SMALL_LITERALS: usize = 6;

impl Code {
    pub fn atom(text: &str) -> Code {
        Code {
            text: text.into(),
            level: Level::Atom,
        }
    }

    /// With brackets if it is looser than `level`.
    fn at(&self, level: Level) -> String {
        if self.level < level {
            format!("({})", self.text)
        } else {
            self.text.to_string()
        }
    }
}

/// One way to make a value of a type.
struct Shape {
    name: ShapeName,
    fields: Vec<Type>,
}

enum ShapeName {
    Tuple,
    Cons,
    Prefix(String),
}

impl Shape {
    /// As a term, or as a pattern.
    fn write(&self, fields: &[Code]) -> (String, Level) {
        let each = |level| {
            fields
                .iter()
                .map(|field| field.at(level))
                .collect::<Vec<_>>()
        };
        match &self.name {
            ShapeName::Tuple => (format!("({})", each(Level::Open).join(", ")), Level::Atom),
            ShapeName::Cons => {
                let (head, tail) = (
                    fields[0].at(Level::Application),
                    fields[1].at(Level::Operation),
                );
                (format!("{head} :: {tail}"), Level::Operation)
            }
            ShapeName::Prefix(name) if fields.is_empty() => (name.clone(), Level::Atom),
            ShapeName::Prefix(name) => (
                format!("{name} {}", each(Level::Atom).join(" ")),
                Level::Application,
            ),
        }
    }

    /// With `x` for the chosen field.
    fn pattern(&self, chosen: Option<usize>) -> String {
        let field = |index| Code::atom(if Some(index) == chosen { "x" } else { "_" });
        self.write(&(0..self.fields.len()).map(field).collect::<Vec<_>>())
            .0
    }
}

impl Enumerator {
    pub fn new(program: &Program, lazy: bool) -> Enumerator {
        let in_terms = program.terms.iter().filter_map(|term| match &term.kind {
            TermKind::Int(n) => Some((term.span, n)),
            _ => None,
        });
        let in_patterns = program
            .patterns
            .iter()
            .filter_map(|pattern| match &pattern.kind {
                PatternKind::Int(n) => Some((pattern.span, n)),
                _ => None,
            });
        // The two terms come after the file.
        let mut mentioned: Vec<_> = in_terms.chain(in_patterns).collect();
        mentioned.sort_by_key(|(span, _)| std::cmp::Reverse(*span));
        let mut seen: FxHashSet<IBig> = (-1..=2).map(IBig::from).collect();
        let literals = mentioned
            .into_iter()
            .map(|(_, n)| n.clone())
            .filter(|n| seen.insert(n.clone()));
        let names = program
            .definitions()
            .into_iter()
            .map(|definition| definition.binder);
        Enumerator {
            types: program.types.clone(),
            lazy,
            top_level: names
                .map(|binder| program[binder].name.to_string())
                .collect(),
            literals: literals.take(100).collect(),
            terms: FxHashMap::default(),
            neutrals: FxHashMap::default(),
            bytes: MOST_BYTES,
        }
    }

    /// What can be got from `subject` by one step of this size, with the types of the results.
    pub fn eliminations(
        &mut self,
        subject: &Code,
        ty: Type,
        scope: &[Type],
        size: usize,
    ) -> Vec<(Code, Type)> {
        let mut found = Vec::new();
        match self.types.kind(ty).clone() {
            TypeKind::Function(from, to) => {
                for argument in self.terms(from, scope, size).iter() {
                    let text = format!(
                        "{} {}",
                        subject.at(Level::Application),
                        argument.at(Level::Atom)
                    );
                    found.push((self.code(text, Level::Application), to));
                }
            }
            _ if size > 1 => {}
            TypeKind::Mu(_) => {
                let unfolded = self.types.unfold(ty);
                found.extend(
                    self.call(&["rep", "unfold"], subject)
                        .map(|code| (code, unfolded)),
                );
            }
            _ => {
                let shapes = self.shapes(ty);
                let otherwise = if shapes.len() > 1 { " | _ -> bot" } else { "" };
                for shape in &shapes {
                    for (index, &field) in shape.fields.iter().enumerate().take(MOST) {
                        let is_pair =
                            matches!(shape.name, ShapeName::Tuple) && shape.fields.len() == 2;
                        let projection =
                            is_pair.then(|| self.call(&[["fst", "snd"][index]], subject));
                        let code = projection.flatten().unwrap_or_else(|| {
                            let (subject, pattern) =
                                (subject.at(Level::Operation), shape.pattern(Some(index)));
                            self.code(
                                format!("case {subject} of {pattern} -> x{otherwise}"),
                                Level::Open,
                            )
                        });
                        found.push((code, field));
                    }
                }
            }
        }
        found
    }

    /// Whether [`Enumerator::eliminations`] of size 1 reach every part of a value of this type.
    pub fn can_take_apart(&mut self, ty: Type) -> bool {
        let count = self
            .shapes(ty)
            .iter()
            .map(|shape| shape.fields.len())
            .sum::<usize>();
        match self.types.kind(ty) {
            TypeKind::Function(..) => false,
            TypeKind::Mu(_) => {
                !(self.top_level.contains("rep") && self.top_level.contains("unfold"))
            }
            _ => count <= MOST,
        }
    }

    /// A built-in applied, by the first of its spellings that the file does not take for itself.
    fn call(&mut self, spellings: &[&str], argument: &Code) -> Option<Code> {
        let name = spellings
            .iter()
            .find(|name| !self.top_level.contains(**name))?;
        Some(self.code(
            format!("{name} {}", argument.at(Level::Atom)),
            Level::Application,
        ))
    }

    fn code(&mut self, text: String, level: Level) -> Code {
        self.bytes = self.bytes.saturating_sub(text.len() + 32);
        Code {
            text: text.into(),
            level,
        }
    }

    fn is_full<T>(&self, found: &[T]) -> bool {
        found.len() >= MOST || self.bytes == 0
    }

    fn shapes(&mut self, ty: Type) -> Vec<Shape> {
        let prefix = |name: &str, fields| Shape {
            name: ShapeName::Prefix(name.into()),
            fields,
        };
        match self.types.kind(ty).clone() {
            TypeKind::Bool => vec![prefix("true", vec![]), prefix("false", vec![])],
            TypeKind::Unit => vec![Shape {
                name: ShapeName::Tuple,
                fields: vec![],
            }],
            TypeKind::Tuple(fields) => vec![Shape {
                name: ShapeName::Tuple,
                fields: fields.to_vec(),
            }],
            TypeKind::Sum(left, right) => {
                vec![prefix("inl", vec![left]), prefix("inr", vec![right])]
            }
            TypeKind::List(element) => {
                vec![
                    prefix("[]", vec![]),
                    Shape {
                        name: ShapeName::Cons,
                        fields: vec![element, ty],
                    },
                ]
            }
            TypeKind::Data(data, arguments) => {
                let tags = 0..self.types.data(data).constructors.len() as u32;
                let shape = |tag| {
                    let id = ConstructorId { data, tag };
                    let fields = self.types.fields(id, &arguments);
                    prefix(&self.types.constructor(id).name, fields)
                };
                tags.map(shape).collect()
            }
            _ => Vec::new(),
        }
    }

    fn terms(&mut self, ty: Type, scope: &[Type], size: usize) -> Rc<[Code]> {
        let key = (ty, scope.to_vec(), size);
        if let Some(known) = self.terms.get(&key) {
            return known.clone();
        }
        let mut found = Vec::new();
        if size > 0 && self.bytes > 0 {
            self.bytes = self.bytes.saturating_sub(256);
            let neutrals = self.neutrals(scope, size);
            found.extend(
                neutrals
                    .iter()
                    .filter(|(_, its)| *its == ty)
                    .map(|(code, _)| code.clone()),
            );
            self.introductions(ty, scope, size, &mut found);
            // Under `value` a closed `bot` is evaluated before the hole can show anything.
            found
                .extend((size == 1 && (self.lazy || !scope.is_empty())).then(|| Code::atom("bot")));
            self.tests(ty, scope, size, &mut found);
        }
        found.truncate(MOST);
        self.terms.entry(key).or_insert(found.into()).clone()
    }

    /// A variable, taken apart.
    fn neutrals(&mut self, scope: &[Type], size: usize) -> Rc<[(Code, Type)]> {
        let key = (scope.to_vec(), size);
        if let Some(known) = self.neutrals.get(&key) {
            return known.clone();
        }
        let variables = scope.iter().enumerate().filter(|_| size == 1);
        let mut found: Vec<_> = variables
            .map(|(at, &ty)| (Code::atom(&variable(at)), ty))
            .collect();
        for first in 1..size {
            for (subject, ty) in self.neutrals(scope, first).iter() {
                if !self.is_full(&found) {
                    found.extend(self.eliminations(subject, *ty, scope, size - first));
                }
            }
        }
        self.neutrals.entry(key).or_insert(found.into()).clone()
    }

    fn introductions(&mut self, ty: Type, scope: &[Type], size: usize, found: &mut Vec<Code>) {
        match self.types.kind(ty).clone() {
            TypeKind::Int => found.extend(self.integers(size, scope.is_empty())),
            TypeKind::Function(from, to) => {
                for body in self.terms(to, &[scope, &[from]].concat(), size - 1).iter() {
                    found.push(self.code(
                        format!("\\{}. {}", variable(scope.len()), body.text),
                        Level::Open,
                    ));
                }
            }
            TypeKind::Mu(_) => {
                let (unfolded, name) = (self.types.unfold(ty), self.types.show(ty));
                for inner in self.terms(unfolded, scope, size - 1).iter() {
                    if let Some(code) = self
                        .call(&["abs", "fold"], inner)
                        .filter(|_| self.bytes > 0)
                    {
                        found.push(self.code(format!("({} : {name})", code.text), Level::Atom));
                    }
                }
            }
            _ => {
                for shape in self.shapes(ty) {
                    // The least fields are free, or a wide tuple would never come.
                    let rows = match (shape.fields.is_empty(), size) {
                        (true, 1) => vec![Vec::new()],
                        (false, 2..) => self.rows(&shape.fields, scope, size - 2),
                        _ => Vec::new(),
                    };
                    for fields in rows {
                        let (text, level) = shape.write(&fields);
                        found.push(self.code(text, level));
                    }
                }
            }
        }
    }

    /// A term for each type, whose sizes come to `extra` more than 1 each.
    fn rows(&mut self, types: &[Type], scope: &[Type], extra: usize) -> Vec<Vec<Code>> {
        let mut by_extra = vec![Vec::new(); extra + 1];
        by_extra[0].push(Vec::new());
        for &ty in types {
            let mut longer = vec![Vec::new(); extra + 1];
            for (before, rows) in by_extra
                .iter()
                .enumerate()
                .filter(|(_, rows)| !rows.is_empty())
            {
                for (more, longer) in longer[before..].iter_mut().enumerate() {
                    let terms = self.terms(ty, scope, 1 + more);
                    for (row, term) in rows
                        .iter()
                        .flat_map(|row| terms.iter().map(move |term| (row, term)))
                    {
                        if self.is_full(longer) {
                            break;
                        }
                        self.bytes = self.bytes.saturating_sub(row.len());
                        longer.push([&row[..], std::slice::from_ref(term)].concat());
                    }
                }
            }
            by_extra = longer;
        }
        by_extra.swap_remove(extra)
    }

    /// Terms that look at a variable, and go on according to what they find.
    fn tests(&mut self, ty: Type, scope: &[Type], size: usize, found: &mut Vec<Code>) {
        for first in 1..size.saturating_sub(1) {
            let rest = size - 1 - first;
            for (subject, its) in self.neutrals(scope, first).iter() {
                if self.is_full(found) {
                    return;
                }
                let operand = subject.at(Level::Application);
                // The text before a branch, and between it and a second if there is one.
                let mut forms: Vec<(String, Option<&str>, usize)> = Vec::new();
                match (*its, &self.shapes(*its)[..]) {
                    (Type::BOOL, _) => {
                        forms.push((format!("if {operand} then "), Some(" else "), rest))
                    }
                    (Type::INT, _) => {
                        forms.extend(
                            (ty == Type::INT).then(|| (format!("{operand} + "), None, rest)),
                        );
                        for cost in 1..rest.min(3) {
                            let test = |n: Code| format!("if {operand} == {} then ", n.text);
                            let tests = self.integers(cost, false).into_iter().map(test);
                            forms.extend(tests.map(|test| (test, Some(" else "), rest + 1 - cost)));
                        }
                    }
                    (_, [only]) if self.lazy => {
                        forms.push((
                            format!("case {operand} of {} -> ", only.pattern(None)),
                            None,
                            rest,
                        ));
                    }
                    (_, [] | [_]) => {}
                    (_, shapes) => forms.extend(shapes.iter().map(|shape| {
                        (
                            format!("case {operand} of {} -> ", shape.pattern(None)),
                            Some(" | _ -> "),
                            rest,
                        )
                    })),
                }
                if !self.lazy && first > 1 {
                    forms.push((format!("let _ = {operand} in "), None, rest));
                }
                for (start, between, rest) in forms {
                    let count = 1 + usize::from(between.is_some());
                    let Some(extra) = rest.checked_sub(count).filter(|_| !self.is_full(found))
                    else {
                        continue;
                    };
                    for branches in self.rows(&[ty; 2][..count], scope, extra) {
                        let branches: Vec<_> = branches
                            .iter()
                            .map(|code| code.at(Level::Operation))
                            .collect();
                        found.push(self.code(
                            start.clone() + &branches.join(between.unwrap_or("")),
                            Level::Open,
                        ));
                    }
                }
            }
        }
    }

    /// The size of an integer is about its number of bits, or less if the program mentions it.
    fn integers(&self, size: usize, is_unbounded: bool) -> Vec<Code> {
        let (small, others) = self
            .literals
            .split_at(self.literals.len().min(SMALL_LITERALS));
        let mut all: Vec<IBig> = match size {
            1 => vec![0.into(), 1.into()],
            2 => [(-1).into(), 2.into()]
                .iter()
                .chain(small)
                .cloned()
                .collect(),
            3 => small.iter().flat_map(|n| [n - 1, n + 1]).collect(),
            4 => others
                .iter()
                .flat_map(|n| [n.clone(), n - 1, n + 1])
                .collect(),
            _ => Vec::new(),
        };
        if size > 2 && (is_unbounded || size == 3) {
            let magnitudes = (1i64 << (size - 2)..1 << (size - 1)).take(MOST / 2);
            all.splice(0..0, magnitudes.flat_map(|n| [-n, n + 1]).map(IBig::from));
        }
        let mut seen = FxHashSet::default();
        all.retain(|n| seen.insert(n.clone()));
        let level = |n: &IBig| {
            if *n < IBig::ZERO {
                Level::Operation
            } else {
                Level::Atom
            }
        };
        all.iter()
            .map(|n| Code {
                text: n.to_string().into(),
                level: level(n),
            })
            .collect()
    }
}

fn variable(index: usize) -> String {
    ["x", "y", "z"]
        .get(index)
        .map_or_else(|| format!("x{index}"), |name| name.to_string())
}
