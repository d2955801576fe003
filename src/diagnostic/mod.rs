//! The one type for everything that can be wrong with a formula.
//!
//! A diagnostic holds facts. They become words only when the edge displays them.

mod excerpt;
mod fault;
mod hint;
mod language;
mod span;

use std::sync::Arc;

pub use excerpt::Excerpt;
pub use fault::Fault;
pub use hint::Hint;
pub use language::Language;
pub use span::{Location, Locator, Span, is_line_break};

/// How many definitions a diagnostic leads through.
const MAX_FRAMES: usize = 10;

/// The result of anything that reads or runs a formula.
pub type Outcome<T> = Result<T, Box<Diagnostic>>;

/// A fault, its place, and what might mend it.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub fault: Fault,
    /// The place in the text that the caller sent.
    pub span: Option<Span>,
    pub hint: Option<Hint>,
    /// The definitions between that place and the cause, outermost first.
    pub within: Vec<Frame>,
}

/// A place inside a definition.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub name: smol_str::SmolStr,
    pub source: Arc<str>,
    pub span: Span,
}

impl Diagnostic {
    /// Adds a hint, if there is one.
    pub fn hint(mut self: Box<Self>, hint: impl Into<Option<Hint>>) -> Box<Self> {
        self.hint = hint.into().or(self.hint.take());
        self
    }

    /// Gives it its place.
    pub fn at(mut self: Box<Self>, span: Span) -> Box<Self> {
        self.span = Some(span);
        self
    }

    /// Places the diagnostic at `span`, with `depth` frames below it. Of a long way down it keeps the
    /// beginning and the cause.
    pub fn reached(
        mut self: Box<Self>,
        span: Span,
        depth: usize,
        frame: impl Fn(usize) -> Frame,
    ) -> Box<Self> {
        self.span = Some(span);
        self.within = (0..depth.min(MAX_FRAMES))
            .map(|level| frame(if level + 1 == MAX_FRAMES { depth - 1 } else { level }))
            .collect();
        self
    }
}

impl Fault {
    /// This fault, at a place in the text.
    pub fn at(self, span: Span) -> Box<Diagnostic> {
        Box::<Diagnostic>::from(self).at(span)
    }

    /// This fault, with a hint but no place yet.
    pub fn hint(self, hint: Hint) -> Box<Diagnostic> {
        Box::<Diagnostic>::from(self).hint(hint)
    }
}

impl From<Fault> for Box<Diagnostic> {
    #[cold]
    fn from(fault: Fault) -> Self {
        Box::new(Diagnostic { hint: fault.usual_hint(), fault, span: None, within: Vec::new() })
    }
}

/// For a value that an earlier stage has promised.
pub trait Promised<T> {
    /// The value, or a [`Fault::Internal`] that says `what` went wrong.
    fn promised(self, what: &'static str) -> Result<T, Fault>;
}

impl<T> Promised<T> for Option<T> {
    /// Unlike `ok_or`, this builds no fault that it would then have to drop.
    #[inline(always)]
    fn promised(self, what: &'static str) -> Result<T, Fault> {
        match self {
            Some(value) => Ok(value),
            None => Err(Fault::Internal { what }),
        }
    }
}

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    let tolerance = match length {
        0..=1 | 65.. => 0,
        2..=4 => 1,
        5..=8 => 2,
        _ => 3,
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= 256 && candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
