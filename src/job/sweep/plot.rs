//! Chooses what the picture of a sweep shows.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::{
    diagnostic::{Excerpt, nearest},
    job::refusal::Refusal,
    sweep::Extent,
    syntax::Name,
    table::{Heading, MAX_CURVES, Plot},
};

/// With `svg`: the columns to draw. Without it, one axis gives curves and a grid of two a heat map.
#[derive(Clone, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PlotChoice {
    /// The column to draw across. The default is the first.
    x: Option<String>,
    /// The column to draw against it, or that of a heat map. The default is every computed one.
    y: Option<String>,
    /// The columns to draw as dots instead of lines.
    dots: Option<Vec<String>>,
}

impl PlotChoice {
    /// The plot of a table whose last `outputs` columns are computed, and whose rows come from these axes.
    pub fn resolve(&self, headings: &[Heading], outputs: usize, axes: &[Extent]) -> Result<Plot, Refusal> {
        let find = |name: &str, member: &str| {
            headings.iter().position(|heading| Name::new(heading.name.trim()) == Name::new(name)).ok_or_else(
                || {
                    let error = Refusal::invalid_request(format_args!(
                        "there is no column `{}`",
                        Excerpt::from(name)
                    ))
                    .field(format_args!("plot.{member}"));
                    match nearest(name, headings.iter().map(|heading| &*heading.name)) {
                        Some(other) => error.hint(format_args!("did you mean `{}`?", Excerpt::from(other))),
                        None => error,
                    }
                },
            )
        };
        let x = self.x.as_deref().map(|name| find(name, "x")).transpose()?;
        let ys: Vec<usize> = match &self.y {
            Some(name) => vec![find(name, "y")?],
            None => (headings.len() - outputs..headings.len()).filter(|&column| Some(column) != x).collect(),
        };
        let dots =
            self.dots.iter().flatten().map(|name| find(name, "dots")).collect::<Result<Vec<_>, _>>()?;
        let refuse = |message: &str| Err(Refusal::invalid_request(message).field("plot"));
        match (x, axes, ys.as_slice()) {
            (None, [across, up], &[value]) => Ok(Plot::Heat { value, lens: [across.len, up.len] }),
            (None, [_, _], _) => refuse("a heat map shows one column; choose it as `plot.y`"),
            (None, [_, _, _, ..], _) => refuse(
                "a grid of more than two axes cannot be drawn; choose the columns `plot.x` and `plot.y`",
            ),
            _ if !(1..=MAX_CURVES).contains(&ys.len()) => {
                refuse(&format!("a plot has 1 to {MAX_CURVES} curves; choose one as `plot.y`"))
            }
            _ => {
                let x = x.unwrap_or(0);
                let is_logarithmic = axes.get(x).is_some_and(|axis| axis.is_logarithmic);
                Ok(Plot::Curves {
                    x,
                    is_logarithmic,
                    y: ys.into_iter().map(|y| (y, dots.contains(&y))).collect(),
                })
            }
        }
    }
}
