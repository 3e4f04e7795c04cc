//! Idioms at the extremes: wide, long, or at the edge of a word.
//!
//! A compiler changes its method where a program outgrows the registers, an instruction's operands
//! or a budget, and small programs never get there.
//!
//! Each is a template, as in `idioms.txt`, of type `list int`.

use super::Generator;
use super::code::Code;
use super::scope::Variable;
use super::types::{Former, Type};

const LEAST_WORD: i64 = -1 << 62;

impl Generator {
    pub(super) fn extreme(&mut self) -> Code {
        let width = self.dice.pick(&[7, 9, 13, 15, 17, 20, 33, 66]) + self.dice.below(3);
        let template = match self.dice.below(9) {
            0 => self.many_parts(width, true),
            1 => self.many_parts(width, false),
            2 => self.many_live_variables(width),
            3 => self.long_list(width),
            4 => self.chain_of_functions(width.min(20)),
            5 => self.many_arms(width.min(20)),
            _ => self.many_rows(width.min(15)),
        };
        Code::open(self.fill(&template, &Vec::new(), 2))
    }

    /// One operation, on operands for which it only just fits in a word or only just does not.
    /// Harmless ones come first, since an optimiser may work out the first turn of a loop.
    pub(super) fn boundary(&mut self) -> Code {
        let template = match self.dice.percent(50) {
            true => self.bare_operation(),
            false => self.guarded_operation(),
        };
        Code::open(self.fill(&template, &Vec::new(), 0))
    }

    fn bare_operation(&mut self) -> String {
        let operator = self.dice.pick(&["+", "-", "*", "/", "/", "%"]);
        let pairs = each(2, ", ", |_| match self.dice.below(4) {
            0 => format!("({}, {})", self.edge(), self.edge()),
            1 => format!("({LEAST_WORD}, -1)"),
            _ => format!("({}, {})", self.edge(), self.dice.pick(&[-1, 1, 2, 3, 7])),
        });
        format!("@map (\\($x, $y). $x {operator} $y) [(0, 1), {pairs}]")
    }

    /// After a comparison, which tells a compiler the operand's range: at the bound itself, the
    /// operand is just negative, or the result just too large.
    fn guarded_operation(&mut self) -> String {
        let distance = self.dice.pick(&[1, 2, 1000]);
        let (bound, operation) = match self.dice.below(3) {
            0 => (-LEAST_WORD - 1 - distance, format!("+ {}", distance + 1)),
            1 => (LEAST_WORD + distance, format!("- {}", distance + 1)),
            _ => (-1, self.dice.pick(&["/ 3", "% 7"]).into()),
        };
        let comparison = self.dice.pick(&["<", "<=", ">", ">="]);
        let (below, above) = (bound - 1, bound + 1);
        let test = format!("$x {comparison} {bound}");
        format!(
            "@map (\\$x. if {test} then ($x {operation}) / 2 else $x {operation}) \
             [0, {bound}, {below}, {above}]"
        )
    }

    /// Top-level constants, each made from earlier ones. The last comes into scope.
    pub(super) fn many_constants(&mut self) -> String {
        self.borrow("@upto @take");
        let count = self.dice.pick(&[4, 8, 8, 70]);
        let stem = self.fresh("c");
        let lines = each(count, "\n", |n| match n {
            0 => format!("{stem}_0 = upto 1 3"),
            _ => {
                let (other, last) = (self.dice.below(n), n - 1);
                format!(
                    "{stem}_{n} = case {stem}_{other} of x :: _ -> x + {n} :: take 2 {stem}_{last}"
                )
            }
        });
        let ty = Type::built(Former::List, [Type::Int]);
        self.scope
            .push(Variable::new(format!("{stem}_{}", count - 1), ty));
        lines
    }

    /// Whether each of so many variables is a list, which the collector moves, or an integer.
    fn kinds(&mut self, width: usize) -> Vec<bool> {
        (0..width).map(|_| self.dice.percent(40)).collect()
    }

    /// A loop that shuffles its parameters, or the components of its one parameter.
    fn many_parts(&mut self, width: usize, as_tuple: bool) -> String {
        let is_list = self.kinds(width);
        let bundle = |part: &mut dyn FnMut(usize) -> String| match as_tuple {
            true => format!("({})", each(width, ", ", part)),
            false => each(width, " ", part),
        };
        let parameters = bundle(&mut |n| format!("$v{n}"));
        let next = bundle(&mut |n| {
            let from = (n + self.dice.below(4)) % width;
            match (is_list[n], is_list[from]) {
                (true, false) => format!("($v{from} :: $v{n})"),
                (false, true) => format!("($v{n} + $n)"),
                _ => format!("$v{from}"),
            }
        });
        let first = bundle(&mut |n| {
            if is_list[n] {
                format!("[{n}]")
            } else {
                n.to_string()
            }
        });
        let step = self.dice.pick(&["", "", "$n :: ", "@drop 1 "]);
        let call = self
            .dice
            .pick(&["$go {count}", "@nth ($go 1) {count} [$go 2, $go {count}]"]);
        let shown = shown(&is_list);
        format!(
            "let rec $go $n {parameters} = if $n then {shown} else {step}($go ($n - 1) {next}) \
             in {call} {first}"
        )
    }

    fn many_live_variables(&mut self, width: usize) -> String {
        let is_list = self.kinds(width);
        let bindings = each(width, " ", |n| match (is_list[n], self.dice.percent(75)) {
            (true, true) => format!("let $v{n} = [$x, {n}] in"),
            (true, false) => format!("let $v{n} = if $x % 2 then @upto 1 2 else [$x] in"),
            (false, _) => format!("let $v{n} = $x + {n} in"),
        });
        format!("let $x = {{int}} in {bindings} {}", shown(&is_list))
    }

    fn long_list(&mut self, width: usize) -> String {
        let elements = each(2 * width, ", ", |n| match self.dice.below(8) {
            0 => "$x".into(),
            1 => format!("$x - {n}"),
            _ => n.to_string(),
        });
        format!("let $x = {{int}} in [{elements}, {{?int}}]")
    }

    /// Local functions, each of which calls the one before and captures something new.
    fn chain_of_functions(&mut self, length: usize) -> String {
        let links = each(length, " ", |n| {
            let next = n + 1;
            format!(
                "let $v{n} = $x + {n} in let rec $f{next} $n = \
                 if $n then $f{n} $n - $v{n} else $f{next} ($n - 1) + 1 in"
            )
        });
        format!("let $x = {{int}} in let $f0 $n = $n + $x in {links} @map $f{length} [0, 2]")
    }

    fn many_arms(&mut self, count: usize) -> String {
        let arms = each(count, " | ", |n| {
            format!("{} -> {n}", self.dice.below(2 * count) as i32 - 3)
        });
        format!(
            "@map (\\$i. case $i of {arms} | _ -> -1) (@upto (-4) {})",
            2 * count - 3
        )
    }

    /// A match on six truth values, whose rows each look at a few.
    fn many_rows(&mut self, count: usize) -> String {
        let rows = each(count, " | ", |n| {
            let column = |_| self.dice.pick(&["_", "_", "_", "true", "false"]).into();
            format!("({}) -> {n}", each(6, ", ", column))
        });
        let free = self.dice.below(6);
        let subject = each(6, ", ", |n| match n == free {
            true => self.dice.pick(&["{?bool}", "bot"]).into(),
            false => format!("$i / {} % 2 == 0", 1 << (n % 4)),
        });
        format!("@map (\\$i. case ({subject}) of {rows} | _ -> -1) (@upto 0 15)")
    }
}

fn each(count: usize, separator: &str, part: impl FnMut(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// A list that depends on each of the variables.
fn shown(is_list: &[bool]) -> String {
    let element = |n: usize| format!("{}$v{n}", if is_list[n] { "@sum " } else { "" });
    format!("[{}]", each(is_list.len(), ", ", element))
}
