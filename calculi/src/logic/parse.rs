//! Reads a formula.
//!
//! ```text
//! text    = { Name ( "min=" | "max=" ) formula ";" } formula [ ";" ]
//! formula = formula "or" formula | formula "and" formula
//!         | ( "not" | "<" L ">" | "[" L "]" | "<<" L ">>" | "[[" L "]]" ) formula
//!         | "tt" | "T" | "ff" | "F" | Name | "(" formula ")"
//! L       = "-" | action { "," action }
//! ```

use pcf_syntax::{Diagnostic, Source, Span};
use rustc_hash::FxHashMap;

use super::print::brackets;
use super::{Actions, Definition, Formula, Node, NodeId, Quantifier};
use crate::ccs::scanner::{Parsed, Scanner, continues_name, undefined};
use crate::lts::{Label, Labels};

/// Reads the formula that is all of `span`.
pub fn parse(source: &Source, span: Span) -> Result<Formula, Diagnostic> {
    source.check_size()?;
    let mut parser = Parser {
        scanner: Scanner::new(source, span),
        formula: Formula::new(Labels::default()),
        variables: FxHashMap::default(),
        negation: None,
    };
    parser.declare_variables()?;
    while let Some((name, is_greatest)) = definition_head(&mut parser.scanner) {
        let body = parser.disjunction(false)?;
        let name = source.slice(name).to_string();
        if parser.scanner.eat(";") && !parser.scanner.is_at_end() {
            parser.formula.definitions.push(Definition {
                name,
                is_greatest,
                body,
            });
        } else if parser.scanner.is_at_end() {
            let error = parser.scanner.expected("a formula after the definitions");
            return Err(error.hint(format!("to check `{name}` itself, end with `; {name}`")));
        } else {
            return Err(parser.scanner.expected("`and`, `or` or `;`"));
        }
    }
    parser.formula.root = parser.disjunction(false)?;
    parser.scanner.eat(";");
    if !parser.scanner.is_at_end() {
        let error = parser
            .scanner
            .expected("`and`, `or` or the end of the formula");
        return Err(error.note("definitions, as in `X max= <a>X; X`, come before the formula"));
    }
    Ok(parser.formula)
}

/// Takes `X min=` or `X max=`, if that is next.
fn definition_head(scanner: &mut Scanner<'_>) -> Option<(Span, bool)> {
    let mut ahead = scanner.clone();
    let name = ahead.name(char::is_uppercase)?;
    let is_greatest = ahead.eat_word("max");
    ((is_greatest || ahead.eat_word("min")) && ahead.eat("=")).then(|| {
        *scanner = ahead;
        (name, is_greatest)
    })
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    formula: Formula,
    variables: FxHashMap<&'a str, (usize, Span)>,
    /// The nearest `not` that we are under.
    negation: Option<Span>,
}

impl Parser<'_> {
    /// Looks ahead for the definitions, since each may use any other.
    fn declare_variables(&mut self) -> Parsed<()> {
        let mut ahead = self.scanner.clone();
        while let Some((span, _)) = definition_head(&mut ahead) {
            let name = ahead.slice(span);
            if matches!(name, "T" | "F") {
                let error =
                    Diagnostic::error(format!("`{name}` is a constant, and cannot be defined"));
                return Err(error.at(span, "choose another name"));
            }
            let index = self.variables.len();
            if let Some((_, first)) = self.variables.insert(name, (index, span)) {
                return Err(crate::ccs::scanner::defined_twice(name, span, first));
            }
            while !ahead.is_at_end() && !ahead.eat(";") {
                if ahead.quoted()?.is_none() {
                    ahead.skip_character();
                }
            }
        }
        Ok(())
    }

    /// With `negated`, gives the negation of what it reads.
    fn disjunction(&mut self, negated: bool) -> Parsed<NodeId> {
        self.junction("or", Quantifier::Some, negated, |parser| {
            parser.junction("and", Quantifier::Every, negated, |parser| {
                parser.prefixed(negated)
            })
        })
    }

    fn junction(
        &mut self,
        word: &str,
        quantifier: Quantifier,
        negated: bool,
        part: impl Fn(&mut Self) -> Parsed<NodeId>,
    ) -> Parsed<NodeId> {
        let mut parts = vec![part(self)?];
        while self.scanner.eat_word(word) {
            parts.push(part(self)?);
        }
        Ok(self.formula.junction(signed(quantifier, negated), parts))
    }

    fn prefixed(&mut self, mut negated: bool) -> Parsed<NodeId> {
        let outer_negation = self.negation;
        let mut modalities = Vec::new();
        let kinds = [true, false].map(|weak| [(Quantifier::Some, weak), (Quantifier::Every, weak)]);
        loop {
            let start = self.scanner.next_span();
            let mut kinds = kinds.as_flattened().iter();
            if self.scanner.eat_word("not") {
                negated = !negated;
                self.negation = Some(start);
            } else if let Some(&(quantifier, weak)) =
                kinds.find(|&&(quantifier, weak)| self.scanner.eat(brackets(quantifier, weak).0))
            {
                modalities.push((signed(quantifier, negated), weak, self.actions()?));
                self.scanner.expect(brackets(quantifier, weak).1)?;
            } else {
                break;
            }
        }
        let mut body = self.atom(negated)?;
        self.negation = outer_negation;
        for (quantifier, weak, actions) in modalities.into_iter().rev() {
            body = self.formula.add(Node::Modal {
                quantifier,
                weak,
                actions,
                body,
            });
        }
        Ok(body)
    }

    fn atom(&mut self, negated: bool) -> Parsed<NodeId> {
        for (words, quantifier) in [
            (["tt", "T"], Quantifier::Every),
            (["ff", "F"], Quantifier::Some),
        ] {
            if words.iter().any(|word| self.scanner.eat_word(word)) {
                return Ok(self
                    .formula
                    .junction(signed(quantifier, negated), Vec::new()));
            }
        }
        let open = self.scanner.next_span();
        if self.scanner.eat("(") {
            self.scanner.descend()?;
            let inner = pcf_syntax::deep(|| self.disjunction(negated))?;
            self.scanner.ascend();
            self.scanner.close(")", open)?;
            return Ok(inner);
        }
        let Some(span) = self.scanner.name(char::is_uppercase) else {
            let error = self.scanner.expected("a formula");
            return Err(error.hint("the simplest are `tt`, `ff`, `<a>tt` and `[a]ff`"));
        };
        let name = self.scanner.slice(span);
        let Some(&(index, _)) = self.variables.get(name) else {
            let error = undefined("variable", name, span, self.variables.keys().copied());
            return Err(error.note(format!(
                "define it first, with `{name} min= ...;` or `{name} max= ...;`"
            )));
        };
        if let Some(negation) = self.negation {
            let error = Diagnostic::error(format!("the variable `{name}` is under `not`"))
                .at(span, "this variable")
                .at(negation, "is negated here");
            return Err(error.hint(
                "write the dual: swap `min` with `max`, `and` with `or`, and `<>` with `[]`",
            ));
        }
        Ok(self.formula.add(Node::Variable(index)))
    }

    fn actions(&mut self) -> Parsed<Actions> {
        if self.scanner.eat("-") {
            return Ok(Actions::Any);
        }
        let mut labels = vec![self.action()?];
        while self.scanner.eat(",") {
            labels.push(self.action()?);
        }
        Ok(Actions::Among(labels))
    }

    fn action(&mut self) -> Parsed<Label> {
        if let Some(label) = self.scanner.quoted()? {
            return Ok(self.formula.labels.insert(&label));
        }
        let Some(span) = self
            .scanner
            .name(|first| continues_name(first) && first != '-')
        else {
            let error = self.scanner.expected("an action, or `-` for any");
            return Err(error.hint("put a label with unusual characters in double quotes"));
        };
        let name = self.scanner.slice(span);
        if name == "'tau" {
            return Err(crate::ccs::scanner::complement_of_tau(span));
        }
        let label = match self.scanner.bracketed_text()? {
            Some(value) => format!("{name}({})", value.trim()),
            None => name.into(),
        };
        Ok(self.formula.labels.insert(&label))
    }
}

fn signed(quantifier: Quantifier, negated: bool) -> Quantifier {
    if negated {
        quantifier.dual()
    } else {
        quantifier
    }
}
