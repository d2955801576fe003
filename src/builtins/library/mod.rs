//! Every built-in's entry, and the ways to find one.
//!
//! An entry that another part of the program relies on is a named static, so the compiler checks that use.

pub mod arithmetic;
pub mod arrays;
pub mod calculus;
pub mod cash_flows;
mod choices;
mod conditional;
pub mod constants;
mod dates;
mod discrete;
mod finance;
mod finding;
mod formats;
mod hyperbolic;
mod kinds;
pub mod logic;
mod lookups;
mod matching;
mod matrices;
mod normal;
pub mod operators;
pub mod parts;
mod patterns;
mod periods;
pub mod powers;
pub mod ranks;
mod reckoning;
mod regression;
pub mod rounding;
mod selection;
mod sheet_matrices;
pub mod statistics;
pub mod text;
pub mod trigonometry;
mod unrolled;

use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};

use super::entry::Builtin;
use crate::diagnostic::Language;

/// The built-ins that share a heading in the reference.
pub struct Group {
    pub title: &'static str,
    pub members: &'static [&'static Builtin],
}

/// Every named built-in.
pub static GROUPS: &[Group] = &[
    Group { title: "Constants", members: constants::ALL },
    Group { title: "Trigonometric", members: trigonometry::ALL },
    Group { title: "Hyperbolic", members: hyperbolic::ALL },
    Group { title: "Powers and logarithms", members: powers::ALL },
    Group { title: "Rounding", members: rounding::ALL },
    Group { title: "Logic", members: logic::ALL },
    Group { title: "Choice", members: choices::ALL },
    Group { title: "Kinds of value", members: kinds::ALL },
    Group { title: "Text", members: text::ALL },
    Group { title: "Finding in text", members: finding::ALL },
    Group { title: "Regular expressions", members: patterns::ALL },
    Group { title: "Formats", members: formats::ALL },
    Group { title: "Dates and times", members: dates::ALL },
    Group { title: "Periods", members: periods::ALL },
    Group { title: "Statistics", members: statistics::ALL },
    Group { title: "Ranks", members: ranks::ALL },
    Group { title: "Squares and lines", members: regression::ALL },
    Group { title: "Normal distribution", members: normal::ALL },
    Group { title: "Discrete and special", members: discrete::ALL },
    Group { title: "Loans and savings", members: finance::ALL },
    Group { title: "Cash flows", members: cash_flows::ALL },
    Group { title: "Arrays", members: arrays::ALL },
    Group { title: "Look-up", members: lookups::ALL },
    Group { title: "Counts and sums with criteria", members: conditional::ALL },
    Group { title: "Filtering and sorting", members: selection::ALL },
    Group { title: "Matrices as in spreadsheets", members: sheet_matrices::ALL },
    Group { title: "Calculus", members: calculus::ALL },
];

static BY_NAME: LazyLock<HashMap<&str, &Builtin>> =
    LazyLock::new(|| all().flat_map(|builtin| builtin.names().map(move |name| (name, builtin))).collect());

static BY_SPOKEN_NAME: LazyLock<HashMap<(Language, String), &Builtin>> = LazyLock::new(|| {
    let names = |language| {
        all().flat_map(move |builtin| {
            builtin.spoken_names(language).map(move |name| ((language, name.to_owned()), builtin))
        })
    };
    let mut names: Vec<_> =
        [Language::French, Language::German, Language::Spanish].into_iter().flat_map(names).collect();
    // A name that two share, as `floor` and `int` do, reads as the established one. Only `dot` cannot stand for its twin.
    names.retain(|(_, builtin)| **builtin != arrays::DOT);
    names.sort_by_key(|(_, builtin)| is_established(builtin.name));
    names.into_iter().collect()
});

/// The names that users cannot have meant as their own. Any other built-in, such as `rate`, `value` or `n`, may be the name of
/// a variable or a function in formulas that work, so it gives way to those. This set can never grow: that would refuse them.
const ESTABLISHED: &str = "sin cos tan cot sec csc asin arcsin acos arccos atan arctan acot arccot asec arcsec acsc arccsc atan2 \
    degrees radians sinh cosh tanh coth sech csch asinh arcsinh invsinh acosh arccosh invcosh atanh arctanh invtanh acoth \
    arccoth asech arcsech acsch arccsch sqr sqrt cbrt root pow hypot inv exp expm1 ln log1p log2 log10 log abs sign floor \
    ceil trunc frac round mod clamp if min max sum prod count avg mean average median var stdev varp stdevp fact comb perm \
    gcd lcm gamma lgamma digamma trigamma erf erfc normcdf norminv len range dot cross norm transpose det linsolve identity \
    fft ifft diff integrate solve sumover prodover pi e tau inf true false";

/// No built-in has a longer name.
const LONGEST_NAME: usize = 32;

/// Every named built-in, in the order of the reference.
pub fn all() -> impl Iterator<Item = &'static Builtin> {
    GROUPS.iter().flat_map(|group| group.members).copied()
}

/// The built-in that `name` spells in any case. `E` is left to users, who mean other things by it.
pub fn find(name: &str) -> Option<&'static Builtin> {
    let in_other_case = || name.len() <= LONGEST_NAME && name != "E" && name.chars().any(char::is_uppercase);
    BY_NAME.get(name).or_else(|| in_other_case().then(|| BY_NAME.get(name.to_lowercase().as_str()))?).copied()
}

/// Whether `name` is, in any case, that of a built-in which does not give way to users' names.
pub fn is_established(name: &str) -> bool {
    static NAMES: LazyLock<HashSet<&str>> = LazyLock::new(|| ESTABLISHED.split(' ').collect());
    NAMES.contains(name) || (find(name).is_some() && NAMES.contains(name.to_lowercase().as_str()))
}

/// The built-in that has this name, in any case, in the spreadsheets of `language`.
pub fn find_spoken(name: &str, language: Language) -> Option<&'static Builtin> {
    BY_SPOKEN_NAME.get(&(language, (name.len() <= LONGEST_NAME).then(|| name.to_lowercase())?)).copied()
}

/// What to suggest for a spreadsheet's function that is no built-in, where the nearest name would mislead.
pub fn counterpart(name: &str, language: Language) -> Option<&'static str> {
    match name.to_lowercase().as_str() {
        "et" | "und" if language == Language::English => Some("and"),
        "ou" | "oder" if language == Language::English => Some("or"),
        "non" | "nicht" | "no" if language == Language::English => Some("not"),
        _ => None,
    }
}
