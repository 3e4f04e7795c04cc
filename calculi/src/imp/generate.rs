//! Random well-typed programs.

use fastrand::Rng;

use crate::expression::{Discipline, Order};

/// The text of a program, and the discipline to run it under. Each seed gives its own.
pub fn generate(seed: u64) -> (String, Discipline) {
    let mut random = Rng::with_seed(seed);
    let discipline = Discipline {
        order: Order::ALL[random.u32(..3) as usize],
        short_circuit: random.u8(..3) != 0,
        naturals: random.u8(..5) == 0,
    };
    use Family::*;
    let family = [
        Deterministic,
        Deterministic,
        Choosing,
        Independent,
        Sharing,
        Communicating,
    ][random.u32(..6) as usize];
    let (is_closed, size) = (random.bool(), random.u32(4..24));
    let mut generator = Generator {
        random,
        family,
        is_closed,
        owner: String::new(),
        procedures: Vec::new(),
        names: 0,
    };
    let text = match family {
        Deterministic | Choosing => {
            let start = format!("x := {}; Y := {}", generator.below(5), generator.below(5));
            format!("{start};\n{}", generator.command(size))
        }
        _ => generator.parallel(size),
    };
    (text + "\n", discipline)
}

/// Each family has what those before it have. Most semantics cover only the first few.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Family {
    Deterministic,
    Choosing,
    /// Parallel branches have variables of their own.
    Independent,
    Sharing,
    Communicating,
}

struct Generator {
    random: Rng,
    family: Family,
    is_closed: bool,
    /// What the names of this branch's variables end in.
    owner: String,
    procedures: Vec<String>,
    names: u32,
}

impl Generator {
    fn below(&mut self, bound: u32) -> u32 {
        self.random.u32(..bound)
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len() as u32) as usize]
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn command(&mut self, size: u32) -> String {
        if size <= 1 {
            return self.simple();
        }
        let first = 1 + self.below(size - 1);
        let second = size - first;
        let (fi, od) = if self.is_closed {
            (" fi", " od")
        } else {
            ("", "")
        };
        match self.below(20) {
            0 => format!("(if {} then {}{fi})", self.test(2), self.command(size - 1)),
            1 | 2 => {
                let (test, yes, no) = (self.test(2), self.command(first), self.command(second));
                format!("(if {test} then {yes} else {no}{fi})")
            }
            3 => format!("(while {} do {}{od})", self.test(1), self.command(size - 1)),
            4 | 5 => {
                let (counter, turns, body) =
                    (self.fresh("i"), 1 + self.below(3), self.command(size - 1));
                format!(
                    "({counter} := 0; while {counter} < {turns} \
                     do ({body}; {counter} := {counter} + 1){od})"
                )
            }
            6 => format!("if {} fi", self.arms(first, second)),
            7 => format!("do {} od", self.arms(first, second)),
            8 => self.recursion(first, second),
            9 => format!("[{}]", self.command(size - 1)),
            10 | 11 if self.family >= Family::Choosing => {
                format!("({} or {})", self.command(first), self.command(second))
            }
            12 if self.family >= Family::Independent => self.parallel(size),
            13 if self.family == Family::Communicating => {
                format!("{} \\ {}", self.parallel(size), self.pick(&["c", "d"]))
            }
            _ => format!("({}; {})", self.command(first), self.command(second)),
        }
    }

    fn parallel(&mut self, size: u32) -> String {
        let count = 2 + u32::from(self.below(4) == 0);
        let branch = |_| {
            if self.family != Family::Independent {
                return self.command(size / (count + 1));
            }
            let own = self.fresh("_");
            let outer = (
                std::mem::replace(&mut self.owner, own),
                std::mem::take(&mut self.procedures),
            );
            let text = self.command(size / (count + 1));
            (self.owner, self.procedures) = outer;
            text
        };
        format!(
            "({})",
            (0..count).map(branch).collect::<Vec<_>>().join("\n|| ")
        )
    }

    fn recursion(&mut self, first: u32, second: u32) -> String {
        let (p, q, known) = (self.fresh("p"), self.fresh("q"), self.procedures.len());
        let fi = if self.is_closed { " fi" } else { "" };
        self.procedures.push(p.clone());
        let text = match self.below(3) {
            0 => format!(
                "(mu {p}. {}; {})",
                self.command(first),
                self.command(second)
            ),
            1 if self.family >= Family::Choosing => format!(
                "(mu {p}. {} or {}; {p})",
                self.command(first),
                self.command(second)
            ),
            _ => {
                self.procedures.push(q.clone());
                let (n, before, after) =
                    (self.fresh("n"), self.command(first), self.command(second));
                let body = format!("if {n} < 3 then ({n} := {n} + 1; {q}; {after}){fi}");
                format!("(letrec {p} be {body}, {q} be {before}; {p} in {p})")
            }
        };
        self.procedures.truncate(known);
        text
    }

    fn arms(&mut self, first: u32, second: u32) -> String {
        let guards = match self.family {
            Family::Deterministic => {
                let (left, right) = (self.integer(1), self.integer(0));
                let operators = ["<", "<=", "=", "!=", ">", ">="];
                [["<", "<="], ["=", ">"]].map(|usual| {
                    let operator = if self.below(4) == 0 {
                        self.pick(&operators)
                    } else {
                        self.pick(&usual)
                    };
                    format!("{left} {operator} {right}")
                })
            }
            _ => [(); 2].map(|()| match self.below(3) {
                0 if self.family == Family::Communicating => self.communication(),
                1 if self.family == Family::Communicating => {
                    format!("{} and {}", self.test(1), self.communication())
                }
                _ => self.test(1),
            }),
        };
        format!(
            "{} -> {} [] {} -> {}",
            guards[0],
            self.command(first),
            guards[1],
            self.command(second)
        )
    }

    fn simple(&mut self) -> String {
        if self.family == Family::Communicating && self.below(5) < 2 {
            return self.communication();
        }
        let owner = self.owner.clone();
        match self.below(32) {
            0 => "abort".into(),
            1 => "skip".into(),
            2..=4 if !self.procedures.is_empty() => {
                let chosen = self.below(self.procedures.len() as u32);
                self.procedures[chosen as usize].clone()
            }
            5..=8 => format!("write {}", self.integer(1)),
            9 => format!("write ({})", self.test(1)),
            10 => format!("write {}", self.character()),
            11..=13 => format!("act {}", self.pick(&["a", "b"])),
            14 | 15 => format!("b{owner} := ({})", self.test(2)),
            16 => format!("case{owner} := {}", self.pick(&["'a'", "'λ'", "'\\n'"])),
            17 => format!(
                "m{owner}[{}, {}] := ({})",
                self.integer(1),
                self.test(0),
                self.test(1)
            ),
            18..=20 if self.family == Family::Deterministic => {
                format!("{} := {}", self.variable(1), self.integer(3))
            }
            // The remainder keeps the number of states finite.
            _ => format!(
                "{} := {} % {}",
                self.variable(1),
                self.integer(2),
                2 + self.below(4)
            ),
        }
    }

    fn communication(&mut self) -> String {
        let channel = self.pick(&["c", "c", "d"]);
        match self.random.bool() {
            true => format!("{channel}!{}", self.integer(1)),
            false => format!("{channel}?{}", self.variable(0)),
        }
    }

    fn variable(&mut self, depth: u32) -> String {
        match self.below(6) {
            0 if depth > 0 => format!("a{}[{}]", self.owner.clone(), self.integer(depth - 1)),
            _ => format!("{}{}", self.pick(&["x", "x", "Y", "y"]), self.owner),
        }
    }

    fn character(&mut self) -> String {
        if self.random.bool() {
            format!("case{}", self.owner)
        } else {
            "'b'".into()
        }
    }

    fn integer(&mut self, depth: u32) -> String {
        let less = depth.saturating_sub(1);
        match self.below(if depth == 0 { 8 } else { 24 }) {
            0..=2 => self.below(4).to_string(),
            3..=9 => self.variable(depth),
            10 => format!("(-{})", self.integer(less)),
            11 => format!(
                "if {} then {} else {} fi",
                self.test(less),
                self.integer(less),
                self.integer(less)
            ),
            12 if self.family == Family::Deterministic => self
                .pick(&["4611686018427387903", "9223372036854775808", "2147483648"])
                .into(),
            13 => format!(
                "({} {} {})",
                self.integer(less),
                self.pick(&["/", "%"]),
                self.integer(less)
            ),
            14 | 15 => format!(
                "({} {} {})",
                self.integer(less),
                self.pick(&["/", "%", "*", "*"]),
                1 + self.below(4)
            ),
            _ => format!(
                "({} {} {})",
                self.integer(less),
                self.pick(&["+", "+", "-"]),
                self.integer(less)
            ),
        }
    }

    fn test(&mut self, depth: u32) -> String {
        let less = depth.saturating_sub(1);
        let relation = self.pick(&["<", "<=", "=", "!=", ">", ">="]);
        match self.below(if depth == 0 { 10 } else { 18 }) {
            0 => self.pick(&["tt", "ff"]).into(),
            1 => format!("b{}", self.owner),
            2 => format!("2 / {} {relation} 1", self.variable(0)),
            3..=9 => format!("{} {relation} {}", self.integer(less), self.integer(less)),
            10 => format!("not ({})", self.test(less)),
            11 => format!(
                "m{}[{}, {}]",
                self.owner.clone(),
                self.integer(less),
                self.test(less)
            ),
            12 => format!("{} {relation} {}", self.character(), self.character()),
            13 => format!("({}) = ({})", self.test(less), self.test(less)),
            _ => format!(
                "({} {} {})",
                self.test(less),
                self.pick(&["and", "or"]),
                self.test(less)
            ),
        }
    }
}
