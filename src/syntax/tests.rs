//! Properties of the parser and the printer, and generators of formulas for other tests.

use proptest::{
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed},
};

use super::*;
use crate::limits::Limits;

/// The same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

const NOTATIONS: [Notation; 3] =
    [Notation::NEUTRAL, Notation::with_decimal(','), Notation { decimal: '.', list: ';' }];

/// Pieces of formulas in any order, with arbitrary characters among them.
pub fn scraps() -> impl Strategy<Value = String> {
    let pieces = "1 2.5 ,5 1e 0x _ e x f sin if mod not and pi ans ( ) ( ) [ ] , ; = := + - * / ^ ! ' ° ² ⁻ √ ? : < == % @ ` # /* */ \
        \n \r \u{200B} 😀 θ . f(x):= x=";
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
    let calls = (select(&["f", "max", "`my f`", "if"][..]).prop_map(str::to_owned), 0..=3_usize);
    let head = select(&["", "", "y = ", "k := ", "g(x, `p q`) = ", "h() := "][..]);
    let statement = (head, expressions(leaves, calls)).prop_map(|(head, body)| format!("{head}{body}"));
    prop::collection::vec(statement, 1..3).prop_map(|statements| statements.join("; "))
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
        assert_round_trips(&parse(&text, Notation::NEUTRAL, &Limits::DEFAULT).unwrap());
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
    ] {
        assert_eq!(
            print(&parse(text, Notation::NEUTRAL, &Limits::DEFAULT).unwrap(), Notation::NEUTRAL),
            canonical
        );
    }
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
