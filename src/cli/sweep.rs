//! `formulad sweep`: a table from ranges or from a file.

use std::{
    fs::File,
    io::{self, IsTerminal, Read, Write},
    path::PathBuf,
    process::ExitCode,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use axum::{body::Body, http::Response};
use clap::{ArgGroup, Args};
use futures_util::TryStreamExt;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use super::{
    Failure,
    flags::LimitFlags,
    local::Local,
    options::{OptionFlags, parse_pair},
    show,
};
use crate::{http::Progress, table::Format};

#[derive(Args)]
#[command(group(ArgGroup::new("rows").required(true).args(["over", "input"])))]
pub struct SweepFlags {
    /// The formula
    #[arg(allow_hyphen_values = true)]
    formula: String,
    /// An axis: x=FROM:TO:STEP, x=FROM:TO:count=N, x=FROM:TO:log=N, or a list as x=1,2,5; repeat it for a grid
    #[arg(long, value_name = "AXIS", value_parser = parse_pair)]
    over: Vec<(String, String)>,
    /// Pair the axes side by side
    #[arg(long, conflicts_with = "input")]
    zip: bool,
    /// A CSV, TSV or Arrow file whose columns are the variables, or - for standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The file to write; the default is standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// csv, tsv, json, ndjson, arrow or svg; the default is the extension of --output, or else the format of the input, or csv
    #[arg(long)]
    format: Option<String>,
    /// Write statistics as JSON in place of the rows
    #[arg(long)]
    summary: bool,
    #[command(flatten)]
    options: OptionFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(flags: &SweepFlags) -> Result<ExitCode, Failure> {
    let (uri, content_type, body) = flags.request()?;
    let local = Local::open("memory", &flags.limits)?;
    local.runtime.block_on(async {
        match local.send("POST", &uri, content_type, body).await {
            Ok(table) => match flags.write(table).await {
                Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                    Err(format!("the table is incomplete: {error}"))
                }
                _ => Ok(ExitCode::SUCCESS),
            },
            Err(error) => {
                show::error(&error, if error["field"] == "expr" { &flags.formula } else { "" });
                Ok(ExitCode::FAILURE)
            }
        }
    })
}

impl SweepFlags {
    /// The format that is asked for, by name or by the output's extension.
    fn format(&self) -> Option<&str> {
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        let is_format = |name: &&str| !self.summary && serde_json::from_value::<Format>(json!(name)).is_ok();
        self.format.as_deref().or(extension.filter(is_format))
    }

    /// The URI, media type and body of the request.
    fn request(&self) -> Result<(String, &'static str, Vec<u8>), Failure> {
        let (mut options, vars) = (self.options.options(), self.options.vars());
        let Some(path) = &self.input else {
            let over: Value = self
                .over
                .iter()
                .map(|(name, text)| (name.clone(), axis(text, options.contains_key("locale"))))
                .collect();
            let format = self.format().or((!self.summary).then_some("csv"));
            let request = json!({"expr": self.formula, "over": over, "combine": if self.zip { "zip" } else { "grid" },
                "format": format, "summary": self.summary, "vars": vars, "options": options});
            return Ok(("/sweep".to_owned(), "application/json", request.to_string().into()));
        };
        let mut table = Vec::new();
        let read = if path.as_os_str() == "-" {
            io::stdin().read_to_end(&mut table)
        } else {
            File::open(path).and_then(|mut file| file.read_to_end(&mut table))
        };
        read.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        options.extend(
            [
                ("expr", json!(self.formula)),
                ("vars", vars),
                ("format", json!(self.format())),
                ("summary", json!(self.summary)),
            ]
            .map(|(name, value)| (name.to_owned(), value)),
        );
        let pairs = options.iter().filter(|(_, value)| !value.is_null()).map(|(name, value)| {
            let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            format!(
                "{name}={}",
                percent_encoding::utf8_percent_encode(&text, percent_encoding::NON_ALPHANUMERIC)
            )
        });
        Ok((format!("/sweep?{}", pairs.collect::<Vec<_>>().join("&")), "text/csv", table))
    }

    async fn write(&self, table: Response<Body>) -> io::Result<()> {
        let progress = table.extensions().get::<Arc<Progress>>().cloned().unwrap_or_default();
        let mut out: Box<dyn Write> = match &self.output {
            Some(path) => Box::new(File::create(path)?),
            None => Box::new(io::stdout().lock()),
        };
        // The bar draws only on a terminal, and would be in the way of rows that go to the same one.
        let bar = if self.output.is_none() && io::stdout().is_terminal() {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(progress.row_count)
        };
        bar.set_style(
            ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} rows, {eta} left")
                .map_err(io::Error::other)?,
        );
        let mut chunks = table.into_body().into_data_stream();
        while let Some(chunk) = chunks.try_next().await.map_err(io::Error::other)? {
            out.write_all(&chunk)?;
            bar.set_position(progress.rows.load(Relaxed));
        }
        bar.finish_and_clear();
        if let failures @ 1.. = progress.failures.load(Relaxed) {
            show::aside(format_args!("cells that failed and are empty: {failures}; --format json says why"));
        }
        out.flush()
    }
}

/// The JSON of an axis. In a locale, a list is split at `;` only, since a comma may be decimal.
fn axis(text: &str, has_locale: bool) -> Value {
    let parts: Vec<&str> = text.split(':').collect();
    let [from, to, rest @ ..] = parts.as_slice() else {
        return text.split(|c| c == ';' || (c == ',' && !has_locale)).collect();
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
