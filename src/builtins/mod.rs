//! The built-in constants, functions and operators, each declared once.
//!
//! Name look-up, arity checks, both back ends, `/builtins` and the reference page all read these
//! entries, and every example runs as a test.

mod apply;
mod arrays;
mod calculus;
mod chain;
mod decimal;
mod discrete;
mod dual;
mod entry;
mod hyperbolic;
pub mod operators;
mod powers;
mod rounding;
mod statistics;
mod trigonometry;

use std::{collections::HashMap, sync::LazyLock};

pub use apply::Context;
pub use calculus::Form;
pub use chain::{Algebra, Application};
use decimal::DecimalForm::{Formula, Slow};
pub use entry::{Body, Builtin, Vector};
use entry::{constant, function};

use crate::diagnostic::Language;

/// The built-ins that share a heading in the reference.
pub struct Group {
    pub title: &'static str,
    pub members: &'static [Builtin],
}

/// Every named built-in.
pub static GROUPS: &[Group] = &[
    Group { title: "Constants", members: CONSTANTS },
    Group { title: "Trigonometric", members: trigonometry::ALL },
    Group { title: "Hyperbolic", members: hyperbolic::ALL },
    Group { title: "Powers and logarithms", members: powers::ALL },
    Group { title: "Rounding and choice", members: rounding::ALL },
    Group { title: "Statistics", members: statistics::ALL },
    Group { title: "Discrete and special", members: discrete::ALL },
    Group { title: "Arrays", members: arrays::ALL },
    Group { title: "Calculus", members: calculus::ALL },
];

static CONSTANTS: &[Builtin] = &[
    constant("pi", std::f64::consts::PI, "The ratio of a circle's circumference to its diameter.")
        .decimal(Slow(|p, _, _| p.pi()))
        .example("2*pi", "6.283185307179586"),
    constant("e", std::f64::consts::E, "The base of the natural logarithm.")
        .decimal(Formula("exp(1)"))
        .example("ln(e)", "1"),
    constant("tau", std::f64::consts::TAU, "A full turn in radians.")
        .decimal(Formula("2*pi"))
        .example("tau/pi", "2"),
    constant("inf", f64::INFINITY, "Infinity. It may be an operand, but never a result.")
        .example("min(inf, 3)", "3"),
    constant("true", 1.0, "The value of a test that holds.")
        .spoken("vrai", "wahr", "verdadero")
        .decimal(Formula("1"))
        .example("true + true", "2"),
    constant("false", 0.0, "The value of a test that does not hold.")
        .spoken("faux", "falsch", "falso")
        .decimal(Formula("0"))
        .example("not false", "1"),
];

static BY_NAME: LazyLock<HashMap<&str, &Builtin>> =
    LazyLock::new(|| all().flat_map(|builtin| builtin.names().map(move |name| (name, builtin))).collect());

static BY_SPOKEN_NAME: LazyLock<HashMap<(Language, String), &Builtin>> = LazyLock::new(|| {
    let names = |language| {
        all().flat_map(move |builtin| {
            builtin.spoken_names(language).map(move |name| ((language, name.to_owned()), builtin))
        })
    };
    [Language::French, Language::German, Language::Spanish].into_iter().flat_map(names).collect()
});

/// No built-in has a longer name.
const LONGEST_NAME: usize = 32;

/// Every named built-in, in the order of the reference.
pub fn all() -> impl Iterator<Item = &'static Builtin> {
    GROUPS.iter().flat_map(|group| group.members)
}

/// The built-in that `name` spells in any case. `E` is left to users, who mean other things by it.
pub fn find(name: &str) -> Option<&'static Builtin> {
    let in_other_case = || name.len() <= LONGEST_NAME && name != "E" && name.chars().any(char::is_uppercase);
    BY_NAME.get(name).or_else(|| in_other_case().then(|| BY_NAME.get(name.to_lowercase().as_str()))?).copied()
}

/// The built-in that has this name, in any case, in the spreadsheets of `language`.
pub fn find_spoken(name: &str, language: Language) -> Option<&'static Builtin> {
    BY_SPOKEN_NAME.get(&(language, (name.len() <= LONGEST_NAME).then(|| name.to_lowercase())?)).copied()
}

/// A built-in that another is made of.
pub fn named(name: &str) -> &'static Builtin {
    BY_NAME[name]
}

/// What to suggest for a spreadsheet's function that is no built-in, where the nearest name would mislead.
pub fn counterpart(name: &str, language: Language) -> Option<&'static str> {
    match name.to_lowercase().as_str() {
        "y" | "o" if language != Language::Spanish => None,
        "et" | "und" | "y" => Some("a and b"),
        "ou" | "oder" | "o" => Some("a or b"),
        "non" | "nicht" | "no" => Some("not a"),
        "roundup" | "ceiling" | "arrondi.sup" | "aufrunden" | "redondear.mas" => Some("ceil"),
        "rounddown" | "arrondi.inf" | "abrunden" | "redondear.menos" => Some("trunc"),
        "int" => Some("floor"),
        _ => None,
    }
}
