//! Works out the parameters, the target and the weights of a fit, wherever its data came from.

use indexmap::{IndexMap, IndexSet};

use super::{
    json::{Given, Members, Vars, for_each_item, own_name},
    options::Resolved,
    refusal::{Problem, Refusal, Text},
    upload::{Matched, Purpose, Upload},
};
use crate::{
    budget::Budget,
    column::Column,
    diagnostic::{Diagnostic, Fault, Hint, nearest},
    engine::{Environment, Program, Settings, Variables, refuse_statistics_of_one},
    fit::{self, Bounds, Data, Fit, MAX_PARAMETERS, Parameters, Wishes, mistaken_constants},
    sweep::{Plan, Results, Rows},
    syntax::Name,
    table::{Portion, Sweep},
    value::{Declared, Shape, Value},
};

/// The longest that a double is in JSON, with its comma.
const BYTES_PER_NUMBER: usize = 25;

pub struct Solution {
    pub parameters: Vec<Name>,
    /// The model's names that are neither data nor parameters.
    pub fixed: Vec<Name>,
    pub fit: Fit,
    pub warnings: Vec<Problem>,
}

/// A fit as its caller has asked for it.
pub struct FitJob<'a> {
    pub model: &'a str,
    pub target: Option<&'a str>,
    pub weights: Option<&'a str>,
    pub start: &'a Vars,
    pub bounds: &'a Vars,
    pub wishes: Wishes,
}

impl FitJob<'_> {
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
        let formulas: Vec<_> = [self.model(), self.target()].into_iter().chain(self.weights()).collect();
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
        let mut solution =
            self.solve(inputs, rows, environment, budget).map_err(|refusal| headers.suggest(refusal))?;
        solution.warnings.splice(..0, table.notices.iter().map(Problem::from));
        Ok(solution)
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
        if self.wishes.has_residuals {
            let limit = environment.limits.answer_bytes;
            if rows.len > limit / BYTES_PER_NUMBER {
                return Err(Refusal::from(Fault::AnswerTooLarge { limit }).field("residuals"));
            }
            budget.spend(rows.len * BYTES_PER_NUMBER)?;
        }
        let whole = self.whole_columns(&names, &rows, environment, budget)?;
        let environment = &Environment { columns: Some(&whole), ..*environment };
        let over_data = Environment { inputs: Some(&names), ..*environment };
        let mut warnings = Vec::new();
        let mut values_of = |text| column(text, &rows, &over_data, &mut warnings, budget);
        let (target, weights) = (values_of(self.target())?, self.weights().map(values_of).transpose()?);
        if let Some(row) = weights.iter().flatten().position(|&weight| weight < 0.0) {
            return Err(Refusal::from(Fault::NegativeWeight.hint(Hint::InRow { row })).field("weights"));
        }

        let (model, declared) = (self.model(), self.declared()?);
        let (mut inputs, columns): (IndexSet<_>, Vec<_>) =
            names.into_iter().zip(rows.columns).filter(|(name, _)| !declared.contains_key(name)).unzip();
        let columns = columns.into_iter().map(Column::into_doubles).collect::<Result<Vec<_>, _>>()?;
        let fixed = self.add_parameters(&mut inputs, &declared, environment, budget)?;
        let parameters =
            self.parameters(inputs.iter().skip(columns.len()).cloned().collect(), &environment.settings)?;

        // A statistic of a parameter is no mistake.
        let with_parameters = Environment { inputs: Some(&inputs), ..*environment };
        let program = compile(model, &with_parameters, columns.len(), &mut warnings, budget)?;
        let constants = mistaken_constants(&program.tree, model.text);
        let data = Data { inputs: columns, target, weights };
        let fit = fit::fit(program, &data, &parameters, self.wishes, budget)
            .map_err(|error| self.blame_constants(error, &constants, &environment.settings))?;
        let doubts = fit.warnings.iter().map(|fault| *Box::<Diagnostic>::from(fault.clone()));
        warnings.extend(model.warnings(constants.into_iter().chain(doubts).collect(), environment));
        Ok(Solution { parameters: parameters.names, fixed, fit, warnings })
    }

    fn model(&self) -> Text<'_> {
        Text { field: "expr", text: self.model }
    }

    fn target(&self) -> Text<'_> {
        Text { field: "target", text: self.target.unwrap_or("y") }
    }

    fn weights(&self) -> Option<Text<'_>> {
        self.weights.map(|text| Text { field: "weights", text })
    }

    /// The names that are parameters whatever else they could mean, each with the member that says so.
    fn declared(&self) -> Result<IndexMap<Name, &'static str>, Refusal> {
        let mut declared = IndexMap::new();
        for (member, values) in [("start", self.start), ("bounds", self.bounds)] {
            for name in values.iter().flat_map(Members::names) {
                declared.entry(own_name(name, format_args!("{member}.{}", &**name))?).or_insert(member);
            }
        }
        Ok(declared)
    }

    /// Adds the parameters to the columns in `inputs`. The answer is the model's other names.
    fn add_parameters(
        &self,
        inputs: &mut IndexSet<Name>,
        declared: &IndexMap<Name, &str>,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Vec<Name>, Refusal> {
        inputs.extend(declared.keys().cloned());
        let known = Environment { inputs: Some(inputs), ..*environment };
        let outline = known
            .read(self.model, budget)
            .and_then(|tree| known.outline(&tree, budget))
            .map_err(|error| self.model().blame(error))?;
        if let Some((name, member)) = declared.iter().find(|(name, _)| !outline.outside.contains(*name)) {
            let meant = nearest(name, outline.inputs.iter().map(|name| &**name));
            let error = Box::<Diagnostic>::from(Fault::NoEffect { name: name.into() })
                .hint(meant.map(|name| Hint::DidYouMean { text: name.into() }));
            return Err(Refusal::from(error).field(format_args!("{member}.{}", &**name)));
        }
        // Bounds do not change the order in which the parameters come.
        let started = self.start.as_ref().map_or(0, |start| start.0.len());
        inputs.truncate(inputs.len() - (declared.len() - started));
        let is_parameter = |name: &&Name| declared.contains_key(*name) || outline.inputs.contains(*name);
        inputs.extend(outline.outside.iter().filter(is_parameter).cloned());
        Ok(outline.outside.into_iter().filter(|name| !inputs.contains(name)).collect())
    }

    /// The parameters with these `names`, and their starts and bounds.
    fn parameters(&self, names: Vec<Name>, settings: &Settings) -> Result<Parameters, Refusal> {
        if !(1..=MAX_PARAMETERS).contains(&names.len()) {
            let too_many = Fault::TooManyParameters { limit: MAX_PARAMETERS };
            return Err(self
                .model()
                .blame(if names.is_empty() { Fault::NoParameters } else { too_many }.into()));
        }
        let (mut start, mut bounds) = (Vec::new(), Vec::new());
        for name in &names {
            let range =
                member(self.bounds, name).map_or(Ok(Bounds::NONE), |json| read_bounds(json, settings));
            let range = range.map_err(|error| error.field(format_args!("bounds.{}", &**name)))?;
            let value = member(self.start, name).map(|json| read_start(json, range, settings)).transpose();
            start.push(value.map_err(|error| error.field(format_args!("start.{}", &**name)))?);
            bounds.push(range);
        }
        Ok(Parameters { names, start, bounds })
    }

    /// A refusal carries no warnings, so one about a constant that may be the cause becomes its hint.
    fn blame_constants(
        &self,
        error: Box<Diagnostic>,
        constants: &[Diagnostic],
        settings: &Settings,
    ) -> Refusal {
        let may_be_cause = matches!(
            error.fault,
            Fault::FitDiverges | Fault::NoEffect { .. } | Fault::Indistinguishable { .. }
        );
        let refusal = self.model().blame(error);
        match constants.first().filter(|_| may_be_cause) {
            Some(constant) => refusal.hint(settings.language.word(&constant.fault)),
            None => refusal,
        }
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
        for text in [self.target(), self.model()].into_iter().chain(self.weights()) {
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

/// The JSON of the member `name`.
fn member<'a>(members: &'a Vars, name: &Name) -> Option<&'a str> {
    members.as_ref()?.0.iter().find(|(other, _)| other == name).map(|(_, value)| value.json())
}

fn read_start(json: &str, bounds: Bounds, settings: &Settings) -> Result<f64, Refusal> {
    let start = Given::read_scalar(json, settings)?.double()?;
    if bounds.contain(start) {
        Ok(start)
    } else {
        Err(Refusal::invalid_request("the start is outside its bounds"))
    }
}

fn read_bounds(json: &str, settings: &Settings) -> Result<Bounds, Refusal> {
    let malformed = || {
        Refusal::invalid_request("expected a list of a lower and an upper bound")
            .hint("write null for a side that has no bound, as in `[0, null]`")
    };
    if !json.starts_with('[') {
        return Err(malformed());
    }
    let mut ends = Vec::new();
    for_each_item(json, |item| {
        let end = (item != "null").then(|| Given::read_scalar(item, settings)).transpose()?;
        ends.push(end.map(|end| end.double()).transpose()?);
        if ends.len() > 2 { Err(malformed()) } else { Ok(()) }
    })?;
    let [low, high] = ends[..] else { return Err(malformed()) };
    let bounds = Bounds { low: low.unwrap_or(Bounds::NONE.low), high: high.unwrap_or(Bounds::NONE.high) };
    if bounds.low < bounds.high {
        return Ok(bounds);
    }
    let refusal = Refusal::invalid_request("the lower bound must be below the upper one");
    Err(if low == high { refusal.hint("to hold a name at one value, give it in `vars`") } else { refusal })
}

/// The program of a formula whose first inputs are this many columns.
fn compile(
    text: Text,
    environment: &Environment,
    columns: usize,
    warnings: &mut Vec<Problem>,
    budget: &mut Budget,
) -> Result<Program, Refusal> {
    let mut program = environment.compile_column(text.text, budget).map_err(|error| text.blame(error))?;
    refuse_statistics_of_one(&program.tree, &|input| input >= columns).map_err(|error| text.blame(error))?;
    warnings.extend(text.warnings(std::mem::take(&mut program.tree.warnings), environment));
    program.start_memo();
    Ok(program)
}

/// The values of a formula over the data. Leaving out a row that fails would change the answer in silence.
fn column(
    text: Text,
    rows: &Rows,
    environment: &Environment,
    warnings: &mut Vec<Problem>,
    budget: &mut Budget,
) -> Result<Vec<f64>, Refusal> {
    let program = compile(text, environment, rows.columns.len(), warnings, budget)?;
    let plan = Plan::new(vec![program], Results::Numbers, budget)?;
    let mut columns = plan.run(rows, budget)?;
    match (0..rows.len).find(|&row| columns[0].has_failed(row)) {
        Some(row) => Err(text.blame(plan.why(0, rows, row, budget)?.hint(Hint::InRow { row }))),
        None => Ok(columns.swap_remove(0).into_doubles()?),
    }
}
