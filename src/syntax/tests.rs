//! Properties of the parser and the printer, and generators of formulas for other tests.

use proptest::{
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed},
};

use super::*;
use crate::{
    diagnostic::{Fault, Span},
    limits::Limits,
};

/// The same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

const NOTATIONS: [Notation; 3] =
    [Notation::NEUTRAL, Notation::with_decimal(','), Notation { decimal: '.', list: ';' }];

/// Pieces of formulas in any order, with arbitrary characters among them.
pub fn scraps() -> impl Strategy<Value = String> {
    let pieces = "1 2.5 ,5 1e 0x _ e x f sin if mod not and pi ans ( ) ( ) [ ] , ; = := + - * / ^ ! ' ° ² ⁻ √ ? : < == % @ ` # /* */ \
        \n \r \u{200B} 😀 θ . f(x):= x= % % & \" \"a\" 'a' “ ” .a { } or( 1/2 /2026";
    let piece = prop_oneof![
        12 => select(pieces.split(' ').collect::<Vec<_>>()).prop_map(str::to_owned),
        2 => Just(" ".to_owned()),
        1 => any::<char>().prop_map(String::from),
    ];
    prop::collection::vec(piece, 0..12).prop_map(|pieces| pieces.concat())
}

/// Grammatical expressions over `leaves`, in which `call` makes calls from three subexpressions.
pub fn expressions(
    leaves: &'static [&'static str],
    call: impl Strategy<Value = (String, usize)> + Clone + 'static,
) -> impl Strategy<Value = String> {
    let infix = "+ - * / + - * / % ^ < <= == != > and or xor".split(' ').collect::<Vec<_>>();
    select(leaves).prop_map(str::to_owned).prop_recursive(5, 24, 3, move |inner| {
        let three = || [inner.clone(), inner.clone(), inner.clone()];
        prop_oneof![
            6 => (three(), select(infix.clone())).prop_map(|([a, b, _], op)| format!("{a} {op} {b}")),
            2 => inner.clone().prop_map(|a| format!("({a})")),
            1 => (inner.clone(), select(&["-", "+", "not ", "√"][..])).prop_map(|(a, op)| format!("{op}{a}")),
            1 => (inner.clone(), select(&["!", "'", "°", "²", "⁻¹"][..])).prop_map(|(a, op)| format!("({a}){op} ")),
            1 => three().prop_map(|[a, b, c]| format!("{a} ? {b} : {c}")),
            4 => (three(), call.clone()).prop_map(|(args, (name, count))| format!("{name}({})", args[..count].join(", "))),
        ]
    })
}

fn programs() -> impl Strategy<Value = String> {
    let leaves = &[
        r#""a""b""#,
        "'it''s # \\'",
        "„x“",
        "(a & 'b')",
        "(x & (1 < 2))",
        "(5%)",
        "(-x%)",
        "(1 + 5% - 2%)",
        "(5%)[1]",
        "v[1].a.`b c`",
        "(x).PI",
        "(2).a",
        "f(, 1,)",
        "{1,2;3,4}",
        "{1;x}",
        "1.0/2/2026",
        "2",
        "2026",
        "x",
        "θ",
        "a.b",
        "`unit price`",
        "`a``b`",
        "`and`",
        "PI",
        "0",
        "1.50",
        ".5",
        "1e-7",
        "0x1F",
        "[]",
        "[1, x]@v[2, 1]",
        "1.00000000000000000001",
    ];
    let calls = (
        select(&["f", "max", "`my f`", "if", "mod", "AND", "or", "xor"][..]).prop_map(str::to_owned),
        0..=3_usize,
    );
    let head = select(&["", "", "y = ", "k := ", "g(x, `p q`) = ", "h() := "][..]);
    let statement = (head, expressions(leaves, calls)).prop_map(|(head, body)| format!("{head}{body}"));
    prop::collection::vec(statement, 1..3).prop_map(|statements| statements.join("; "))
}

/// The generator can put a call of `or` after `%`, where the word is the operator.
fn parse_generated(text: &str) -> Option<Tree> {
    let is_grammatical = !["% AND(", "% or(", "% xor("].iter().any(|call| text.contains(call));
    is_grammatical.then(|| parse(text, Notation::NEUTRAL, &Limits::DEFAULT).expect(text))
}

fn assert_round_trips(tree: &Tree) {
    for notation in NOTATIONS {
        let text = print(tree, notation);
        let again =
            parse(&text, notation, &Limits::DEFAULT).unwrap_or_else(|error| panic!("{text}: {error:?}"));
        assert_eq!(TreeView::of(&again), TreeView::of(tree), "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn printing_reads_back_as_the_same_tree(text in programs()) {
        parse_generated(&text).iter().for_each(assert_round_trips);
    }

    #[test]
    fn transcribing_keeps_the_tree(text in programs(), between in select(&["; ", "\n"][..])) {
        let text = text.replace("; ", between);
        let Ok(tree) = parse(&text, Notation::NEUTRAL, &Limits::DEFAULT) else { return Ok(()) };
        let respell = |pairs: [[&'static str; 2]; 2]| move |name: &Name, is_call: bool| {
            pairs.iter().find(|[from, _]| is_call && *from == &**name).map(|[_, to]| Name::new(to))
        };
        let (there, back) = (respell([["and", "und"], ["mod", "rest"]]), respell([["und", "and"], ["rest", "mod"]]));
        let german = transcribe(&text, Span::default(), [NOTATIONS[0], NOTATIONS[1]], |name, is_call, _| there(name, is_call)).0;
        let mut read = parse(&german, NOTATIONS[1], &Limits::DEFAULT).expect(&german);
        read.respell(back);
        assert_eq!(TreeView::of(&read), TreeView::of(&tree), "{german}");
        let neutral = transcribe(&german, Span::default(), [NOTATIONS[1], NOTATIONS[0]], |name, is_call, _| back(name, is_call)).0;
        let read = parse(&neutral, Notation::NEUTRAL, &Limits::DEFAULT).expect(&neutral);
        assert_eq!(TreeView::of(&read), TreeView::of(&tree), "{neutral}");
    }

    #[test]
    fn whatever_parses_reads_back(text in scraps(), notation in select(&NOTATIONS[..])) {
        parse(&text, notation, &Limits::DEFAULT).iter().for_each(assert_round_trips);
    }
}

#[test]
fn canonical_text() {
    for (text, canonical) in [
        ("2x+((y))", "2*x + y"),
        ("(a+b)+c", "a + b + c"),
        ("a+(b+c)", "a + (b + c)"),
        ("(a<b)<c", "(a < b) < c"),
        ("(-2)^2 + -2^2 + 2^-x", "(-2)^2 + -2^2 + 2^-x"),
        ("x²^3", "(x^2)^3"),
        ("√2 × π ≠ 0x10", "sqrt(2)*pi != 16"),
        ("f(x,y)=!x&&y\nz=1_000.50", "f(x, y) := not x and y; z = 1000.5"),
        ("“a–b” & ‘c’ & 'd''\"' & 4'", r#""a–b" & "c" & "d'""" & 4'"#),
        ("!'a' + 4!'", r#"not "a" + 4!'"#),
        ("x = 1\n'a'", r#"x = 1; "a""#),
        ("a & 1 + 2 == b & c", "a & 1 + 2 == b & c"),
        ("a < (1 & b) < 2", "a < (1 & b) < 2"),
        ("50%+3 - 15%*x", "50% + 3 - 15%*x"),
        ("x + (10%) + (1 + (5%) - 2%)", "x + (10%) + (1 + 5% - 2%)"),
        ("5% mod 2 + a%b + x%(a + b) + a % -b", "5% % 2 + a % b + x % (a + b) + a % -b"),
        ("x = 5%\ny = a %\nb", "x = 5%; y = a % b"),
        ("x > 5% and (y)", "x > 5% and y"),
        ("a mod AND(b, c)", "a % (and(b, c))"),
        ("a\nand(b)\nOR(c, d)", "a and b; or(c, d)"),
        ("1 / 2 / 2026 + 1/2/3", "1/2 / 2026 + 1/2/3"),
        ("lines[1].a.PI + order.`unit price` + (a).b", "lines[1].a.PI + order.`unit price` + a.`b`"),
        ("f(a,,2,)", "f(a, , 2, )"),
        ("{1,2;3,4} + {1;2} + {1,-2}", "[[1, 2], [3, 4]] + [1, 2] + [1, -2]"),
        ("=a=b", "a == b"),
        ("=IF(a,b,c)=1", "if(a, b, c) == 1"),
        ("=f(x) := x; f(2)", "f(x) := x; f(2)"),
    ] {
        assert_eq!(
            print(&parse(text, Notation::NEUTRAL, &Limits::DEFAULT).unwrap(), Notation::NEUTRAL),
            canonical
        );
    }
}

#[test]
fn other_grammars() {
    let grammar = Grammar { is_expression_only: true, is_spreadsheet: true };
    let read = |text| {
        let tree = parse_in(grammar, text, Notation::NEUTRAL, &Limits::DEFAULT);
        tree.map(|tree| print(&tree, Notation::NEUTRAL)).map_err(|error| error.fault)
    };
    assert_eq!(read("price = x + 10%\n- 1").as_deref(), Ok("price == x + (10%) - 1"));
    for text in ["f(x) := 1", "k := 1", "1; 2", "a\nb"] {
        assert_eq!(read(text), Err(Fault::NotAnExpression), "{text}");
    }
}

/// Library users parse on threads of their own, which have 2 MiB unless they ask for more.
#[test]
fn any_nesting_fits_a_default_stack() {
    let run = || {
        for opener in
            ["{1, -", "v[1 & 2*-", "f(0 or 1 and not 2 < 3 & 4 + 5*(", "[1 or 2 and 3 < 4 & 5 + 6*√"]
        {
            let limits = Limits { formula_length: usize::MAX, ..Limits::DEFAULT };
            let refusal = parse(&opener.repeat(1000), Notation::NEUTRAL, &limits).unwrap_err();
            assert!(matches!(refusal.fault, Fault::TooDeep { .. }), "{opener}");
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap();
}

#[test]
fn locales() {
    let decimal = |tag| Locale::from_tag(tag).map(|locale| locale.decimal);
    for tag in ["en", "EN-us", "de-CH", "es-MX", "es-419", "zh-Hant-TW", "it_CH"] {
        assert_eq!(decimal(tag), Some('.'), "{tag}");
    }
    for tag in ["fr", "fr-CH", "de-AT", "es", "pt_BR.UTF-8", "sr-Latn-RS", "en-ZA"] {
        assert_eq!(decimal(tag), Some(','), "{tag}");
    }
    for tag in ["", "xx", "french", "fr-", "fr fr"] {
        assert_eq!(decimal(tag), None, "{tag}");
    }
}
