//! Reads a token, as `pcf tokens` prints it, and checks it against a type.
//!
//! ```text
//! token = token ( "↦" | "->" ) token | token "::" token | Constructor { token }    loosest first
//!       | integer | "true" | "false" | "⊥" | "_"
//!       | "(" tokens ")" | "[" tokens "]" | "{" tokens "}"
//! ```

use pcf_syntax::types::Type;
use pcf_syntax::{Diagnostic, IBig, Source, Span, deep};

use super::element::{BOTTOM, Element, Tag};
use super::evaluate::Evaluator;
use super::types::{Shape, field_types, has_lazy_fields, shape};
use super::words::{Parsed, Words};

struct Tree {
    kind: Kind,
    parts: Vec<Tree>,
    span: Span,
}

enum Kind {
    Bottom,
    Data(Tag),
    List,
    Step,
    Set,
}

pub fn read(
    source: &Source,
    text: Span,
    ty: Type,
    evaluator: &mut Evaluator<'_>,
) -> Parsed<Element> {
    let mut words = Words::new(source, text);
    let tree = step(&mut words)?;
    words.finish()?;
    elaborate(&tree, ty, None, evaluator)
}

fn tree(kind: Kind, parts: Vec<Tree>, start: Span, words: &Words<'_>) -> Tree {
    Tree {
        kind,
        parts,
        span: start.to(words.last),
    }
}

fn nested(words: &mut Words<'_>, part: fn(&mut Words<'_>) -> Parsed<Tree>) -> Parsed<Tree> {
    words.descend()?;
    let tree = deep(|| part(words));
    words.ascend();
    tree
}

fn step(words: &mut Words<'_>) -> Parsed<Tree> {
    let (start, from) = (words.span(), chain(words)?);
    if words.eat(&["|"]) {
        words.expect("->")?;
    } else if !words.eat(&["↦", "->", "→"]) {
        return Ok(from);
    }
    Ok(tree(
        Kind::Step,
        vec![from, nested(words, step)?],
        start,
        words,
    ))
}

fn chain(words: &mut Words<'_>) -> Parsed<Tree> {
    let (start, mut head) = (words.span(), atom(words)?);
    if matches!(head.kind, Kind::Data(Tag::Named(_) | Tag::Abs)) && head.span == start {
        while !matches!(
            words.next(),
            "" | "," | ")" | "]" | "}" | "::" | "↦" | "->" | "→" | "|"
        ) {
            head.parts.push(atom(words)?);
        }
        head.span = start.to(words.last);
    }
    if !words.eat(&["::"]) {
        return Ok(head);
    }
    Ok(tree(
        Kind::Data(Tag::Cons),
        vec![head, nested(words, chain)?],
        start,
        words,
    ))
}

fn atom(words: &mut Words<'_>) -> Parsed<Tree> {
    let start = words.span();
    for (open, close, kind) in [
        ("(", ")", Kind::Data(Tag::Tuple)),
        ("[", "]", Kind::List),
        ("{", "}", Kind::Set),
    ] {
        if !words.eat(&[open]) {
            continue;
        }
        let mut parts = Vec::new();
        while !words.eat(&[close]) {
            if !parts.is_empty() && !words.eat(&[","]) {
                return Err(words.expected(&format!("`,` or `{close}`")));
            }
            parts.push(nested(words, step)?);
        }
        return Ok(if open == "(" && parts.len() == 1 {
            parts.remove(0)
        } else {
            tree(kind, parts, start, words)
        });
    }
    let sign = if words.eat(&["-", "−"]) { "-" } else { "" };
    let word = words.next();
    let kind = match (format!("{sign}{word}").parse::<IBig>(), word) {
        (Ok(n), _) if word.starts_with(char::is_numeric) => Kind::Data(Tag::Int(n)),
        _ if !sign.is_empty() => return Err(words.expected("digits")),
        (_, "⊥" | "bot" | "_") => Kind::Bottom,
        (_, "true" | "false") => Kind::Data(Tag::Bool(word == "true")),
        (_, "abs" | "fold") => Kind::Data(Tag::Abs),
        _ if matches!(word, "inl" | "inr") || word.starts_with(char::is_uppercase) => {
            Kind::Data(Tag::Named(word.into()))
        }
        _ => {
            return Err(words
                .expected("a token")
                .note("a token looks like `3`, `(true, ⊥)`, `0 -> 1` or `{0 -> 1, 1 -> 1} -> 2`"));
        }
    };
    words.take();
    Ok(tree(kind, Vec::new(), start, words))
}

/// `place` is where the tree stands, unless it is a whole token: whether ⊥ is allowed there.
fn elaborate(
    tree: &Tree,
    ty: Type,
    place: Option<bool>,
    evaluator: &mut Evaluator<'_>,
) -> Parsed<Element> {
    let error = |title: String| Diagnostic::error(title).at(tree.span, "");
    let mismatch = |evaluator: &Evaluator<'_>| {
        error(format!(
            "this is no token of the type `{}`",
            evaluator.types.show(ty)
        ))
    };
    let lazy = evaluator.lazy;
    let part = |tree, ty, place, evaluator: &mut Evaluator<'_>| {
        deep(|| elaborate(tree, ty, place, evaluator))
    };
    match (&tree.kind, shape(&mut evaluator.types, ty)) {
        (Kind::Set, Shape::Function(..)) if tree.parts.is_empty() => {
            Ok(evaluator.elements.function([]))
        }
        (Kind::Bottom | Kind::Set, _) if tree.parts.is_empty() => match place {
            Some(true) => Ok(BOTTOM),
            Some(false) if !lazy => {
                Err(error("under `value`, a value has no ⊥ in it".into()).hint("try -s name"))
            }
            _ => Err(error("a token says something, and ⊥ says nothing".into())),
        },
        (Kind::Set, _) => tree.parts.iter().try_fold(BOTTOM, |all, member| {
            let token = part(member, ty, place, evaluator)?;
            if !evaluator.elements.are_consistent(all, token) {
                return Err(error("this set is not consistent".into())
                    .at(member.span, "this contradicts those before it"));
            }
            Ok(evaluator.elements.join(all, token))
        }),
        (Kind::Step, Shape::Function(from, to)) => {
            let step = (
                part(&tree.parts[0], from, Some(lazy), evaluator)?,
                part(&tree.parts[1], to, None, evaluator)?,
            );
            Ok(evaluator.elements.function([step]))
        }
        (Kind::List, _) => {
            let cell = field_types(&mut evaluator.types, ty, &Tag::Cons)
                .ok_or_else(|| mismatch(evaluator))?;
            let end = evaluator.elements.data(Tag::Nil, []);
            tree.parts.iter().try_rfold(end, |tail, item| {
                let head = part(item, cell[0], Some(lazy), evaluator)?;
                Ok(evaluator.elements.data(Tag::Cons, [head, tail]))
            })
        }
        (Kind::Data(tag), _) => {
            let types = field_types(&mut evaluator.types, ty, tag)
                .filter(|types| types.len() == tree.parts.len());
            let fields = tree
                .parts
                .iter()
                .zip(types.ok_or_else(|| mismatch(evaluator))?);
            let fields = fields
                .map(|(field, ty)| part(field, ty, Some(has_lazy_fields(tag, lazy)), evaluator));
            let fields = fields.collect::<Parsed<Vec<_>>>()?;
            Ok(evaluator.elements.data(tag.clone(), fields))
        }
        _ => Err(mismatch(evaluator)),
    }
}
