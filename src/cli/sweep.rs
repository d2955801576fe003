//! `formulad sweep`: a table from ranges or from a file.

use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use clap::{ArgGroup, Args};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use super::{
    Failure, file,
    flags::LimitFlags,
    options::{OptionFlags, as_member, parse_pair},
    show,
};
use crate::{
    budget::{Account, Budget},
    calendar::{Zone, read_iso_date},
    diagnostic::Excerpt,
    job::{
        Base, Options, Refusal, Upload,
        sweep::{Answer, Output, Piece, Presentation, Report, SweepJob},
    },
    limits::Limits,
    sweep::Combine,
    table::{Format, Reading},
};

#[derive(Args)]
#[command(group(ArgGroup::new("rows").required(true).args(["over", "input"])))]
pub struct SweepFlags {
    /// The formula, or a JSON object of formulas by column name
    #[arg(allow_hyphen_values = true)]
    formula: String,
    /// An axis: x=FROM:TO:STEP, x=FROM:TO:count=N, x=FROM:TO:log=N, or a list as x=1,2,5 or as JSON; repeat it for a grid
    #[arg(long, value_name = "AXIS", value_parser = parse_pair)]
    over: Vec<(String, String)>,
    /// Pair the axes side by side
    #[arg(long, conflicts_with = "input")]
    zip: bool,
    /// A table whose columns are the variables: text, JSON records, a workbook, Parquet or Arrow, plain or in gzip or zstd; - is standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The file to write; the default is standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// csv, tsv, json, ndjson, arrow, parquet, xlsx or svg; the default is the extension of --output, or else the format of the input, or csv
    #[arg(long)]
    format: Option<String>,
    /// Write statistics as JSON in place of the rows
    #[arg(long)]
    summary: bool,
    /// Leave out the columns of the axes or the input
    #[arg(long)]
    no_inputs: bool,
    /// What becomes of a cell that fails: it is blank, has its message in a further column, or fails the sweep
    #[arg(long, value_name = "HOW", value_parser = ["blank", "column", "fail"])]
    errors: Option<String>,
    /// Whether a ' goes before text that a spreadsheet would run; the default is true
    #[arg(long, value_name = "BOOL")]
    guard: Option<bool>,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    options: OptionFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

/// What overrules the guesses about an input.
#[derive(Args)]
#[group(multiple = true, conflicts_with = "over")]
struct ReadingFlags {
    /// The sheet of a workbook, by name or by number from 1; the default is the first
    #[arg(long)]
    sheet: Option<String>,
    /// The line of the header, from 1, or none
    #[arg(long, value_name = "LINE")]
    header: Option<String>,
    /// The character between cells, or tab
    #[arg(long, value_name = "CHARACTER")]
    delimiter: Option<String>,
    /// Whether every quote that starts a cell is meant, or quotes are ordinary characters
    #[arg(long, value_name = "BOOL")]
    quotes: Option<bool>,
    /// The encoding, such as windows-1251
    #[arg(long, value_name = "NAME")]
    charset: Option<String>,
}

/// Where the answer goes. It is opened for the first bytes, so a sweep that is refused leaves a file as it was.
struct Destination {
    out: Box<dyn Write>,
    bar: ProgressBar,
}

pub fn run(flags: &SweepFlags) -> Result<ExitCode, Failure> {
    let limits = flags.limits.limits();
    let open = |path| file::open(path, flags.output.as_deref(), limits.upload_bytes);
    let table = flags.input.as_deref().map(open).transpose()?;
    let mut budget = Budget::new(Account::new(limits.sweep_time));
    let prepared = match table {
        Some(table) => flags.over_upload(table, &limits, &mut budget),
        None => flags.over_axes(&limits, &mut budget),
    };
    let (mut destination, mut written) = (None, Ok(()));
    let outcome = prepared.and_then(|(job, answer)| {
        job.run(&answer, &limits, |piece| {
            written = match &mut destination {
                Some(open) => Destination::write(open, piece),
                None => Destination::open(flags.output.as_deref(), job.sweep.row_count())
                    .and_then(|open| destination.insert(open).write(piece)),
            };
            written.is_ok()
        })
    });
    let finished = match (outcome, destination) {
        (Ok(report), open) => {
            written.and_then(|()| open.map_or(Ok(()), Destination::finish)).map(|()| tell(&report))
        }
        (Err(refusal), Some(_)) => Err(io::Error::other(refusal.problem.message)),
        (Err(refusal), None) => {
            let error = json!(refusal.problem);
            show::error(&error, if error["field"] == "expr" { &flags.formula } else { "" });
            return Ok(ExitCode::FAILURE);
        }
    };
    match finished {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("the table is incomplete: {error}"))
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// Says on standard error what the answer may not show.
fn tell(report: &Report) {
    for warning in &report.warnings {
        show::aside(format_args!("warning: {}", warning.message));
        warning.hint.iter().for_each(|hint| show::aside(format_args!("hint: {hint}")));
    }
    if let Some(first) = report.errors.first() {
        let (count, column) = (report.error_count, Excerpt::from(&first.column));
        show::aside(format_args!(
            "cells that failed: {count}; the first is `{column}` in row {}, counted from 0: {}",
            first.row, first.error.message
        ));
    }
}

impl SweepFlags {
    /// The format that is asked for, by name or by the output's extension.
    fn format(&self) -> Option<String> {
        let extension =
            self.output.as_ref().and_then(|path| Some(path.extension()?.to_str()?.to_ascii_lowercase()));
        let by_extension =
            extension.filter(|_| !self.summary).and_then(|extension| match extension.as_str() {
                "jsonl" => Some("ndjson".to_owned()),
                "arrows" => Some("arrow".to_owned()),
                // These are refused by name, rather than be files of another form than they say.
                "xls" | "ods" | "feather" | "gz" | "zst" => Some(extension),
                _ => serde_json::from_value::<Format>(json!(extension)).is_ok().then_some(extension),
            });
        self.format.clone().or(by_extension)
    }

    fn over_axes(&self, limits: &Limits, budget: &mut Budget) -> Result<(SweepJob, Answer), Refusal> {
        let options = self.options.options();
        let axes =
            self.over.iter().map(|(name, text)| (name.clone(), axis(text, options.contains_key("locale"))));
        let over = as_member(axes.collect::<Value>(), "over")?;
        let presentation = Presentation { accepted: Some(Format::Csv), ..self.presentation()? };
        let vars = as_member(self.options.vars(), "vars")?;
        let options: Options = as_member(options, "options")?;
        let formula = if self.formula.starts_with('{') {
            self.formula.clone()
        } else {
            json!(self.formula).to_string()
        };
        let combine = if self.zip { Combine::Zip } else { Combine::Grid };
        Base::empty(limits).within(Some(&options), &vars, budget, |environment, _, budget| {
            SweepJob::over_axes(&formula, (&over, combine), &presentation, environment, budget)
        })
    }

    fn over_upload(
        &self,
        table: Upload,
        limits: &Limits,
        budget: &mut Budget,
    ) -> Result<(SweepJob, Answer), Refusal> {
        if table.bytes.len() > limits.upload_bytes {
            return Err(Refusal::body_too_large(limits.upload_bytes)
                .hint("a file that `--input` names may be larger"));
        }
        let options: Options = as_member(self.options.options(), "")?;
        let (presentation, vars) = (self.presentation()?, as_member(self.options.vars(), "vars")?);
        let ReadingFlags { sheet, header, delimiter, quotes, charset } = &self.reading;
        let (header, delimiter) =
            (as_member(header.clone(), "header")?, as_member(delimiter.clone(), "delimiter")?);
        let reading =
            Reading { sheet: sheet.clone(), header, delimiter, quotes: *quotes, charset: charset.clone() };
        let extension = self.input.as_ref().and_then(|path| path.extension()?.to_str());
        let claim = matches!(extension, Some("ndjson" | "jsonl")).then_some(Format::Ndjson);
        let upload = Upload { claim, reading, states_decimal: options.locale.is_some(), ..table };
        Base::empty(limits).within(Some(&options), &vars, budget, |environment, options, budget| {
            SweepJob::over_upload(
                Output::of_text(&self.formula)?,
                &upload,
                &presentation,
                environment,
                options,
                budget,
            )
        })
    }

    fn presentation(&self) -> Result<Presentation, Refusal> {
        let format = as_member(self.format(), "format")?;
        let (declarations, expect) = (self.options.declarations()?, self.options.expectation()?);
        Ok(Presentation {
            declarations,
            expect,
            format,
            summary: Some(self.summary),
            inputs: Some(!self.no_inputs),
            errors: as_member(self.errors.clone(), "errors")?,
            guard: self.guard,
            ..Presentation::default()
        })
    }
}

impl Destination {
    fn open(path: Option<&Path>, row_count: u64) -> io::Result<Self> {
        let out: Box<dyn Write> = match path {
            Some(path) => Box::new(File::create(path)?),
            None => Box::new(io::stdout().lock()),
        };
        // The bar draws only on a terminal, and would be in the way of rows that go to the same one.
        let is_hidden = path.is_none() && io::stdout().is_terminal();
        let bar = if is_hidden { ProgressBar::hidden() } else { ProgressBar::new(row_count) };
        let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} rows, {eta} left");
        Ok(Self { out, bar: bar.with_style(style.map_err(io::Error::other)?) })
    }

    fn write(&mut self, piece: Piece) -> io::Result<()> {
        self.out.write_all(piece.bytes).map(|()| self.bar.set_position(piece.rows))
    }

    fn finish(mut self) -> io::Result<()> {
        self.bar.finish_and_clear();
        self.out.flush()
    }
}

/// The JSON of an axis. In a locale, a list is split at `;` only, since a comma may be decimal.
fn axis(text: &str, has_locale: bool) -> Value {
    if let Ok(list @ Value::Array(_)) = serde_json::from_str(text) {
        return list;
    }
    let parts: Vec<&str> = text.split(':').collect();
    let items = text.split(|c| c == ';' || (c == ',' && !has_locale));
    // The colons of a list, or of a date, are those of times.
    let (&[from, to, ref rest @ ..], 1, None) =
        (parts.as_slice(), items.clone().count(), read_iso_date(text, Zone::default()))
    else {
        return items.collect();
    };
    let step = if rest.is_empty() { "1".to_owned() } else { rest.join(":") };
    match step
        .split_once('=')
        .map(|(kind, count)| (kind, count.parse().map_or(json!(count), |count: f64| json!(count))))
    {
        Some(("count", count)) => json!({"from": from, "to": to, "count": count}),
        Some(("log", count)) => json!({"from": from, "to": to, "count": count, "scale": "log"}),
        _ => json!({"from": from, "to": to, "step": step}),
    }
}
