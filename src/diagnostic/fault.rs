//! What can go wrong, each with its stable code and its English wording.

use super::{Excerpt, Hint};

/// A mistake and the facts about it.
#[derive(Clone, Debug, PartialEq, thiserror::Error, serde::Serialize)]
#[serde(tag = "kind")]
pub enum Fault {
    #[error("the character `{character}` has no meaning in a formula")]
    InvalidCharacter { character: Excerpt },
    #[error("`{text}` is not a valid number")]
    InvalidNumber { text: Excerpt },
    #[error("`{name}` has no number in this row")]
    MissingInput { name: Excerpt },
    #[error("unexpected `{token}`")]
    UnexpectedToken { token: Excerpt },
    #[error("the formula is empty")]
    Empty,
    #[error("the formula ends too early")]
    UnexpectedEnd,
    #[error("this {bracket} is never closed")]
    UnclosedBracket { bracket: char },
    #[error("this comment is never closed")]
    UnclosedComment,
    #[error("this text is never closed")]
    UnclosedText,
    #[error("`{text}` can be read in two ways")]
    AmbiguousProduct { text: Excerpt },
    #[error("this `-` could continue the line above or start a new statement")]
    AmbiguousLine,
    #[error("`&` joins texts, not tests")]
    JoinedTests,
    #[error("`{text}` can be read in two ways")]
    AmbiguousPercent { text: Excerpt },
    #[error("`{text}` is read as `{reading}`, which may not be what was meant")]
    Misread { text: Excerpt, reading: Excerpt },
    #[error("`{name}` holds a value that was computed before, so it does not change with `{variable}`")]
    FrozenInForm { name: Excerpt, variable: Excerpt },
    #[error("`{text}` looks like a date, but has no quotes")]
    BareDate { text: Excerpt },
    #[error("the formula must be one expression, which assigns and defines nothing")]
    NotAnExpression,
    #[error("`{token}` cannot be a parameter: each must be a name, other than the function's own")]
    InvalidParameter { token: Excerpt },
    #[error("the parameter `{name}` appears twice")]
    DuplicateParameter { name: Excerpt },
    #[error("expected one definition, such as `f(x) := 2*x` or `total := price*qty`")]
    ExpectedDefinition,

    #[error("unknown name `{name}`")]
    UnknownName { name: Excerpt },
    #[error("`{name}` is a value, not a function")]
    NotAFunction { name: Excerpt },
    #[error("`{name}` is a function, not a value")]
    NotAValue { name: Excerpt },
    #[error("`{name}` is a script, which a definition cannot run")]
    ScriptInDefinition { name: Excerpt },
    #[error("the script `{name}` defines or hides a name, so it cannot run conditionally or name itself")]
    ConditionalDefinition { name: Excerpt },
    #[error("the formula ends with a definition, so it has no value")]
    NoValue,
    #[error("`{name}` is reserved and cannot be given another meaning")]
    ReservedName { name: Excerpt },
    #[error("`{name}` is a built-in function, and built-ins are protected")]
    BuiltinName { name: Excerpt },
    #[error("this definition hides the built-in function `{name}`")]
    HidesBuiltin { name: Excerpt },
    #[error("this assigns to `{name}`, which is one of the request's inputs")]
    AssignsInput { name: Excerpt },
    #[error("`{name}` has no declared type, so its use is not checked")]
    Undeclared { name: Excerpt },
    #[error("this argument cannot be left out")]
    OmittedArgument,
    #[error("`{name}` is already defined")]
    DuplicateName { name: Excerpt },
    #[error("`{name}` is used by {callers}")]
    InUse { name: Excerpt, callers: String },
    #[error("too few arguments: `{signature}` needs {expected}, and got {found}")]
    TooFewArguments { signature: Excerpt, expected: usize, found: usize },
    #[error("too many arguments: `{signature}` takes {expected}, and got {found}")]
    TooManyArguments { signature: Excerpt, expected: usize, found: usize },

    #[error("division by zero")]
    DivisionByZero,
    #[error("`{operation}` is not defined")]
    Domain { operation: Excerpt },
    #[error("`{operation}` is not defined; `inf` is a value that was too large to represent")]
    Indeterminate { operation: Excerpt },
    #[error("the result is too large to represent")]
    Overflow,
    #[error("the number `{text}` is too large to represent")]
    LiteralOverflow { text: Excerpt },
    #[error("`{text}` has more digits than a double holds, and has been rounded")]
    RoundedWhole { text: Excerpt },
    #[error("`{name}` has whole numbers with more digits than a double holds, which have been rounded")]
    RoundedInput { name: Excerpt },
    #[error("`{name}` needs every digit of a whole number so large that it may have been rounded")]
    RoundedOperand { name: Excerpt },

    #[error("a blank stands where a value is needed")]
    Blank,
    #[error("the text `{text}` is not a number")]
    NotNumeric {
        text: Excerpt,
        /// The decimal symbol in force and the text with that, if this makes it a number.
        #[serde(skip)]
        respelled: Option<(char, Excerpt)>,
    },
    #[error("a value of the type `{expected}` is needed here, not one of the type `{found}`")]
    TypeMismatch { expected: &'static str, found: &'static str },
    #[error("a value of the type `{found}` cannot be compared")]
    NotComparable { found: &'static str },
    #[error("`{text}` is not a valid date")]
    InvalidDate { text: Excerpt },
    #[error("`{text}` does not say which year is meant")]
    DoubtfulYear { text: Excerpt },
    #[error("the format `{format}` cannot be applied, because of `{part}`")]
    UnsupportedFormat { format: Excerpt, part: Excerpt },
    #[error("the date is outside the years 1 to 9999")]
    DateOutOfRange,
    #[error("`{text}` does not say whether the day or the month comes first")]
    DoubtfulDate {
        text: Excerpt,
        /// The one or two dates that it could be.
        #[serde(skip)]
        readings: Vec<String>,
    },
    #[error("nothing matches {value}")]
    NoMatch { value: Excerpt },
    #[error("`{name}` needs sorted keys here, but {first} comes before {second}")]
    UnsortedKeys { name: Excerpt, first: Excerpt, second: Excerpt },
    #[error("`{name}` has no value to give")]
    NotAvailable { name: Excerpt },
    #[error("the pattern `{pattern}` cannot be read: {reason}")]
    InvalidPattern { pattern: Excerpt, reason: Excerpt },
    #[error("the pattern has no group {group}")]
    NoSuchGroup { group: Excerpt },
    #[error("the pattern is too long, repeats too much, or has too many groups")]
    PatternTooLarge,
    #[error("there is no field `{name}`")]
    UnknownField {
        name: Excerpt,
        #[serde(skip)]
        nearest: Option<Excerpt>,
    },
    #[error("the field `{name}` is given twice")]
    DuplicateField { name: Excerpt },
    #[error("`{name}` cannot take a list in which some cells have failed")]
    FailedCells { name: Excerpt },

    #[error("`{operation}` cannot combine the shapes {left} and {right}")]
    Shapes { operation: Excerpt, left: String, right: String },
    #[error("`{operation}` cannot take a value of the shape {shape}")]
    Shape { operation: Excerpt, shape: String },
    #[error("a number is needed here, not an array of the shape {shape}")]
    NotANumber { shape: String },
    #[error("the cell holds `{text}` in place of a value")]
    ErrorCell { text: Excerpt },
    #[error(
        "Parquet cannot hold the column `{name}`, of the type `{found}`; ask for `arrow`, or leave the inputs out"
    )]
    NotInParquet { name: Excerpt, found: Excerpt },
    #[error("`{text}` could mean the column {spelling}")]
    CouldBeColumn { text: Excerpt, spelling: Excerpt },
    #[error("`column` takes the name of a column of the table")]
    NotAColumn,
    #[error("`{name}` gets only one value here, that of its own row")]
    StatisticOfOne { name: Excerpt },
    #[error("a cell of a table holds one value, not a list")]
    ListInCell,
    #[error("a value of the shape {shape} cannot take {found} as its number of indices")]
    IndexCount { shape: String, found: usize },
    #[error("a number has no index; to group, use round brackets")]
    IndexOfNumber,
    #[error("the index {index} is not a whole number from 1 to {len}")]
    IndexOutOfRange { index: Excerpt, len: usize },
    #[error("the matrix is singular, or nearly so")]
    SingularMatrix,

    #[error("the step of a range cannot be zero")]
    ZeroStep,
    #[error("the step points away from the end of the range")]
    StepPointsAway,
    #[error("a range needs a count of at least 2 to include both of its ends")]
    CountTooSmall,
    #[error("the ends of a logarithmic range must both be above zero, or both below")]
    LogRangeThroughZero,
    #[error("zipped axes must be equally long, but `{first}` has {expected} values and `{name}` has {found}")]
    UnequalAxes { first: Excerpt, expected: u64, name: Excerpt, found: u64 },

    #[error("`{name}` has no derivative that can be computed")]
    NoDerivative { name: Excerpt },
    #[error("there is no derivative at `{operation}`")]
    NoDerivativeAt { operation: Excerpt },
    #[error("`{name}` is recursive, so its derivative has no formula; `diff` gives its value")]
    RecursiveDerivative { name: Excerpt },
    #[error("`{name}` does not see the `{variable}` of `{form}`; make it a function of `{variable}`")]
    OtherVariable { name: Excerpt, variable: Excerpt, form: Excerpt },
    #[error("the second argument of `{name}` must be the name of its variable")]
    NotAVariable { name: Excerpt },
    #[error("the bounds of `{name}` must be whole numbers of at most 2^53")]
    WholeBounds { name: Excerpt },
    #[error("the integral does not settle to 10 digits; it may diverge, or oscillate without end")]
    IntegralDiverges,
    #[error("the formula has the same sign at both ends, so no root is bracketed")]
    NoSignChange,
    #[error("the sign changes at {at}, but by a pole or a jump and not at a root")]
    NotARoot { at: String },
    #[error(
        "this formula is a test, which is 0 wherever it is false; `solve` takes one equation, or a number that is to be 0"
    )]
    NotAnEquation,
    #[error(
        "the formula has a special case at {at}, and its derivative there is not that of the points beside it"
    )]
    PatchedPoint { at: String },
    #[error("no rate was found at which these amounts balance; if there is one, another guess may help")]
    NoRate,
    #[error("the fit found no minimum; a `start` nearer to the answer may help")]
    FitDiverges,
    #[error("too few rows: {parameters} parameters need more than {parameters} rows, and there are {rows}")]
    TooFewRows { rows: usize, parameters: usize },
    #[error("the column `{first}` has {expected} rows, but `{name}` has {found}")]
    UnequalColumns { first: Excerpt, expected: usize, name: Excerpt, found: usize },
    #[error("the parameter `{name}` has no effect on the model for these data")]
    NoEffect { name: Excerpt },
    #[error("the data cannot tell the parameters {names} apart")]
    Indistinguishable { names: String },
    #[error("the model has no parameter, since all its names have values; name one in `start`")]
    NoParameters,
    #[error("a model has at most {limit} parameters")]
    TooManyParameters { limit: usize },
    #[error("a weight cannot be negative")]
    NegativeWeight,
    #[error(
        "the model does not follow the data; it may not suit them, or a better minimum may lie elsewhere"
    )]
    PoorFit,
    #[error("`{name}` is a built-in constant here, so it was not fitted; to fit it, name it in `start`")]
    ConstantInModel { name: Excerpt },
    #[error("`{name}` ended at a bound, so its standard error and interval do not hold")]
    AtBound { name: Excerpt },

    #[error("`{name}` has no decimal form; use `number` float for it")]
    NoDecimalForm { name: Excerpt },
    #[error("the digits of `{name}` cannot be made certain for these arguments")]
    UnsettledDigits { name: Excerpt },

    #[error("the formula is nested more than {limit} levels deep")]
    TooDeep { limit: usize },
    #[error("calls are nested more than {limit} deep")]
    RecursionLimit { limit: usize },
    #[error("the formula is longer than {limit} characters")]
    FormulaTooLong { limit: usize },
    #[error("with the definitions it uses, the formula has more than {limit} operations")]
    ProgramTooLarge { limit: usize },
    #[error("the evaluation holds more than {limit} values at once")]
    TooManyValues { limit: usize },
    #[error("an array has at most {limit} elements")]
    ArrayTooLarge { limit: usize },
    #[error("a text has at most {limit} characters")]
    TextTooLong { limit: usize },
    #[error("lists and records are nested more than {limit} levels deep")]
    ValueTooDeep { limit: usize },
    #[error("the sweep has more than {limit} rows")]
    TooManyRows { limit: u64 },
    #[error("the sweep has more than {limit} columns")]
    TooManyColumns { limit: usize },
    #[error("a row of the table is longer than {limit} bytes")]
    RowTooLong { limit: usize },
    #[error("the file has changed since it was opened, or cannot be read")]
    FileChanged,
    #[error("the answer would be larger than {limit} bytes")]
    AnswerTooLarge { limit: usize },
    #[error(
        "an answer in xlsx has at most {rows} rows, {columns} columns and {cells} cells; choose another `format`"
    )]
    SheetTooLarge { rows: u64, columns: u64, cells: u64 },
    #[error(
        "the text for the cell {cell} is longer than the {limit} characters that xlsx holds; choose another `format`"
    )]
    CellTooLong { cell: Excerpt, limit: usize },
    #[error("a session holds at most {limit} names")]
    TooManyNames { limit: usize },
    #[error("a session holds at most {limit} bytes")]
    SessionTooLarge { limit: usize },
    #[error("there can be at most {limit} sessions")]
    TooManySessions { limit: usize },
    #[error("the computation took more than its {seconds} s")]
    OutOfTime { seconds: f64 },

    /// One stage has broken a promise to the next. No request should be able to cause this.
    #[error("this is a bug in formulad, not in the formula: {what}")]
    Internal { what: &'static str },
}

impl Fault {
    /// Whether an operation has no value for these very operands.
    pub fn is_undefined(&self) -> bool {
        matches!(self, Self::DivisionByZero | Self::Domain { .. } | Self::Indeterminate { .. })
    }

    /// Whether it is a failure of the values, which `iferror` catches. A limit, an unknown name, a mistake in the text
    /// and a doubt about what was meant are not, since a fallback would hide them.
    pub fn is_catchable(&self) -> bool {
        const CODES: [&str; 10] = [
            "division_by_zero",
            "domain_error",
            "overflow",
            "invalid_number",
            "invalid_date",
            "type_mismatch",
            "no_match",
            "index_out_of_range",
            "singular_matrix",
            "no_convergence",
        ];
        // A routine that takes only numbers is not told what else such a cell was.
        CODES.contains(&self.code()) && !matches!(self, Self::MissingInput { .. })
    }

    /// Whether it says that one value cannot be read as what is wanted. Its place is then that value.
    pub fn is_about_a_value(&self) -> bool {
        matches!(self.code(), "type_mismatch" | "invalid_number" | "invalid_date" | "ambiguous_date")
    }

    /// The hint that goes with it wherever it arises.
    pub(super) fn usual_hint(&self) -> Option<Hint> {
        match self {
            Self::Blank => Some(Hint::Coalesce),
            Self::JoinedTests => Some(Hint::And),
            Self::NotNumeric { respelled: Some((symbol, text)), .. } => {
                Some(Hint::DecimalSymbol { symbol: *symbol, text: text.clone() })
            }
            Self::InvalidDate { .. } | Self::TypeMismatch { expected: "date", found: "number" } => {
                Some(Hint::DateSpelling)
            }
            Self::DoubtfulYear { .. } => Some(Hint::FullYear),
            Self::UnsupportedFormat { .. } => Some(Hint::FormatLiterals),
            Self::DoubtfulDate { readings, .. } => Some(Hint::DayOrder { dates: readings.join("`, `") }),
            Self::UnknownField { nearest: Some(text), .. } => Some(Hint::DidYouMean { text: text.clone() }),
            Self::FailedCells { .. } => Some(Hint::CatchEarlier),
            Self::UnsortedKeys { .. } => Some(Hint::SortKeys),
            Self::AssignsInput { .. } => Some(Hint::CompareInput),
            _ => None,
        }
    }

    /// Whether a limit is the cause, rather than the values.
    pub fn is_limit(&self) -> bool {
        matches!(self.code(), "too_large" | "budget_exceeded")
    }

    /// The code that programs match on. It is the same in every language and every release.
    pub fn code(&self) -> &'static str {
        use Fault::*;
        match self {
            InvalidCharacter { .. } => "invalid_character",
            CouldBeColumn { .. } => "ambiguous_name",
            NotAColumn => "not_a_column",
            InvalidNumber { .. } | MissingInput { .. } | ErrorCell { .. } | Blank | NotNumeric { .. } => {
                "invalid_number"
            }
            TypeMismatch { .. } | NotComparable { .. } => "type_mismatch",
            InvalidDate { .. } | DateOutOfRange => "invalid_date",
            InvalidPattern { .. } | NoSuchGroup { .. } => "invalid_pattern",
            DoubtfulDate { .. } | DoubtfulYear { .. } => "ambiguous_date",
            NoMatch { .. } | NotAvailable { .. } => "no_match",
            UnexpectedToken { .. } | NotAnExpression | JoinedTests => "unexpected_token",
            Empty | UnexpectedEnd => "unexpected_end",
            UnclosedBracket { .. } | UnclosedText => "unclosed_bracket",
            UnclosedComment => "unclosed_comment",
            AmbiguousProduct { .. } => "ambiguous_product",
            AmbiguousLine => "ambiguous_line",
            Misread { .. } | FrozenInForm { .. } => "doubtful_reading",
            RoundedWhole { .. } | RoundedInput { .. } | RoundedOperand { .. } => "lost_digits",
            PoorFit => "poor_fit",
            ConstantInModel { .. } => "constant_in_model",
            AtBound { .. } => "at_bound",
            AmbiguousPercent { .. } => "ambiguous_percent",
            BareDate { .. } => "ambiguous_date",
            InvalidParameter { .. } | NotAVariable { .. } | NoParameters => "invalid_parameter",
            DuplicateParameter { .. } => "duplicate_parameter",
            ExpectedDefinition => "expected_definition",
            UnknownName { .. } | UnknownField { .. } => "unknown_name",
            NotAFunction { .. } => "not_a_function",
            NotAValue { .. } | ScriptInDefinition { .. } | NoValue => "not_a_value",
            ConditionalDefinition { .. }
            | NoDerivative { .. }
            | NoDerivativeAt { .. }
            | RecursiveDerivative { .. }
            | OtherVariable { .. }
            | UnsupportedFormat { .. }
            | NotInParquet { .. }
            | FailedCells { .. }
            | NotAnEquation
            | PatchedPoint { .. }
            | UnsortedKeys { .. }
            | UnsettledDigits { .. }
            | NoDecimalForm { .. } => "unsupported",
            Shapes { .. }
            | Shape { .. }
            | NotANumber { .. }
            | IndexCount { .. }
            | IndexOfNumber
            | ListInCell
            | StatisticOfOne { .. }
            | TooFewRows { .. }
            | UnequalColumns { .. } => "shape_mismatch",
            IndexOutOfRange { .. } => "index_out_of_range",
            SingularMatrix | NoEffect { .. } | Indistinguishable { .. } => "singular_matrix",
            ReservedName { .. } => "reserved_name",
            BuiltinName { .. } => "builtin_name",
            HidesBuiltin { .. } => "hides_builtin",
            DuplicateName { .. } => "duplicate_name",
            DuplicateField { .. } | FileChanged => "invalid_request",
            AssignsInput { .. } => "assigns_input",
            Undeclared { .. } => "undeclared_name",
            InUse { .. } => "in_use",
            TooFewArguments { .. } | OmittedArgument => "too_few_arguments",
            TooManyArguments { .. } => "too_many_arguments",
            DivisionByZero => "division_by_zero",
            Domain { .. } | Indeterminate { .. } | WholeBounds { .. } | NegativeWeight => "domain_error",
            Overflow | LiteralOverflow { .. } => "overflow",
            ZeroStep | StepPointsAway | CountTooSmall | LogRangeThroughZero | UnequalAxes { .. } => {
                "invalid_range"
            }
            IntegralDiverges | NoSignChange | NotARoot { .. } | NoRate | FitDiverges => "no_convergence",
            TooDeep { .. } | ValueTooDeep { .. } => "too_deep",
            RecursionLimit { .. } => "recursion_limit",
            FormulaTooLong { .. }
            | ProgramTooLarge { .. }
            | TooManyValues { .. }
            | ArrayTooLarge { .. }
            | TextTooLong { .. }
            | PatternTooLarge
            | TooManyRows { .. }
            | TooManyColumns { .. }
            | RowTooLong { .. }
            | AnswerTooLarge { .. }
            | SheetTooLarge { .. }
            | CellTooLong { .. }
            | TooManyNames { .. }
            | SessionTooLarge { .. }
            | TooManySessions { .. }
            | TooManyParameters { .. } => "too_large",
            OutOfTime { .. } => "budget_exceeded",
            Internal { .. } => "internal_error",
        }
    }
}
