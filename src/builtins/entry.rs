//! What is known about one built-in.

use super::{Context, Form, chain::Derivative, decimal::DecimalForm};
use crate::{
    diagnostic::{Excerpt, Fault, Language},
    math::{
        basic::select,
        lanes::{Block, Lanes},
        trig::Angle,
    },
    value::Value,
};

/// A constant, function or operator.
#[derive(Debug)]
pub struct Builtin {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// Such as `round(x[, n])` or `min(x, …)`. The name and the arity are read from it.
    pub signature: &'static str,
    pub least_args: usize,
    pub most_args: usize,
    pub description: &'static str,
    /// A formula, and its value as JSON.
    pub example: (&'static str, &'static str),
    pub body: Body,
    /// A faster way to the same bits for a block of rows.
    pub vector: Option<Vector>,
    /// What it does with one matrix, if that is not to work cell by cell.
    pub of_matrix: Option<Whole>,
    /// Its spreadsheet names in French, German and Spanish, with spaces between several in one language.
    spoken: [&'static str; 3],
    pub(super) decimal: DecimalForm,
    pub(super) derivative: Derivative,
    /// A formula that holds where there is a corner or a jump, or nothing.
    pub(super) corner: &'static str,
    /// Whether those are jumps.
    is_discontinuous: bool,
    /// The worst cost of a call for each argument, in steps of the evaluator.
    pub cost: u32,
    /// Whether a failure with these arguments is a division by zero, rather than a domain error.
    divides_by_zero: fn(&[Value]) -> bool,
}

pub type Whole = fn(&mut Context, &[Value]) -> Result<Value, Fault>;

/// How a built-in is computed. NaN means that it is not defined for the arguments.
#[derive(Clone, Copy, Debug)]
pub enum Body {
    Constant(f64),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// Takes an angle.
    OfAngle(fn(f64, Angle) -> f64),
    /// Gives an angle.
    ToAngle(fn(&[f64], Angle) -> f64),
    /// Takes a few numbers, each with its own meaning.
    Several(fn(&[f64]) -> f64),
    /// Takes any number of like values.
    Aggregate(fn(&[f64]) -> f64),
    /// Takes its values whole, arrays included.
    Whole(Whole),
    /// Takes a formula and its variable, so the binder lays it out.
    Form(Form),
    /// Evaluates only the branch that its test chooses, so the binder lays it out.
    Choice,
}

/// An implementation over a block of rows, for angles in radians. It passes NaN on.
#[derive(Clone, Copy, Debug)]
pub enum Vector {
    Unary(fn(Lanes, Block, &mut [f64])),
    Binary(fn(Lanes, [Block; 2], &mut [f64])),
    /// For any number of arguments, taken in pairs from the left.
    Fold(fn(Lanes, [Block; 2], &mut [f64])),
}

/// Starts the entry of a function of one number that is simple enough to vectorise as it stands.
macro_rules! lanewise {
    ($signature:literal, |$x:ident| $value:expr, $description:literal) => {
        function($signature, Body::Unary(|$x| $value), $description)
            .vector(Vector::Unary(|lanes, x, out| lanes.map1(x, out, |$x| $value)))
    };
    ($signature:literal, |$x:ident, $y:ident| $value:expr, $description:literal) => {
        function($signature, Body::Binary(|$x, $y| $value), $description)
            .vector(Vector::Binary(|lanes, args, out| lanes.map2(args, out, |$x, $y| $value)))
    };
}
pub(super) use lanewise;

/// Starts the entry of a constant.
pub(super) const fn constant(name: &'static str, value: f64, description: &'static str) -> Builtin {
    function(name, Body::Constant(value), description)
}

/// Starts the entry of a function or operator.
pub(super) const fn function(signature: &'static str, body: Body, description: &'static str) -> Builtin {
    let bytes = signature.as_bytes();
    let (mut index, mut name_length, mut least_args, mut most_args, mut optional) =
        (0, bytes.len(), 0, 0, false);
    while index < bytes.len() {
        match bytes[index] {
            b'[' => optional = true,
            b',' if !bytes[index + 2].is_ascii() => most_args = usize::MAX,
            b'(' | b',' => {
                if bytes[index] == b'(' {
                    name_length = index;
                }
                most_args += 1;
                least_args += !optional as usize;
            }
            _ => {}
        }
        index += 1;
    }
    Builtin {
        name: signature.split_at(name_length).0,
        aliases: &[],
        signature,
        least_args,
        most_args,
        description,
        example: ("", ""),
        body,
        vector: None,
        decimal: DecimalForm::Unsupported,
        derivative: Derivative::Unsupported,
        corner: "",
        is_discontinuous: false,
        of_matrix: None,
        spoken: [""; 3],
        cost: if matches!(body, Body::OfAngle(_) | Body::ToAngle(_) | Body::Aggregate(_)) { 16 } else { 2 },
        divides_by_zero: |_| false,
    }
}

impl Builtin {
    pub(super) const fn aliases(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    pub(super) const fn example(self, formula: &'static str, value: &'static str) -> Self {
        Self { example: (formula, value), ..self }
    }

    pub(super) const fn vector(self, vector: Vector) -> Self {
        Self { vector: Some(vector), ..self }
    }

    pub(super) const fn of_matrix(self, body: Whole) -> Self {
        Self { of_matrix: Some(body), ..self }
    }

    pub(super) const fn spoken(
        self,
        french: &'static str,
        german: &'static str,
        spanish: &'static str,
    ) -> Self {
        Self { spoken: [french, german, spanish], ..self }
    }

    pub(super) const fn derivative(self, derivative: Derivative) -> Self {
        Self { derivative, ..self }
    }

    pub(super) const fn partials(self, rules: &'static [&'static str]) -> Self {
        self.derivative(Derivative::Partials(rules))
    }

    pub(super) const fn corner_at(self, corner: &'static str) -> Self {
        Self { corner, ..self }
    }

    pub(super) const fn jump_at(self, corner: &'static str) -> Self {
        Self { corner, is_discontinuous: true, ..self }
    }

    pub(super) const fn decimal(self, decimal: DecimalForm) -> Self {
        Self { decimal, ..self }
    }

    pub(super) const fn cost(self, cost: u32) -> Self {
        Self { cost, ..self }
    }

    pub(super) const fn divides_by_zero(self, divides_by_zero: fn(&[Value]) -> bool) -> Self {
        Self { divides_by_zero, ..self }
    }

    /// Its name and its aliases.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.name).chain(self.aliases.iter().copied())
    }

    /// Its names in the spreadsheets of `language`, the usual one first.
    pub fn spoken_names(&self, language: Language) -> impl Iterator<Item = &'static str> + use<> {
        let [french, german, spanish] = self.spoken;
        match language {
            Language::English => "",
            Language::French => french,
            Language::German => german,
            Language::Spanish => spanish,
        }
        .split_whitespace()
    }

    /// Whether it stands for an operation in the text, as constants and the binder's helpers do not.
    pub fn is_written(&self) -> bool {
        !self.is_constant() && *self != super::operators::TRUTH
    }

    /// Whether its value changes in jumps anywhere.
    pub fn jumps(&self) -> bool {
        self.is_discontinuous || matches!(self.derivative, Derivative::Zero)
    }

    /// Whether it is a value, as `pi` is, rather than a function.
    pub fn is_constant(&self) -> bool {
        matches!(self.body, Body::Constant(_))
    }

    /// Whether the unit of angles matters to it.
    pub fn is_angular(&self) -> bool {
        matches!(self.body, Body::OfAngle(_) | Body::ToAngle(_))
    }

    /// Its value, or NaN. There must be as many `args` as it takes, and no NaN among them.
    #[inline]
    pub fn call(&self, args: &[f64], unit: Angle) -> f64 {
        match self.body {
            Body::Constant(value) => value,
            Body::Unary(f) => f(args[0]),
            Body::Binary(f) => f(args[0], args[1]),
            Body::OfAngle(f) => f(args[0], unit),
            Body::ToAngle(f) => f(args, unit),
            Body::Several(f) | Body::Aggregate(f) => f(args),
            Body::Whole(_) | Body::Form(_) => f64::NAN,
            Body::Choice => select(args[0], args[1], args[2]),
        }
    }

    /// Why it has no value for `args`.
    pub(super) fn failure(&self, args: &[Value]) -> Fault {
        if (self.divides_by_zero)(args) {
            return Fault::DivisionByZero;
        }
        let operation = self.show(args);
        if args.len() == 2 && matches!(self.name, "+" | "-" | "*" | "/") {
            Fault::Indeterminate { operation }
        } else {
            Fault::Domain { operation }
        }
    }

    /// Its use with `args`, for a message.
    pub(super) fn show(&self, args: &[Value]) -> Excerpt {
        let show =
            |x: &Value| if x.is_infinite() { x.approximate().to_string() } else { x.numeral().to_string() };
        let args: Vec<String> = args.iter().take(20).map(show).collect();
        let bracket = |x: &String| if x.starts_with('-') { format!("({x})") } else { x.clone() };
        let operation = match args.as_slice() {
            _ if self.name.starts_with(char::is_alphabetic) => format!("{}({})", self.name, args.join(", ")),
            [x, y] => format!("{} {} {}", bracket(x), self.name, bracket(y)),
            _ => format!("{}{}", args.iter().map(bracket).collect::<String>(), self.name),
        };
        (&operation).into()
    }
}

/// Each built-in is declared once, so its address is its identity.
impl PartialEq for Builtin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Builtin {}

impl std::hash::Hash for Builtin {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}
