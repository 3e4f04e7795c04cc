//! What an editor asks about a place in a program: what is here, and where was it defined?

use crate::lexer::{Kind, Token, lex};
use crate::typed::{BinderId, Definition, PatternKind, Program, TermKind};
use crate::types::{ConstructorId, Type, TypeKind, TypePrinter};
use crate::{Source, Span};

/// A type is cut short after about so many characters.
const WIDTH: usize = 2000;

pub struct Answer {
    /// The name, or else the smallest term or pattern, at the place.
    pub span: Span,
    /// One or more lines of the language, such as `length : list a -> int`.
    pub description: String,
    pub definition: Option<Span>,
}

/// What is at `offset` of the first file, or ends there.
pub fn query(source: &Source, program: &Program, offset: u32) -> Option<Answer> {
    let tokens = lex(source.text(), 0).tokens;
    let touches = |token: &&Token| (token.span.start..=token.span.end).contains(&offset);
    let is_name = |token: &&Token| matches!(token.kind, Kind::Lower | Kind::Upper);
    let name = tokens.iter().filter(touches).rfind(is_name);
    let token = name.or_else(|| {
        tokens
            .iter()
            .find(|token| token.span.range().contains(&(offset as usize)))
    })?;
    let query = Query {
        source,
        program,
        span: token.span,
    };
    let is_signature = || {
        let after = tokens.partition_point(|other| other.span.start < token.span.end);
        token.kind == Kind::Lower && tokens[after].kind == Kind::Colon
    };
    let named = name.and_then(|_| query.variable().or_else(|| query.declared()));
    named
        .or_else(|| query.smallest_node())
        .or_else(|| query.signature().filter(|_| is_signature()))
}

struct Query<'a> {
    source: &'a Source,
    program: &'a Program,
    /// Of the token that is asked about.
    span: Span,
}

impl Query<'_> {
    fn top_level(&self) -> impl Iterator<Item = &Definition> {
        self.program
            .groups
            .iter()
            .flat_map(|group| &group.definitions)
    }

    /// A variable, where it is used or bound, or at the head of an equation.
    fn variable(&self) -> Option<Answer> {
        let program = self.program;
        let mut definitions: Vec<_> = self.top_level().collect();
        for term in &program.terms {
            match &term.kind {
                TermKind::Variable(binder, _) if term.span == self.span => {
                    return Some(self.binder(*binder, Some(term.ty)));
                }
                TermKind::Let(group, _) => definitions.extend(&group.definitions),
                _ => {}
            }
        }
        let bound = program
            .binders
            .iter()
            .position(|binder| binder.span == self.span);
        let defined = definitions.iter().find(|definition| {
            definition
                .equations
                .iter()
                .any(|equation| equation.span.start == self.span.start)
        });
        let binder = bound.map(|index| BinderId(index as u32));
        Some(self.binder(
            binder.or(defined.map(|definition| definition.binder))?,
            None,
        ))
    }

    fn signature(&self) -> Option<Answer> {
        let name: String = unicode_normalization::UnicodeNormalization::nfc(self.text()).collect();
        let definition = self
            .top_level()
            .find(|each| *self.program[each.binder].name == name)?;
        Some(self.binder(definition.binder, None))
    }

    fn binder(&self, id: BinderId, used: Option<Type>) -> Answer {
        let (binder, types) = (&self.program[id], &self.program.types);
        let is_top_level = self.top_level().any(|definition| definition.binder == id);
        let general = if is_top_level {
            self.alone(binder.ty)
        } else {
            self.in_context(binder.ty)
        };
        let mut description = format!("{} : {general}", binder.name);
        if let Some(used) = used.filter(|&used| types.plain(used) != types.plain(binder.ty))
            && self.alone(used) != self.alone(binder.ty)
        {
            description += &format!("\n-- here: {}", self.in_context(used));
        }
        Answer {
            span: self.span,
            description,
            definition: Some(binder.span),
        }
    }

    /// A declared type or a constructor, where it is used or declared.
    fn declared(&self) -> Option<Answer> {
        let program = self.program;
        let answer = |description, place| Answer {
            span: self.span,
            description,
            definition: Some(place),
        };
        let mut uses = program.type_uses.iter();
        if let Some(&(_, place)) = uses.find(|(used, place)| [*used, *place].contains(&self.span)) {
            let line = self.source.slice(self.source.line_at(place.start)).trim();
            return Some(answer(
                line[..line.floor_char_boundary(WIDTH)].to_string(),
                place,
            ));
        }
        let in_terms = program.terms.iter().filter_map(|term| match term.kind {
            TermKind::Constructor(id) => Some((id, term.span)),
            _ => None,
        });
        let in_patterns = program
            .patterns
            .iter()
            .filter_map(|pattern| match pattern.kind {
                PatternKind::Constructor(id, _) => Some((id, pattern.span)),
                _ => None,
            });
        let declarations = (0..)
            .zip(&program.types.data_types)
            .flat_map(|(data, declared)| {
                let data = crate::types::DataId(data);
                let tagged = (0..).zip(&declared.constructors);
                tagged
                    .map(move |(tag, constructor)| (ConstructorId { data, tag }, constructor.span))
            });
        let mut all = in_terms.chain(in_patterns).chain(declarations);
        let (id, _) = all.find(|(_, span)| span.start == self.span.start)?;
        Some(answer(
            self.constructor(id),
            program.types.constructor(id).span,
        ))
    }

    fn constructor(&self, id: ConstructorId) -> String {
        let (data, constructor) = (
            self.program.types.data(id.data),
            self.program.types.constructor(id),
        );
        let mut types = self.program.types.clone();
        let parameters = data
            .parameters
            .iter()
            .map(|&name| types.intern(TypeKind::Variable(name)));
        let result = TypeKind::Data(id.data, parameters.collect());
        let result = types.intern(result);
        let fields = constructor.fields.iter();
        let ty = fields.rfold(result, |to, &from| {
            types.intern_as_written(TypeKind::Function(from, to))
        });
        format!(
            "{} : {}",
            constructor.name,
            TypePrinter::new(&types).at_most(WIDTH).show(ty)
        )
    }

    fn smallest_node(&self) -> Option<Answer> {
        let terms = self.program.terms.iter().map(|term| (term.span, term.ty));
        let patterns = self
            .program
            .patterns
            .iter()
            .map(|pattern| (pattern.span, pattern.ty));
        let around = terms
            .chain(patterns)
            .filter(|(span, _)| span.contains(self.span));
        let (span, ty) = around.min_by_key(|(span, _)| span.end - span.start)?;
        let description = match span == self.span {
            true => format!("{} : {}", self.text(), self.in_context(ty)),
            false => self.in_context(ty),
        };
        Some(Answer {
            span,
            description,
            definition: None,
        })
    }

    fn text(&self) -> &str {
        self.source.slice(self.span)
    }

    fn alone(&self, ty: Type) -> String {
        TypePrinter::new(&self.program.types)
            .at_most(WIDTH)
            .show(ty)
    }

    /// With the variables named as in the type of the enclosing definition or final term.
    fn in_context(&self, ty: Type) -> String {
        let program = self.program;
        let mut printer = TypePrinter::new(&program.types).at_most(WIDTH);
        let definition = self
            .top_level()
            .find(|definition| definition.span.contains(self.span));
        let outer = definition.map(|definition| program[definition.binder].ty);
        if let Some(outer) = outer.or(program.main.map(|main| program[main.term].ty)) {
            printer.show(outer);
        }
        printer.show(ty)
    }
}
