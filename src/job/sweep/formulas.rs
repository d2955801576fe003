//! Compiles the formulas of a sweep in turn, and gives each the earlier results and whole columns that it reads.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::axes::check_count;
use crate::{
    budget::Budget,
    diagnostic::{Fault, Outcome},
    engine::{Environment, Program, Variables, holders, refuse_statistics_of_one},
    job::{
        json::{Members, from_json},
        refusal::{Refusal, Text},
    },
    sweep::{Plan, Results},
    syntax::Name,
    table::Sweep,
};

/// A computed column.
pub struct Output {
    pub name: Name,
    pub field: String,
    formula: String,
}

/// A sweep that is being given its formulas.
struct Compiler<'a> {
    sweep: &'a mut Sweep,
    environment: &'a Environment<'a>,
    results: Results,
    /// The source's inputs, and then the results that have been read.
    inputs: IndexSet<Name>,
    /// For each of those, whether it may be a list, or hold one.
    has_lists: Vec<bool>,
    columns: Variables,
    /// The index of each result so far.
    earlier: HashMap<Name, usize>,
    /// The programs of the stage that is not yet the sweep's.
    open: Vec<Program>,
}

impl Output {
    /// The column of a request with one formula.
    pub fn only(formula: String) -> Vec<Self> {
        vec![Self { name: Name::new("value"), field: "expr".to_owned(), formula }]
    }

    /// The columns of a JSON object of formulas, which is the member `field`.
    pub fn named(json: &str, field: &str) -> Result<Vec<Self>, Refusal> {
        let Members(formulas) = from_json(json, field)?;
        check_count(formulas.len(), field)?;
        Ok(formulas
            .into_iter()
            .map(|(name, formula)| Self { field: format!("{field}.{}", &*name), name, formula })
            .collect())
    }

    /// The columns of an `expr` that is JSON: a string, or an object of them.
    pub fn of_json(json: &str) -> Result<Vec<Self>, Refusal> {
        if json.starts_with('{') {
            Self::named(json, "expr")
        } else {
            from_json(json, "expr").map(Self::only)
        }
    }

    /// The columns of an `expr` that is text: a formula, or a JSON object of them.
    pub fn of_text(text: &str) -> Result<Vec<Self>, Refusal> {
        if text.starts_with('{') { Self::named(text, "expr") } else { Ok(Self::only(text.to_owned())) }
    }

    pub fn text(&self) -> Text<'_> {
        Text { field: &self.field, text: &self.formula }
    }
}

/// Gives `sweep` its stages. The `environment` has the names of its source's inputs.
pub fn compile(
    sweep: &mut Sweep,
    outputs: &[Output],
    results: Results,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<(), Refusal> {
    let inputs = environment.inputs.cloned().unwrap_or_default();
    let has_lists = (0..inputs.len()).map(|input| sweep.has_lists(input)).collect();
    let (columns, earlier, open) = Default::default();
    let (mut compiler, mut size) =
        (Compiler { sweep, environment, results, inputs, has_lists, columns, earlier, open }, 0);
    for (index, output) in outputs.iter().enumerate() {
        let program =
            compiler.program(&output.formula, budget).map_err(|error| output.text().blame(error))?;
        size = program.code.add_size_to(size)?;
        compiler.open.push(program);
        compiler.earlier.insert(output.name.clone(), index);
    }
    Ok(compiler.close_stage(budget)?)
}

impl Compiler<'_> {
    fn environment(&self) -> Environment<'_> {
        Environment { inputs: Some(&self.inputs), columns: Some(&self.columns), ..*self.environment }
    }

    fn program(&mut self, formula: &str, budget: &mut Budget) -> Outcome<Program> {
        let program = match self.environment().compile_column(formula, budget) {
            // Most formulas read neither an earlier result nor a whole column, and so are resolved only once.
            Err(error)
                if matches!(
                    error.fault,
                    Fault::UnknownName { .. } | Fault::NotAValue { .. } | Fault::NotAColumn
                ) =>
            {
                self.supply(formula, budget)?;
                self.environment().compile_column(formula, budget)
            }
            program => program,
        }?;
        refuse_statistics_of_one(&program.tree, &|input| self.has_lists[input]).map(|()| program)
    }

    /// Adds the earlier results whose names mean nothing else to `formula`, and the whole columns that it asks for.
    fn supply(&mut self, formula: &str, budget: &mut Budget) -> Outcome<()> {
        let environment = self.environment();
        let outline = environment.read(formula, budget).and_then(|tree| environment.outline(&tree, budget));
        // Compiling it again finds the first mistake.
        let Ok(outline) = outline else { return Ok(()) };
        let has_records = self.environment.inputs_have_records;
        for name in outline.inputs {
            let holders: Vec<_> = holders(&name).filter(|_| has_records).map(|(holder, _)| holder).collect();
            let result =
                [name].into_iter().chain(holders).find_map(|name| Some((*self.earlier.get(&name)?, name)));
            if let Some((result, name)) = result.filter(|(_, name)| !self.inputs.contains(name)) {
                if result >= self.sweep.stages.width() {
                    self.close_stage(budget)?;
                }
                self.sweep.stages.hand_on(result);
                self.inputs.insert(name);
                self.has_lists.push(has_records);
            }
        }
        let limits = self.environment.limits;
        for name in outline.missing_columns {
            if let Some(input) = self.inputs.get_index_of(&name).filter(|_| !self.columns.contains_key(&name))
            {
                if (self.columns.len() as u64 + 1).saturating_mul(self.sweep.row_count())
                    > limits.values_at_once() as u64
                {
                    return Err(Fault::TooManyValues { limit: limits.values_at_once() }.into());
                }
                let cells = self.sweep.whole_column(input, limits, budget)?;
                self.columns.insert(name, cells);
            }
        }
        Ok(())
    }

    fn close_stage(&mut self, budget: &mut Budget) -> Result<(), Fault> {
        let plan = Plan::new(std::mem::take(&mut self.open), self.results, budget)?;
        budget.spend(self.inputs.len())?;
        self.sweep.stages.push(plan);
        Ok(())
    }
}
