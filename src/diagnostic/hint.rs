//! The fixes that a diagnostic can offer.

use super::Excerpt;

/// A likely way to mend a fault.
#[derive(Clone, Debug, PartialEq, thiserror::Error, serde::Serialize)]
#[serde(tag = "kind")]
pub enum Hint {
    #[error("did you mean `{text}`?")]
    DidYouMean { text: Excerpt },
    #[error("write `{first}` or `{second}`")]
    Either { first: Excerpt, second: Excerpt },
    #[error("write `{first}`, `{second}` or `{third}`")]
    OneOfThree { first: Excerpt, second: Excerpt, third: Excerpt },
    #[error("the decimal symbol here is `{symbol}`: write `{text}`, or set the `locale` option")]
    DecimalSymbol { symbol: char, text: Excerpt },
    #[error("write thousands without a separator, or with `_`, as in `1_000`")]
    NoGrouping,
    #[error("arguments are separated by `{separator}` here")]
    ListSeparator { separator: char },
    #[error("put an operator between the two, such as `*`")]
    MissingOperator,
    #[error("put an operator between the two, or `{separator}` to make them two arguments")]
    MissingSeparator { separator: char },
    #[error("a value is missing after `{token}`")]
    MissingValue { token: Excerpt },
    #[error("`&` joins text; for two tests that must both hold, write `and`")]
    And,
    #[error("to join text, write `&`; to put a quote in a text, double it")]
    Join,
    #[error("close it with `{quote}`; to put a quote in a text, double it")]
    CloseText { quote: char },
    #[error("after a leading `=`, every `=` compares; remove the leading one to assign")]
    LeadingEquals,
    #[error("for a whole quotient write `floor(a/b)`; a comment starts with `#`")]
    DoubleSlash,
    #[error("to compare, write `==`; only a name can be assigned")]
    Compare,
    #[error("there is no opening bracket for it")]
    Unopened,
    #[error("close it with {closer}")]
    Close { closer: &'static str },
    #[error("a condition is written `test ? a : b`")]
    Conditional,
    #[error(
        "end the line above with `;` to start a new statement, or move the `-` to its end to continue it"
    )]
    SplitLine,
    #[error("put a name with unusual characters between back quotes")]
    BackQuotes,
    #[error("a name followed by `(` is a call; to multiply, write `{name}*(…)`")]
    Multiply { name: Excerpt },
    #[error("call it, as in `{signature}`")]
    Call { signature: Excerpt },
    #[error(
        "`ans` is the previous statement's value; set the `keep_ans` option to carry it between a session's requests"
    )]
    KeepAns,
    #[error("say what a blank stands for, as in `coalesce(x, 0)`")]
    Coalesce,
    #[error("a date is written `\"2026-12-19\"` or `date(2026, 12, 19)`")]
    DateSpelling,
    #[error("write the year in full; an early date can be written as text, as in `\"0026-12-19\"`")]
    FullYear,
    #[error("put what is to be shown as it stands between double quotes, or after a backslash")]
    FormatLiterals,
    #[error("write the year first (`{dates}`), or set a `locale` such as `en-GB` or `en-US`")]
    DayOrder { dates: String },
    #[error("put `iferror` around the part that fails")]
    CatchEarlier,
    #[error(
        "sort the keys, or ask for an exact match with a last argument of 0; `xlookup` takes keys in any order"
    )]
    SortKeys,
    #[error("to compare, write `==`, or set the `expression_only` option")]
    CompareInput,
    #[error("send `\"replace\": true` to replace it")]
    Replace,
    #[error("delete or replace those first")]
    DeleteCallers,
    #[error("check that the recursion reaches a case that ends it")]
    BaseCase,
    #[error("in a URL `+` stands for a space: write `%2B` for a plus, or `*` for a product")]
    PlusInUrl,
    #[error(
        "write {spelling}, with the back quotes, for the column; spell anything else in another way, such as `a - b` or `π`"
    )]
    QuoteColumn { spelling: Excerpt },
    #[error("write `column({name})` for the whole column")]
    WholeColumn { name: Excerpt },
    #[error("set the `number` option to `decimal` to keep every digit, or make an id a text")]
    DecimalMode,
    #[error("set the `number` option to `decimal`, with a `precision` of as many digits as the number has")]
    MoreDigits,
    #[error("this is in row {row}, counted from 0")]
    InRow { row: usize },
    #[error(
        "the model fails at the start, in row {row} counted from 0; give a `start` at which it is defined"
    )]
    AtStart { row: usize },
    #[error("the model may be flat where the search began; give a `start` nearer to the answer")]
    Start,
}
