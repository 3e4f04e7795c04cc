//! Derivation trees, and how they are printed. Nothing here knows a language.
//!
//! A semantics keeps its proof in whatever form suits it. [`Derivation::grow`] asks for it one
//! inference at a time, from the root, so what is elided is never turned into text:
//!
//! ```
//! use pcf_syntax::derivation::{Derivation, Inference};
//!
//! let derivation = Derivation::grow(2, None, |n: u32| match n {
//!     0 => Inference::new("zero", "0 even", []),
//!     _ => Inference::new("next", format!("{n} even"), [n - 2]),
//! });
//! assert_eq!(derivation.text(), "────── zero\n0 even\n────── next\n2 even\n");
//! ```

mod html;
mod latex;
mod text;

use std::borrow::Cow;

pub use html::{STYLE, escape_html};

/// The greatest depth that is shown. Browsers and readers of JSON give up not far beyond it.
pub const MAX_DEPTH: usize = 200;
/// How many inferences are shown when no depth is asked for, and when one is.
const USUAL_SIZE: usize = 250;
pub const MAX_SIZE: usize = 20_000;
/// A judgement is cut after so many bytes.
pub const MAX_JUDGEMENT: usize = 2000;

/// One use of a rule. All of its text is plain, on one line; the printers escape it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inference<Premise = usize> {
    pub rule: Cow<'static, str>,
    pub conclusion: String,
    /// A side condition, such as `3 = 1 + 2`.
    pub condition: Option<String>,
    pub premises: Vec<Premise>,
    /// Whether it has premises that are left out.
    pub elided: bool,
}

impl<Premise> Inference<Premise> {
    pub fn new(
        rule: impl Into<Cow<'static, str>>,
        conclusion: impl Into<String>,
        premises: impl IntoIterator<Item = Premise>,
    ) -> Inference<Premise> {
        Inference {
            rule: rule.into(),
            conclusion: conclusion.into(),
            condition: None,
            premises: premises.into_iter().collect(),
            elided: false,
        }
    }

    /// Adds a side condition.
    pub fn provided(mut self, condition: impl Into<String>) -> Inference<Premise> {
        self.condition = Some(condition.into());
        self
    }

    /// What stands beside the line.
    fn label(&self) -> String {
        match &self.condition {
            Some(condition) => format!("{}, {condition}", self.rule),
            None => self.rule.to_string(),
        }
    }
}

/// The part of a proof that is shown. It is at most [`MAX_DEPTH`] deep, so walks may recurse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Derivation {
    /// Level by level, the root first. A premise is an index into this table.
    inferences: Vec<Inference>,
    depth: usize,
}

impl Derivation {
    /// Shows `depth` levels of the proof of `root`, or without a depth, as many as are easily read.
    pub fn grow<Premise>(
        root: Premise,
        depth: Option<usize>,
        mut infer: impl FnMut(Premise) -> Inference<Premise>,
    ) -> Derivation {
        let most = depth.map_or(USUAL_SIZE, |_| MAX_SIZE);
        let deepest = depth.unwrap_or(MAX_DEPTH).clamp(1, MAX_DEPTH);
        let (mut inferences, mut depth) = (Vec::new(), 0);
        let mut level = vec![root];
        while !level.is_empty() {
            let inferred: Vec<_> = level.drain(..).map(&mut infer).collect();
            let first_premise = inferences.len() + inferred.len();
            let premises: usize = inferred.iter().map(|one| one.premises.len()).sum();
            depth += 1;
            let is_last = depth == deepest || first_premise + premises > most;
            for inference in inferred {
                let elided = inference.elided || (is_last && !inference.premises.is_empty());
                let start = first_premise + level.len();
                if !is_last {
                    level.extend(inference.premises);
                }
                inferences.push(Inference {
                    rule: inference.rule,
                    conclusion: shorten(inference.conclusion),
                    condition: inference.condition.map(shorten),
                    premises: (start..first_premise + level.len()).collect(),
                    elided,
                });
            }
        }
        Derivation { inferences, depth }
    }

    pub fn root(&self) -> &Inference {
        &self.inferences[0]
    }

    pub fn premises<'a>(&'a self, of: &'a Inference) -> impl Iterator<Item = &'a Inference> {
        of.premises.iter().map(|&index| &self.inferences[index])
    }

    /// How many levels are shown.
    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn is_elided(&self) -> bool {
        self.inferences.iter().any(|inference| inference.elided)
    }

    /// What every format says under a tree that is not whole.
    fn notice(&self) -> Option<String> {
        let depth = self.depth;
        let notice = format!("⋮ stands for premises left out: this is elided to depth {depth}.");
        self.is_elided().then_some(notice)
    }
}

fn shorten(mut text: String) -> String {
    if text.len() > MAX_JUDGEMENT {
        text.truncate(text.floor_char_boundary(MAX_JUDGEMENT));
        text.push('…');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::{Derivation, Inference, MAX_DEPTH};

    fn fibonacci(n: u32, depth: Option<usize>) -> Derivation {
        Derivation::grow(n, depth, |n| match n {
            0 | 1 => Inference::new("base", format!("fib {n}"), []),
            _ => Inference::new("sum", format!("fib {n}"), [n - 1, n - 2]),
        })
    }

    #[test]
    fn a_narrow_tree_is_stacked() {
        let expected = "\
───── base   ───── base
fib 1        fib 0
────────────────── sum    ───── base
      fib 2               fib 1
      ───────────────────────── sum
                fib 3
";
        assert_eq!(fibonacci(3, None).text(), expected);
    }

    #[test]
    fn a_wide_tree_is_an_outline() {
        let text = fibonacci(7, None).text();
        assert!(text.starts_with("fib 7   (sum)\n├─ fib 6   (sum)\n│  ├─ fib 5   (sum)\n"));
        assert_eq!(text.lines().count(), 41);
    }

    #[test]
    fn every_format_says_that_it_is_elided() {
        let (whole, cut) = (fibonacci(4, Some(4)), fibonacci(4, Some(3)));
        for print in [Derivation::text, Derivation::latex, Derivation::html] {
            assert!(!print(&whole).contains("depth"));
            assert!(print(&cut).contains("depth"));
        }
    }

    #[test]
    fn a_proof_without_end_is_cut() {
        assert!(fibonacci(1000, None).inferences.len() <= 250);
        let endless = Derivation::grow((), Some(usize::MAX), |()| Inference::new("r", "j", [()]));
        assert_eq!((endless.depth(), endless.is_elided()), (MAX_DEPTH, true));
    }

    #[test]
    fn text_stays_text() {
        let judgement = "<b> & \\input{x} % é 名";
        let derivation = Derivation::grow((), None, |()| Inference::new("<i>", judgement, []));
        let html = derivation.html();
        assert!(html.contains("&lt;b&gt; &amp; ") && !html.contains("<i>"));
        let latex = derivation.latex();
        assert!(latex.is_ascii() && !latex.contains("\\input"), "{latex}");
    }
}
