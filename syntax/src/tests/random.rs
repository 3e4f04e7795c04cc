//! Random programs over the whole grammar, not well typed, each printed in two ways: with the
//! brackets that precedence needs and any spelling, and with brackets around everything.

use fastrand::Rng;

pub struct Printed {
    /// The tokens of each item.
    pub sparing: Vec<Vec<&'static str>>,
    pub bracketed: String,
}

pub fn program(random: &mut Rng) -> Printed {
    let mut writer = Writer {
        random,
        tokens: Vec::new(),
        bracketed: String::new(),
    };
    let mut sparing = Vec::new();
    let declarations = writer.random.usize(..4);
    for index in 0..=declarations {
        if index < declarations {
            writer.declaration()
        } else {
            writer.term(5, 0, Next::End)
        }
        sparing.push(std::mem::take(&mut writer.tokens));
        writer.bracketed.push('\n');
    }
    Printed {
        sparing,
        bracketed: writer.bracketed,
    }
}

/// From the loosest, each with how much tighter its left and right operands must be.
const OPERATORS: [(&[&str], u8, u8); 6] = [
    (&["|| ∨"], 1, 0),
    (&["&& ∧"], 1, 0),
    (&["==", "!= ≠", "<", "<= ≤", ">", ">= ≥"], 1, 1),
    (&["::"], 1, 0),
    (&["+", "- −"], 0, 1),
    (&["* ×", "/", "%"], 0, 1),
];
const NEGATION: u8 = 6;
const APPLICATION: u8 = 7;
const ATOM: u8 = 8;
const NAMES: [&str; 4] = [
    "x",
    "f'",
    "größe",
    "a_name_that_is_long_enough_to_fill_lines",
];

/// What follows a term.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    End,
    Bar,
    Operator,
}

struct Writer<'a> {
    random: &'a mut Rng,
    tokens: Vec<&'static str>,
    bracketed: String,
}

impl Writer<'_> {
    /// One token, given as its spellings with spaces between.
    fn say(&mut self, spellings: &'static str) {
        let spellings: Vec<_> = spellings.split(' ').collect();
        self.tokens
            .push(spellings[self.random.usize(..spellings.len())]);
        self.bracketed.extend([spellings[0], " "]);
    }

    fn one_of(&mut self, tokens: &[&'static str]) {
        let index = self.random.usize(..tokens.len());
        self.say(tokens[index]);
    }

    fn several(
        &mut self,
        least: usize,
        separator: &'static str,
        mut each: impl FnMut(&mut Self, bool),
    ) {
        let count = least + self.random.usize(..3);
        for index in 0..count {
            if index > 0 && !separator.is_empty() {
                self.say(separator);
            }
            each(self, index + 1 == count);
        }
    }

    /// Tells `inside` whether it has brackets in the sparing print.
    fn node(&mut self, needs_brackets: bool, inside: impl FnOnce(&mut Self, bool)) {
        let has_brackets = needs_brackets || self.random.u8(..12) == 0;
        self.tokens.extend(has_brackets.then_some("("));
        self.bracketed.push_str("( ");
        inside(self, has_brackets);
        self.tokens.extend(has_brackets.then_some(")"));
        self.bracketed.push_str(") ");
    }

    fn declaration(&mut self) {
        match self.random.u8(..6) {
            0 => {
                ["type", "T", "a", "="]
                    .into_iter()
                    .for_each(|token| self.say(token));
                self.ty(3, 0, true);
            }
            1 => {
                ["data", "T", "="]
                    .into_iter()
                    .for_each(|token| self.say(token));
                self.tokens.extend(self.random.bool().then_some("|"));
                self.several(1, "|", |it, _| {
                    it.say("C");
                    it.several(0, "", |it, _| it.ty(2, 4, false));
                });
            }
            2 => {
                self.one_of(&NAMES);
                self.say(":");
                self.ty(4, 0, true);
            }
            _ => self.equation(4, "="),
        }
    }

    fn equation(&mut self, depth: u8, sign: &'static str) {
        self.one_of(&NAMES);
        self.several(0, "", |it, _| it.pattern(2, 2));
        self.say(sign);
        self.term(depth, 0, Next::End);
    }

    fn term(&mut self, depth: u8, loosest: u8, next: Next) {
        let form = if depth == 0 { 0 } else { self.random.u8(..21) };
        let needs_brackets = match form {
            0..=4 => false,
            5 | 6 => loosest > APPLICATION,
            7 => loosest > NEGATION,
            8..=13 => loosest > form - 8,
            14 => loosest > NEGATION || next != Next::End,
            _ => loosest > NEGATION || next == Next::Operator,
        };
        self.node(needs_brackets, |it, has_brackets| {
            it.form(
                form,
                depth.saturating_sub(1),
                if has_brackets { Next::End } else { next },
            );
        });
    }

    fn form(&mut self, form: u8, depth: u8, next: Next) {
        let inner = |it: &mut Self| it.term(depth, 0, Next::End);
        match form {
            0 => self.one_of(&NAMES),
            1 => self.one_of(&["C", "true", "false", "inl", "inr", "bot ⊥ •", "not ¬"]),
            2 => self.enclosed("(", 2, ")", inner),
            3 => self.enclosed("[", 0, "]", inner),
            4 => self.annotated(inner),
            5 | 6 => {
                self.term(depth, ATOM, Next::Operator);
                self.several(1, "", |it, _| match it.random.u8(..4) {
                    0 => it.one_of(&["0", "1_000"]),
                    _ => it.term(depth, ATOM, Next::Operator),
                });
            }
            7 => {
                self.say("- −");
                if self.random.bool() {
                    self.say("7")
                } else {
                    self.term(depth, NEGATION, next)
                }
            }
            8..=13 => {
                let (symbols, left, right) = OPERATORS[usize::from(form - 8)];
                self.term(depth, form - 8 + left, Next::Operator);
                self.one_of(symbols);
                self.term(depth, form - 8 + right, next);
            }
            14 => {
                self.around("case", inner, "of");
                self.tokens.extend(self.random.bool().then_some("|"));
                self.several(1, "|", |it, is_last| {
                    it.pattern(2, 0);
                    it.say("-> →");
                    it.term(depth, 0, if is_last { next } else { Next::Bar });
                });
            }
            _ => {
                self.opening(depth);
                self.term(depth, 0, next);
            }
        }
    }

    /// All but the last term of a form that reaches as far right as it can.
    fn opening(&mut self, depth: u8) {
        let inner = |it: &mut Self| it.term(depth, 0, Next::End);
        let typed_name = |it: &mut Self| {
            it.say("x");
            if it.random.bool() {
                it.say(":");
                it.ty(2, 0, true);
            }
        };
        let sign = "= <= ⇐ be";
        match self.random.u8(..10) {
            0 => self.around(
                "\\ λ",
                |it| it.several(1, "", |it, _| it.pattern(2, 2)),
                ". -> →",
            ),
            1 => self.around("\\ λ", typed_name, "."),
            2 => self.around("rec mu μ µ", typed_name, "."),
            3 => self.around("let", |it| it.equation(depth, sign), "in"),
            4 => {
                self.around("let", typed_name, sign);
                inner(self);
                self.say("in");
            }
            5 => {
                self.say("let");
                self.enclosed("(", 2, ")", |it| it.pattern(1, 0));
                self.around(sign, inner, "in");
            }
            6 => {
                self.say("let");
                self.around(
                    "rec",
                    |it| it.several(1, ";", |it, _| it.equation(depth, "=")),
                    "in",
                );
            }
            7 => {
                self.around("case", inner, "of");
                self.around("inl", |it| it.pattern(1, 2), ".");
                inner(self);
                self.say(",");
                self.around("inr", |it| it.pattern(1, 2), ".");
            }
            form => {
                self.around(if form == 8 { "if" } else { "ifz" }, inner, "then");
                inner(self);
                self.say("else");
            }
        }
    }

    fn around(
        &mut self,
        before: &'static str,
        inside: impl FnOnce(&mut Self),
        after: &'static str,
    ) {
        self.say(before);
        inside(self);
        self.say(after);
    }

    fn enclosed(
        &mut self,
        open: &'static str,
        least: usize,
        close: &'static str,
        each: impl Fn(&mut Self),
    ) {
        self.around(open, |it| it.several(least, ",", |it, _| each(it)), close);
    }

    fn annotated(&mut self, inside: impl FnOnce(&mut Self)) {
        self.around("(", inside, ":");
        self.ty(2, 0, true);
        self.say(")");
    }

    /// `loosest` is 0 for any pattern, 1 before `::`, and 2 for an atom.
    fn pattern(&mut self, depth: u8, loosest: u8) {
        let form = if depth == 0 { 0 } else { self.random.u8(..10) };
        let depth = depth.saturating_sub(1);
        self.node(
            form > 5 && loosest > u8::from(form < 9),
            |it, _| match form {
                0..=2 => it.one_of(&["x", "_", "C", "0", "true", NAMES[3]]),
                3 => it.enclosed("(", 2, ")", |it| it.pattern(depth, 0)),
                4 => it.enclosed("[", 0, "]", |it| it.pattern(depth, 0)),
                5 => it.annotated(|it| it.pattern(depth, 0)),
                6 => it.around("- −", |_| (), "1"),
                7 => {
                    it.say("C");
                    it.several(1, "", |it, _| it.pattern(depth, 2));
                }
                8 => {
                    it.one_of(&["inl", "inr"]);
                    it.pattern(depth, 2);
                }
                _ => {
                    it.pattern(depth, 1);
                    it.say("::");
                    it.pattern(depth, 0);
                }
            },
        );
    }

    /// The levels are `->`, `+`, `*`, application and atoms.
    fn ty(&mut self, depth: u8, loosest: u8, is_last: bool) {
        let form = if depth == 0 { 4 } else { self.random.u8(..6) };
        let depth = depth.saturating_sub(1);
        let needs_brackets = if form == 5 {
            loosest == 4 || !is_last
        } else {
            loosest > form
        };
        self.node(needs_brackets, |it, has_brackets| {
            let is_last = is_last || has_brackets;
            match form {
                0 | 1 => {
                    it.ty(depth, form + 1, false);
                    it.say(if form == 0 { "-> →" } else { "+" });
                    it.ty(depth, form, is_last);
                }
                2 => it.several(2, "* ×", |it, ends| it.ty(depth, 3, is_last && ends)),
                3 => {
                    it.one_of(&["list", "T"]);
                    it.ty(depth, 4, false);
                }
                4 => it.one_of(&["int nat", "bool", "unit 1", "void 0", "a", "X", NAMES[3]]),
                _ => {
                    it.around("mu μ", |it| it.one_of(&["X", "a"]), ".");
                    it.ty(depth, 0, true);
                }
            }
        });
    }
}
