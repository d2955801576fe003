//! The engine as a library: one formula, compiled once and evaluated for any inputs.

mod value;

use std::fmt;

use indexmap::IndexSet;

pub use self::value::Value;
use crate::{
    budget::{Account, Budget},
    column::{Slice, SliceMut},
    diagnostic::{Diagnostic, Fault, Location, Outcome},
    engine::{Environment, Machine, Registry, Settings},
    limits::Limits,
    math::lanes::Block,
    sweep::{Plan, Results},
    syntax::Name,
};

/// A compiled formula, under the service's default options and limits.
///
/// ```
/// let area = formulad::Formula::new("pi*r^2", &["r"])?;
/// assert_eq!(area.eval(&[1.0])?, std::f64::consts::PI);
///
/// let inverse = formulad::Formula::new("1/x", &["x"])?;
/// let mut values = [0.0; 3];
/// inverse.eval_columns(&[&[4.0, 2.0, 0.0]], &mut values)?;
/// assert_eq!(values[..2], [0.25, 0.5]);
/// assert!(values[2].is_nan());
/// assert_eq!(inverse.eval(&[0.0]).unwrap_err().code(), "division_by_zero");
/// # Ok::<(), formulad::Error>(())
/// ```
#[derive(Debug)]
pub struct Formula {
    text: String,
    input_count: usize,
    plan: Plan,
}

/// Why a formula has no value. It displays as a message in English.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Error {
    diagnostic: Box<Diagnostic>,
    location: Option<Location>,
}

impl Formula {
    /// Compiles `text`, whose free names must all be among `inputs`.
    pub fn new(text: &str, inputs: &[&str]) -> Result<Self, Error> {
        let plan = compile(text, inputs).map_err(|diagnostic| Error::new(diagnostic, text))?;
        Ok(Self { text: text.to_owned(), input_count: inputs.len(), plan })
    }

    /// The value, which is finite, for one number per input.
    ///
    /// # Panics
    ///
    /// If there are not as many `inputs` as the formula was compiled with.
    pub fn eval(&self, inputs: &[f64]) -> Result<f64, Error> {
        assert_eq!(inputs.len(), self.input_count, "there must be one number for each input");
        let inputs: Vec<_> =
            inputs.iter().map(|&input| Slice::Doubles(Block::Uniform(input)).value(0)).collect();
        let mut budget = Budget::new(Account::new(Limits::DEFAULT.eval_time));
        self.plan
            .cell(0, &inputs, &mut budget)
            .flatten()
            .and_then(|value| Ok(value.double()?))
            .map_err(|diagnostic| Error::new(diagnostic, &self.text))
    }

    /// The same for values of any kind.
    ///
    /// ```
    /// use formulad::{Formula, Value};
    ///
    /// let reminder = Formula::new(r#"upper(order.id) & " is due on " & order.placed + days"#, &["order", "days"])?;
    /// let order = vec![("id".into(), "a-17".into()), ("placed".into(), Value::Date("2026-12-19".into()))];
    /// assert_eq!(reminder.eval_values(&[Value::Record(order), 30.0.into()])?, "A-17 is due on 2027-01-18".into());
    /// # Ok::<(), formulad::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If there are not as many `inputs` as the formula was compiled with.
    pub fn eval_values(&self, inputs: &[Value]) -> Result<Value, Error> {
        assert_eq!(inputs.len(), self.input_count, "there must be one value for each input");
        let inputs: Vec<_> = inputs.iter().map(|input| Some(input.to_engine())).collect();
        let (mut budget, limit) =
            (Budget::new(Account::new(Limits::DEFAULT.eval_time)), Limits::DEFAULT.answer_bytes);
        let fits = |value: crate::value::Value| {
            if value.printed_size() > limit { Err(Fault::AnswerTooLarge { limit }) } else { Ok(value) }
        };
        Machine::default()
            .run_for(fits, &self.plan.programs()[0], &inputs, &mut budget)
            .and_then(|value| Ok(Value::from_engine(&value)?))
            .map_err(|diagnostic| Error::new(diagnostic, &self.text))
    }

    /// Writes the value of each row to `out`, on the calling thread, with the same bits as
    /// [`Self::eval`]. A row that fails is NaN or infinite. The only error is running out of time.
    ///
    /// # Panics
    ///
    /// Unless there is one column for each input, and each is as long as `out`.
    pub fn eval_columns(&self, columns: &[&[f64]], out: &mut [f64]) -> Result<(), Error> {
        assert_eq!(columns.len(), self.input_count, "there must be one column for each input");
        assert!(
            columns.iter().all(|column| column.len() == out.len()),
            "each column must be as long as the output"
        );
        let mut budget = Budget::new(Account::new(Limits::DEFAULT.sweep_time));
        let inputs: Vec<_> = columns.iter().map(|&column| Slice::Doubles(Block::Column(column))).collect();
        self.plan
            .fill(&inputs, &mut [SliceMut::Doubles(out)], &mut budget)
            .map_err(|diagnostic| Error::new(diagnostic, &self.text))
    }
}

fn compile(text: &str, names: &[&str]) -> Outcome<Plan> {
    let mut inputs = IndexSet::new();
    for name in names.iter().map(|name| Name::new(name)) {
        if name.is_reserved() {
            return Err(Fault::ReservedName { name: (&name).into() }.into());
        } else if let Some(name) = inputs.replace(name) {
            return Err(Fault::DuplicateParameter { name: (&name).into() }.into());
        }
    }
    let registry = Registry::default();
    let environment = Environment {
        inputs: Some(&inputs),
        inputs_have_records: true,
        ..Environment::new(&registry, Settings::default(), &Limits::DEFAULT)
    };
    let mut budget = Budget::new(Account::new(Limits::DEFAULT.eval_time));
    let program = environment.compile_column(text, &mut budget)?;
    Ok(Plan::new(vec![program], Results::Numbers, &mut budget)?)
}

impl Error {
    fn new(diagnostic: Box<Diagnostic>, text: &str) -> Self {
        Self { location: diagnostic.span.map(|span| Location::of(span, text)), diagnostic }
    }

    /// The stable code of the mistake, such as `unknown_name`.
    pub fn code(&self) -> &'static str {
        self.diagnostic.fault.code()
    }

    /// The code points of the text that are at fault.
    pub fn span(&self) -> Option<std::ops::Range<usize>> {
        self.location.map(|location| location.start..location.end)
    }

    /// A likely fix, in English.
    pub fn hint(&self) -> Option<String> {
        self.diagnostic.hint.as_ref().map(ToString::to_string)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.diagnostic.fault.fmt(f)
    }
}

impl std::error::Error for Error {}
