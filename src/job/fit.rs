//! Works out the parameters, the target and the weights of a fit, wherever its data came from.

use indexmap::{IndexMap, IndexSet};

use super::{
    json::{Given, Members, Vars, own_name},
    options::Resolved,
    refusal::{Refusal, Text},
    upload::{Matched, Purpose, Upload},
};
use crate::{
    budget::Budget,
    column::Column,
    diagnostic::{Diagnostic, Fault, Hint, nearest},
    engine::{Environment, Program, Variables, refuse_statistics_of_one},
    fit::{self, Data, Fit, MAX_PARAMETERS, Model},
    sweep::{Plan, Results, Rows},
    syntax::Name,
    table::{Notice, Portion, Sweep},
    value::{Declared, Shape, Value},
};

pub struct Solution {
    pub parameters: Vec<Name>,
    /// The model's names that are neither data nor parameters.
    pub fixed: Vec<Name>,
    pub fit: Fit,
    pub notices: Vec<Notice>,
}

pub struct FitJob<'a> {
    model: Text<'a>,
    target: Text<'a>,
    weights: Option<Text<'a>>,
    start: &'a Vars,
}

impl<'a> FitJob<'a> {
    pub fn new(
        model: &'a str,
        target: &'a Option<String>,
        weights: &'a Option<String>,
        start: &'a Vars,
    ) -> Self {
        Self {
            model: Text { field: "expr", text: model },
            target: Text { field: "target", text: target.as_deref().unwrap_or("y") },
            weights: weights.as_deref().map(|text| Text { field: "weights", text }),
            start,
        }
    }

    /// Fits the model to lists of numbers by name.
    pub fn on_lists(
        &self,
        data: &Members<Given>,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Solution, Refusal> {
        let (mut names, mut rows) = (IndexSet::<Name>::new(), Rows::default());
        for (name, given) in &data.0 {
            let field = format!("data.{}", &**name);
            let cells = given.read_list(&field, &environment.settings, budget)?;
            if let Some(first) = names.first().filter(|_| cells.len() != rows.len) {
                let (first, name) = (first.into(), name.into());
                let fault = Fault::UnequalColumns { first, expected: rows.len, name, found: cells.len() };
                return Err(Refusal::from(fault).field(field));
            }
            names.insert(own_name(name, &field)?);
            rows.len = cells.len();
            rows.columns.push(Column::Doubles(cells));
        }
        self.solve(names, rows, environment, budget)
    }

    pub fn on_upload(
        &self,
        upload: &Upload,
        environment: &Environment,
        options: &Resolved,
        budget: &mut Budget,
    ) -> Result<Solution, Refusal> {
        let formulas: Vec<_> = [self.model, self.target].into_iter().chain(self.weights).collect();
        let purpose = Purpose {
            formulas: &formulas,
            declarations: None,
            format: &|_| None,
            is_shown: false,
            guards: true,
        };
        let Matched { table, inputs, headers, .. } = upload.read(&purpose, options, environment, budget)?;
        let (count, limits) = (table.source.row_count(), environment.limits);
        // A few bytes of a sheet or of Parquet can stand for many cells, and a fit holds all of its own at once.
        if count.saturating_mul(inputs.len().max(1) as u64) > limits.upload_bytes as u64 / 2 {
            return Err(Fault::TooManyValues { limit: limits.upload_bytes / 2 }.into());
        }
        let mut rows = Rows {
            len: count as usize,
            columns: vec![Column::Doubles(Vec::new()); inputs.len()],
            ..Rows::default()
        };
        let sweep =
            Sweep::new(table.source, vec![Declared::Any; inputs.len()], environment.settings.conventions());
        if environment.settings.precision.is_none() {
            let read =
                |portion: &Portion, budget: &mut Budget| Ok(sweep.values(portion.rows.clone(), budget)?);
            sweep.each_portion(1, budget, read, |part| {
                let mut columns = rows.columns.iter_mut().zip(&part.columns);
                columns.try_for_each(|(all, part)| all.append_numbers(part)).map_err(Refusal::from)
            })?;
        }
        let solution =
            self.solve(inputs, rows, environment, budget).map_err(|refusal| headers.suggest(refusal))?;
        Ok(Solution { notices: table.notices, ..solution })
    }

    /// Fits the model to `rows`, whose columns have these `names`.
    fn solve(
        &self,
        names: IndexSet<Name>,
        rows: Rows,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Solution, Refusal> {
        if environment.settings.precision.is_some() {
            return Err(Fault::NoDecimalForm { name: "fit".into() }.into());
        }
        let whole = self.whole_columns(&names, &rows, environment, budget)?;
        let environment = &Environment { columns: Some(&whole), ..*environment };
        let over_data = Environment { inputs: Some(&names), ..*environment };
        let target = column(self.target, &rows, &over_data, budget)?;
        let weights = self.weights.map(|text| column(text, &rows, &over_data, budget)).transpose()?;
        if let Some(row) = weights.iter().flatten().position(|&weight| weight < 0.0) {
            return Err(Refusal::from(Fault::NegativeWeight.hint(Hint::InRow { row })).field("weights"));
        }

        let given: IndexMap<&Name, &Given> =
            self.start.iter().flat_map(|start| &start.0).map(|(name, value)| (name, value)).collect();
        let (mut inputs, columns): (IndexSet<_>, Vec<_>) =
            names.into_iter().zip(rows.columns).filter(|(name, _)| !given.contains_key(name)).unzip();
        let columns = columns.into_iter().map(Column::into_doubles).collect::<Result<Vec<_>, _>>()?;
        for name in given.keys().copied() {
            inputs.insert(own_name(name, format_args!("start.{}", &**name))?);
        }
        let known = Environment { inputs: Some(&inputs), ..*environment };
        let blame = |error| self.model.blame(error);
        let outline = known
            .read(self.model.text, budget)
            .and_then(|tree| known.outline(&tree, budget))
            .map_err(blame)?;
        if let Some(name) = inputs.iter().skip(columns.len()).find(|name| !outline.outside.contains(*name)) {
            let meant = nearest(name, outline.inputs.iter().map(|name| &**name));
            let error = Box::<Diagnostic>::from(Fault::NoEffect { name: name.into() })
                .hint(meant.map(|name| Hint::DidYouMean { text: name.into() }));
            return Err(Refusal::from(error).field(format_args!("start.{}", &**name)));
        }
        inputs.extend(outline.inputs);
        let fixed = outline.outside.into_iter().filter(|name| !inputs.contains(name)).collect();
        let parameters: Vec<Name> = inputs.iter().skip(columns.len()).cloned().collect();
        if !(1..=MAX_PARAMETERS).contains(&parameters.len()) {
            return Err(blame(
                if parameters.is_empty() {
                    Fault::NoParameters
                } else {
                    Fault::TooManyParameters { limit: MAX_PARAMETERS }
                }
                .into(),
            ));
        }
        let start = parameters.iter().map(|name| match given.get(name) {
            Some(value) => Given::read_scalar(value.json(), &environment.settings)
                .and_then(|value| Ok(value.double()?))
                .map_err(|error| error.field(format_args!("start.{}", &**name))),
            None => Ok(1.0),
        });
        let start = start.collect::<Result<Vec<_>, _>>()?;

        // A statistic of a parameter is no mistake.
        let program = compile(
            self.model,
            &Environment { inputs: Some(&inputs), ..*environment },
            columns.len(),
            budget,
        )?;
        let mut model =
            Model::new(program, Data { inputs: columns, target, weights }, parameters.len(), budget)
                .map_err(|fault| blame(fault.into()))?;
        let fit = fit::fit(&mut model, &parameters, &start, budget).map_err(blame)?;
        Ok(Solution { parameters, fixed, fit, notices: Vec::new() })
    }

    /// The columns that its formulas ask for whole.
    fn whole_columns(
        &self,
        names: &IndexSet<Name>,
        rows: &Rows,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Variables, Refusal> {
        let (environment, mut whole) =
            (Environment { inputs: Some(names), ..*environment }, Variables::default());
        for text in [self.target, self.model].into_iter().chain(self.weights) {
            // A mistake is found again, in its turn.
            let outline =
                environment.read(text.text, budget).and_then(|tree| environment.outline(&tree, budget));
            for name in outline.into_iter().flat_map(|outline| outline.missing_columns) {
                let Some(input) = names.get_index_of(&name).filter(|_| !whole.contains_key(&name)) else {
                    continue;
                };
                let cell = |row| {
                    rows.columns[input]
                        .value(row)
                        .ok_or_else(|| Fault::MissingInput { name: (&name).into() }.hint(Hint::InRow { row }))
                };
                let shape = Shape::Vector(rows.len).at_most(environment.limits.array_len)?;
                budget.spend(rows.len)?;
                let cells = (0..rows.len)
                    .map(cell)
                    .collect::<Result<Vec<_>, _>>()
                    .map_err(|error| text.blame(error))?;
                whole.insert(name, Value::with_shape(shape, cells)?);
            }
        }
        Ok(whole)
    }
}

/// The program of a formula whose first inputs are this many columns.
fn compile(
    text: Text,
    environment: &Environment,
    columns: usize,
    budget: &mut Budget,
) -> Result<Program, Refusal> {
    let mut program = environment.compile_column(text.text, budget).map_err(|error| text.blame(error))?;
    refuse_statistics_of_one(&program.tree, &|input| input >= columns).map_err(|error| text.blame(error))?;
    program.start_memo();
    Ok(program)
}

/// The values of a formula over the data. Leaving out a row that fails would change the answer in silence.
fn column(
    text: Text,
    rows: &Rows,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Vec<f64>, Refusal> {
    let program = compile(text, environment, rows.columns.len(), budget)?;
    let plan = Plan::new(vec![program], Results::Numbers, budget)?;
    let mut columns = plan.run(rows, budget)?;
    match (0..rows.len).find(|&row| columns[0].has_failed(row)) {
        Some(row) => Err(text.blame(plan.why(0, rows, row, budget)?.hint(Hint::InRow { row }))),
        None => Ok(columns.swap_remove(0).into_doubles()?),
    }
}
