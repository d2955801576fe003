//! Works out the parameters, the target and the weights of a fit, wherever its data came from.

use indexmap::{IndexMap, IndexSet};

use super::{
    json::{Given, Members, Vars, own_name},
    options::Resolved,
    refusal::{Refusal, Text},
    upload::{Upload, suggest_column},
};
use crate::{
    budget::Budget,
    column::Column,
    diagnostic::{Diagnostic, Fault, Hint, nearest},
    engine::Environment,
    fit::{self, Data, Fit, MAX_PARAMETERS, Model},
    sweep::{Need, Plan, Results, Rows},
    syntax::Name,
};

pub struct Solution {
    pub parameters: Vec<Name>,
    /// The model's names that are neither data nor parameters.
    pub fixed: Vec<Name>,
    pub fit: Fit,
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
        let formulas = [self.model, self.target].into_iter().chain(self.weights);
        let table = upload.read(formulas, options, None, environment, budget)?;
        let (rows, _) = table.source.read(0..table.source.row_count(), &|_| Need::Values, false);
        let rows = if rows.columns.iter().any(|column| column.values().is_some()) {
            rows.as_numbers(false).into_owned()
        } else {
            rows
        };
        let headings: Vec<_> = table.headings.into_iter().map(|heading| heading.name).collect();
        self.solve(table.inputs, rows, environment, budget)
            .map_err(|refusal| suggest_column(refusal, &headings))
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

        let program = Environment { inputs: Some(&inputs), ..*environment }
            .compile_column(self.model.text, budget)
            .map_err(blame)?;
        let mut model =
            Model::new(program, Data { inputs: columns, target, weights }, parameters.len(), budget)
                .map_err(|fault| blame(fault.into()))?;
        let fit = fit::fit(&mut model, &parameters, &start, budget).map_err(blame)?;
        Ok(Solution { parameters, fixed, fit })
    }
}

/// The values of a formula over the data. Leaving out a row that fails would change the answer in silence.
fn column(
    text: Text,
    rows: &Rows,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Vec<f64>, Refusal> {
    let program = environment.compile_column(text.text, budget).map_err(|error| text.blame(error))?;
    let plan = Plan::new(vec![program], Results::Numbers, budget)?;
    let mut columns = plan.run(rows, budget)?;
    match plan.explain(rows, &columns, columns[0].count_failures(rows.len).min(1), budget)?.pop() {
        Some(failure) => Err(text.blame(failure.diagnostic.hint(Hint::InRow { row: failure.row as usize }))),
        None => Ok(columns.swap_remove(0).into_doubles()?),
    }
}
