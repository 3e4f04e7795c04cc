//! What the generator must cover, and what the shrinker must keep.

use pcf_syntax::Strategy::{self, Need, Value};
use pcf_syntax::outcome::{Limits, Outcome};
use pcf_syntax::typed::{Operator, TermKind};
use pcf_syntax::{IBig, Program};

use super::{CONSTRUCTS, Dialect, Sample, constructs, generate, shrink};
use crate::denotational;

fn checked(sample: &Sample) -> Program {
    (sample.check()).unwrap_or_else(|errors| panic!("{}\n{:?}", sample.text, errors[0]))
}

fn meaning(sample: &Sample, strategy: Strategy) -> Option<String> {
    let limits = Limits {
        fuel: Some(10_000),
        print: Some(200),
        ..Limits::default()
    };
    match denotational::measure(&checked(sample), strategy, &sample.inputs, &limits, 4096).0 {
        Outcome::Finished { value, .. } => Some(value.to_string()),
        Outcome::Stopped(_) => None,
    }
}

#[test]
fn programs_are_well_typed_and_hold_every_construct() {
    let all = |bits, seed| bits | constructs(&checked(&generate(seed, Dialect::Whole)));
    assert_eq!((0..500).fold(0, all), (1 << CONSTRUCTS.len()) - 1);
}

#[test]
fn a_seed_gives_one_program() {
    assert_eq!(generate(1, Dialect::Whole), generate(1, Dialect::Whole));
    assert_ne!(generate(1, Dialect::Whole), generate(2, Dialect::Whole));
    assert!((0..50).all(|seed| generate(seed, Dialect::Closed).inputs.is_empty()));
}

#[test]
fn textbook_programs_keep_to_the_textbook() {
    use Operator::{Add, Multiply, Subtract};
    use TermKind::{Apply, Binary, If, Int, Lambda, Rec, Variable};
    let mut differing = 0;
    for seed in 0..200 {
        let sample = generate(seed, Dialect::Textbook);
        let is_plain = checked(&sample).terms.iter().all(|term| match &term.kind {
            Variable(..) | Int(_) | Lambda(..) | Apply(..) | If { .. } | Rec { .. } => true,
            kind => matches!(kind, Binary(Add | Subtract | Multiply, ..)),
        });
        assert!(is_plain, "{}", sample.text);
        differing += usize::from(meaning(&sample, Value) != meaning(&sample, Need));
    }
    assert!(differing >= 20, "{differing}");
}

#[test]
fn shrinking_keeps_the_property_and_little_else() {
    let differs = |sample: &Sample| {
        meaning(sample, Value).is_some_and(|eager| eager == "⊥")
            && meaning(sample, Need).is_some_and(|lazy| !lazy.contains('⊥'))
    };
    let samples = (0..).map(|seed| generate(seed, Dialect::Whole));
    for sample in samples.filter(differs).take(8) {
        let small = shrink(sample, differs);
        assert!(differs(&small));
        assert!(checked(&small).terms.len() <= 12, "{}", small.text);
    }
}

#[test]
fn shrinking_drops_inputs_and_makes_them_small() {
    let sample = Sample {
        text: "unused = 1\n\\x y. ([y, 3], x + 1, true)\n".into(),
        inputs: vec![IBig::from(-70), IBig::from(900)],
    };
    let small = shrink(sample, |sample| {
        meaning(sample, Value).is_some_and(|result| result.contains('-'))
    });
    assert_eq!(small.text, "\\x. x\n");
    assert_eq!(small.inputs, [IBig::from(-1)]);
}
