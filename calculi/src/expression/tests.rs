//! Reading, printing and evaluating expressions, under each discipline.

use pcf_syntax::Source;

use super::*;

fn parse(text: &str) -> Result<(Expressions, ExpressionId), String> {
    let source = Source::new("test", text);
    let mut expressions = Expressions::default();
    let id = expressions.parse_all(&source, source.first_file());
    Ok((expressions, id.map_err(|error| error.title)?))
}

/// With every variable at 4. The small steps have to agree.
fn result(text: &str, discipline: Discipline) -> String {
    let (expressions, id) = parse(text).unwrap();
    let environment = |_| Some(Value::Int(4.into()));
    let big = expressions.evaluate(id, &environment, discipline);
    let mut reduction = Reduction::new(&expressions, id, &environment, discipline);
    let small = loop {
        match reduction.step() {
            Ok(Some(_)) => {}
            end => break end.map(|_| reduction.show()),
        }
    };
    assert_eq!(big.map(|value| value.to_string()), small, "{text}");
    small.unwrap_or_else(|fault| fault.diagnostic().title)
}

#[test]
fn expressions_have_their_values() {
    for (text, wanted) in [
        ("2 × x − 3 + 1_000", "1005"),
        ("-7 / 2", "-4"),
        ("7 / -2", "-4"),
        ("-7 % 2", "1"),
        ("7 % -2", "-1"),
        ("not x = 3 ∧ !ff", "true"),
        ("tt or ff and ff", "true"),
        (
            "'a' < '\\u{62}' (* a (* nested *) comment *) // and another",
            "true",
        ),
        ("if x ≥ 4 then '\\'' else '\\n' fi", "'\\''"),
        ("4294967296 * 4294967296", "18446744073709551616"),
        ("1 / (x - 4)", "division by zero"),
        ("1 + true", "expected an `int`, but found a `bool`"),
    ] {
        assert_eq!(result(text, Discipline::default()), wanted, "{text}");
    }
}

#[test]
fn the_disciplines_differ_in_which_failures_they_avoid() {
    for (order, short_circuit, wanted) in [
        (Order::Left, true, [true, false]),
        (Order::Right, true, [false, true]),
        (Order::Any, true, [true, true]),
        (Order::Left, false, [false, false]),
        (Order::Right, false, [false, false]),
        (Order::Any, false, [false, false]),
    ] {
        let discipline = Discipline {
            order,
            short_circuit,
            naturals: true,
        };
        let holds = |text| result(text, discipline) == "true";
        assert_eq!(["tt or 3 - 5 = 0", "3 - 5 = 0 or tt"].map(holds), wanted);
        assert_eq!(
            ["!(ff and 1 / 0 = 0)", "!(-1 = 0 and ff)"].map(holds),
            wanted
        );
        assert!(!holds("3 - 5 = 0 or ff") && !holds("tt and 3 - 5 = 0"));
    }
}

#[test]
fn printing_keeps_just_the_brackets_that_matter() {
    for text in [
        "a - (b - c) - d * (e + 1)",
        "-(-x) - -1",
        "(a or b) and not (c < d)",
        "(a = b) = (not c)",
        "a[i + 1, if b then 0 else 1 fi]",
    ] {
        let (expressions, id) = parse(text).unwrap();
        assert_eq!(expressions.show(id), text);
    }
}

#[test]
fn bad_expressions_are_explained() {
    let (brackets, chain) = ("(".repeat(30_000), "1+".repeat(30_000));
    for (text, wanted) in [
        ("1 < 2 < 3", "comparisons do not chain"),
        ("2x", "this is not an integer"),
        ("'ab'", "this is not a character"),
        ("(1", "expected `)`, but nothing follows"),
        ("1 + (* 2", "this comment is never closed"),
        ("a & b", "`&` has no meaning here"),
        (&brackets, "this is nested too deeply"),
        (&chain, "this is nested too deeply"),
    ] {
        assert_eq!(parse(text).err().as_deref(), Some(wanted));
    }
}

#[test]
fn values_survive_packing() {
    let integers = [
        0,
        1,
        -1,
        63,
        -64,
        1 << 31,
        -(1 << 31),
        -(1 << 31) - 1,
        (1 << 61) - 1,
        1 - (1 << 61),
        -(1 << 61),
        1 << 61,
        1i128 << 100,
    ];
    let mut values = integers.map(|n| Value::Int(n.into())).to_vec();
    values.extend([Value::Bool(true), Value::Bool(false), Value::Char('λ')]);
    let mut bytes = Vec::new();
    values.iter().for_each(|value| value.encode(&mut bytes));
    let mut rest = &bytes[..];
    for value in values {
        assert_eq!(Value::decode(&mut rest), value);
    }
}

fn random_expression(rng: &mut fastrand::Rng, depth: u32, is_boolean: bool) -> String {
    let kind = if depth == 0 { 0 } else { rng.u8(..8) };
    let [arithmetic, comparison, connective] = ["+ + - - * / %", "= != < <= > >=", "and or"]
        .map(|operators| rng.choice(Vec::from_iter(operators.split(' '))).unwrap());
    let atom = rng
        .choice(["x", "x", "y", "0", "1", "2", "3", "9"])
        .unwrap();
    let mut part = |is_boolean| random_expression(rng, depth.saturating_sub(1), is_boolean);
    match (is_boolean, kind) {
        (false, 0 | 1) => atom.into(),
        (false, 2) => format!("(-{})", part(false)),
        (false, 3) => format!(
            "if {} then {} else {} fi",
            part(true),
            part(false),
            part(false)
        ),
        (false, _) => format!("({} {arithmetic} {})", part(false), part(false)),
        (true, 0..4) => format!("({} {comparison} {})", part(false), part(false)),
        (true, 4) => format!("(not {})", part(true)),
        (true, _) => format!("({} {connective} {})", part(true), part(true)),
    }
}

#[test]
fn a_trend_is_the_value_in_every_round() {
    let (mut rng, mut linear) = (fastrand::Rng::with_seed(1), 0);
    for attempt in 0..3000 {
        let text = random_expression(&mut rng, 2, attempt % 2 == 0);
        let source = Source::new("test", &text);
        let mut expressions = Expressions::default();
        let id = expressions.parse_all(&source, source.first_file()).unwrap();
        let discipline = Discipline {
            order: rng.choice(Order::ALL).unwrap(),
            short_circuit: rng.bool(),
            naturals: rng.u8(..4) == 0,
        };
        let lines = [(); 2].map(|()| (rng.i32(-9..30), rng.i32(-4..5)));
        let at = |round: i32, name: Name| {
            let (start, step) = lines[name.0 as usize];
            Value::Int((start + round * step).into())
        };
        let read = |name, _: &[Trend]| Some(Trend::through(&at(0, name), &at(1, name)));
        let rounds = Rounds {
            last: 8,
            discipline,
        };
        let Some(mut trend) = expressions.trend(id, &read, rounds) else {
            continue;
        };
        linear += usize::from(matches!(trend, Trend::Linear { .. }));
        for round in 0..=8 {
            let value = expressions.evaluate(id, &|name| Some(at(round, name)), discipline);
            let value = value.expect(&text);
            match &trend {
                Trend::Steady(steady) => assert_eq!(value, *steady, "{text}"),
                Trend::Linear { start, .. } => {
                    assert_eq!(value, Value::Int(start.clone()), "{text}")
                }
                Trend::Erratic => {}
            }
            trend = trend.later();
        }
    }
    assert!(linear > 200, "{linear}");
}
