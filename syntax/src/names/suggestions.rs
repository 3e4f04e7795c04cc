//! Words the error for a name that means nothing, with a guess at what was meant.

use super::Resolver;
use super::written::TypeScope;
use crate::parser::foreign_keyword;
use crate::tree::Name;
use crate::typed::Builtin;
use crate::{Diagnostic, Span};

/// Longer names are not compared, which takes quadratic time.
const LONGEST_NAME: usize = 80;
const BASE_TYPES: [&str; 6] = ["int", "nat", "bool", "unit", "void", "list"];

impl<'a> Resolver<'a, '_> {
    fn lets_pass(&self, name: Name) -> bool {
        self.errors.is_full() || self.doubtful.contains(name.text)
    }

    pub(super) fn unknown_variable(&mut self, name: Name<'a>) {
        if self.lets_pass(name) {
            return;
        }
        let text = name.text;
        let error =
            Diagnostic::error(format!("`{text}` is not defined")).at(name.span, "it is used here");
        let builtins = Builtin::NAMES.iter().map(|&(name, _)| name);
        let others = builtins
            .chain(["true", "false"])
            .chain(self.constructors.keys().copied());
        let near = nearest(text, self.variables.names().chain(others));
        let ended = self
            .program
            .binders
            .iter()
            .rev()
            .find(|binder| &*binder.name == text);
        let error = if let Some(own) = self.being_defined.iter().rfind(|own| own.text == text) {
            error
                .at(own.span, "a plain `let` does not see its own name")
                .hint(format!(
                    "for a recursive definition, write `let rec {text} ...`"
                ))
        } else if let Some(binder) = ended
            && self.above.is_some_and(|above| above.contains(binder.span))
        {
            error
                .at(
                    binder.span,
                    "it is bound here, but only as far as this definition goes",
                )
                .hint("a line that continues a definition must be indented deeper than its start")
        } else if let Some(place) = self.annotation_that_is(text) {
            error
                .at(place, "after a single `:`, this is a type")
                .hint("the pattern for a list is `x :: rest`")
        } else if let Some(hint) = foreign_keyword(text).or_else(|| foreign_function(text)) {
            error.hint(hint)
        } else {
            let error = Diagnostic {
                hint: near.map(did_you_mean),
                ..error
            };
            match ended {
                Some(binder) => error.at(binder.span, "this one is not in scope there"),
                None => error,
            }
        };
        self.errors.push(error);
    }

    /// The place of the last pattern's annotation that is just this name, as in `(x : xs)`.
    fn annotation_that_is(&self, name: &str) -> Option<Span> {
        self.bare_annotations
            .iter()
            .rfind(|bare| bare.text == name)
            .map(|bare| bare.span)
    }

    pub(super) fn unknown_constructor(&mut self, name: Name<'a>) {
        if self.lets_pass(name) {
            return;
        }
        let text = name.text;
        let mut error =
            Diagnostic::error(format!("there is no constructor `{text}`")).at(name.span, "");
        let lower = text.to_lowercase();
        let variable = self.variables.names().filter(|name| *name == lower);
        let near = nearest(text, self.constructors.keys().copied().chain(variable));
        error.hint = Some(match (text, near) {
            ("True" | "False" | "Inl" | "Inr", _) => format!("write `{lower}`, in lower case"),
            _ if self.declarations.contains_key(text) => {
                format!("`{text}` is a type; a term or a pattern uses one of its constructors")
            }
            (_, Some(near)) => did_you_mean(near),
            ("Y" | "Fix", _) => "recursion is written `rec f. \\x. ...`".into(),
            ("Left" | "Right", _) => "the injections of a sum are `inl` and `inr`".into(),
            ("Nil" | "Cons", _) => "the built-in lists are made of `[]` and `::`".into(),
            _ => "constructors are declared by `data`; a variable starts in lower case".into(),
        });
        self.errors.push(error);
    }

    pub(super) fn unknown_type(&mut self, name: Name<'a>, scope: &TypeScope<'a>) {
        if self.lets_pass(name) {
            return;
        }
        let text = name.text;
        let lower = text.to_lowercase();
        let near = nearest(
            text,
            self.declarations
                .keys()
                .copied()
                .chain(scope.binders.names()),
        );
        let hint = match (text, near) {
            _ if BASE_TYPES.contains(&lower.as_str()) => format!("write `{lower}`, in lower case"),
            (_, Some(near)) => did_you_mean(near),
            ("Integer" | "Natural", _) => "the type of integers is `int`".into(),
            ("Boolean", _) => "the type of `true` and `false` is `bool`".into(),
            ("Either", _) => "the sum of two types is written `a + b`".into(),
            ("String" | "Char" | "Float" | "Double", _) => {
                "the built-in types are `int`, `bool`, `unit`, `void` and `list`".into()
            }
            _ => "declare it with `type` or `data`; a type variable starts in lower case".into(),
        };
        let error = Diagnostic::error(format!("there is no type `{text}`"));
        self.errors.push(error.at(name.span, "").hint(hint));
    }

    pub(super) fn unknown_type_variable(&mut self, name: Name<'a>, owner: Name<'a>) {
        if self.lets_pass(name) {
            return;
        }
        let (text, declared) = (name.text, owner.text);
        let hint = match nearest(text, self.declarations.keys().copied().chain(BASE_TYPES)) {
            Some(near) => did_you_mean(near),
            None => format!("name it before the `=`, as in `{declared} {text} = ...`"),
        };
        let error = Diagnostic::error(format!("the type variable `{text}` is not a parameter"))
            .at(name.span, "")
            .at(owner.span, format!("`{declared}` has no such parameter"));
        self.errors.push(error.hint(hint));
    }

    pub(super) fn lone_signature(&mut self, name: Name<'a>) {
        if self.lets_pass(name) {
            return;
        }
        let text = name.text;
        let hint = match nearest(text, self.variables.names()) {
            Some(near) => did_you_mean(near),
            None => format!("define it: `{text} = ...`; to annotate a term, write `({text} : T)`"),
        };
        let error = Diagnostic::error(format!("`{text}` has a signature but no definition"));
        self.errors.push(error.at(name.span, "").hint(hint));
    }
}

fn did_you_mean(name: &str) -> String {
    format!("did you mean `{name}`?")
}

/// The candidate that is fewest slips of the finger away, if those are few for the name's length.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let (allowed, lower) = ((length + 1) / 3, name.to_lowercase());
    candidates
        .filter(|other| length <= LONGEST_NAME && other.chars().count().abs_diff(length) <= allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, other)| other)
}

/// Functions that other languages have built in.
fn foreign_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "mod" | "rem" => "the remainder is written `a % b`",
        "div" | "quot" => "division is written `a / b`",
        "or" => "\"or\" is written `||`",
        "zero" => "zero is written `0`",
        "nil" | "cons" => "the built-in lists are made of `[]` and `::`",
        "head" | "tail" | "hd" | "tl" | "null" => {
            "take a list apart with `case l of [] -> ... | x :: rest -> ...`"
        }
        "map" | "filter" | "length" | "foldr" | "foldl" | "sum" | "reverse" | "min" | "max" => {
            "there is no standard library; a program defines the functions that it uses"
        }
        "print" | "return" => "a program prints the value of its final term",
        "undefined" | "error" => "the term without a value is `bot`",
        "otherwise" => "there are no guards; use `if ... then ... else ...`",
        _ => return None,
    })
}
