//! The list of a workbook's sheets, and which of them a request means.

use super::refusal;
use crate::{diagnostic::Excerpt, table::read::error::TableError};

pub const MAX_SHEETS: usize = 10_000;
/// So many sheets are named in a hint.
const SHEETS_IN_HINT: usize = 30;

/// A sheet without its cells.
pub struct Tab {
    pub name: String,
    pub is_hidden: bool,
    /// A chart or a dialog has none.
    pub has_cells: bool,
}

/// In the workbook's order. A sheet's number counts them all.
#[derive(Default)]
pub struct Tabs(Vec<Tab>);

impl Tabs {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn push(&mut self, tab: Tab) -> Result<(), TableError> {
        if self.0.len() == MAX_SHEETS {
            return Err(refusal::too_many("sheets", MAX_SHEETS));
        }
        self.0.push(tab);
        Ok(())
    }

    /// The index and name of the sheet that is `wanted`. Without a wish, it is the first with cells that is not hidden.
    pub fn choose(&self, wanted: Option<&str>) -> Result<(usize, &str), TableError> {
        let Some(wanted) = wanted else {
            let with_cells = self.0.iter().enumerate().filter(|(_, tab)| tab.has_cells);
            let first = with_cells.min_by_key(|(_, tab)| tab.is_hidden);
            return first
                .map(|(index, tab)| (index, tab.name.as_str()))
                .ok_or_else(|| TableError::new("the workbook has no sheet with cells"));
        };
        let refuse = |message: String| Err(TableError::new(message).hint(self.advice()));
        match self.find(wanted) {
            Some((index, tab)) if tab.has_cells => Ok((index, &tab.name)),
            Some((_, tab)) => refuse(format!(
                "the sheet `{}` is a chart or a dialog, without cells",
                Excerpt::from(&tab.name)
            )),
            None => refuse(format!("the workbook has no sheet `{}`", Excerpt::from(wanted))),
        }
    }

    /// The names of the other sheets that have cells.
    pub fn others_than(self, name: &str) -> Vec<String> {
        self.0.into_iter().filter(|tab| tab.has_cells && tab.name != name).map(|tab| tab.name).collect()
    }

    fn find(&self, wanted: &str) -> Option<(usize, &Tab)> {
        let (tabs, folded) = (|| self.0.iter().enumerate(), wanted.trim().to_lowercase());
        tabs()
            .find(|(_, tab)| tab.name == wanted)
            .or_else(|| tabs().find(|(_, tab)| tab.name.trim().to_lowercase() == folded))
            .or_else(|| tabs().nth(folded.parse::<usize>().ok()?.checked_sub(1)?))
    }

    fn advice(&self) -> String {
        let mut entries = (1..).zip(&self.0).filter(|(_, tab)| tab.has_cells).map(|(number, tab)| {
            format!("{number} `{}`{}", Excerpt::from(&tab.name), if tab.is_hidden { " (hidden)" } else { "" })
        });
        let list = entries.by_ref().take(SHEETS_IN_HINT).collect::<Vec<_>>().join(", ");
        format!(
            "`sheet` takes a number or a name: {list}{}",
            if entries.next().is_some() { ", …" } else { "" }
        )
    }
}
