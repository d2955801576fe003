//! NIST's Statistical Reference Datasets. These tests need `NIST_DATA`, a folder of their `.dat` files.

use std::{collections::BTreeMap, fs, path::PathBuf};

use serde_json::json;

use crate::support::{Server, required_variable};

/// The text of each file, by the name of its problem.
fn problems() -> BTreeMap<String, String> {
    let files = fs::read_dir(required_variable("NIST_DATA")).expect("NIST_DATA names a folder");
    let read = |path: PathBuf| {
        (path.file_stem().unwrap().to_string_lossy().into_owned(), fs::read_to_string(path).unwrap())
    };
    files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "dat"))
        .map(read)
        .collect()
}

/// The rows of numbers that end a file.
fn data(text: &str) -> Vec<Vec<f64>> {
    let rows = text.rsplit("Data:").next().unwrap().lines().skip(1);
    rows.filter_map(|row| row.split_whitespace().map(|cell| cell.parse().ok()).collect())
        .filter(|row: &Vec<f64>| !row.is_empty())
        .collect()
}

/// The number of significant digits in which `found` agrees with `certified`.
#[expect(clippy::disallowed_methods, reason = "a count of digits need not be correctly rounded")]
fn digits(found: f64, certified: f64) -> f64 {
    -((found - certified) / certified).abs().log10()
}

#[test]
#[ignore = "needs NIST_DATA"]
fn means_and_deviations_are_as_certified() {
    let (server, problems) = (Server::start(&[]), problems());
    // Doubles hold NumAcc4's data only to 1e-9, which is 1e-8 of its deviation.
    for (name, deviation_digits) in [("NumAcc4", 8.0), ("Michelso", 13.0)] {
        let text = problems.get(name).unwrap_or_else(|| panic!("NIST_DATA has no {name}.dat"));
        let certified =
            |label| text.split_once(label).unwrap().1.split_whitespace().next().unwrap().parse().unwrap();
        let found = server
            .post("/eval", &json!({"expr": "[avg(y), stdev(y)]", "vars": {"y": data(text).concat()}}))
            .value();
        assert!(digits(found[0].as_f64().unwrap(), certified("ybar:")) >= 15.0, "{name}: {found}");
        assert!(digits(found[1].as_f64().unwrap(), certified(" s:")) >= deviation_digits, "{name}: {found}");
    }
}

/// The model and the target in a file's header, which writes them in Fortran.
fn model(text: &str) -> (String, &'static str) {
    let lines = text.split("Model:").nth(1).unwrap().split("Starting").next().unwrap();
    let (target, right) = lines.rsplit_once('=').unwrap();
    let formula = right.split_whitespace().collect::<String>().replace('[', "(").replace(']', ")");
    (formula.strip_suffix("+e").unwrap().to_owned(), if target.contains("log[y]") { "ln(y)" } else { "y" })
}

#[test]
#[ignore = "needs NIST_DATA"]
fn nonlinear_regressions_are_as_certified_from_both_starts() {
    let (server, mut misses) = (Server::start(&[]), Vec::new());
    let mut regressions = problems();
    regressions.retain(|_, text| text.contains("Nonlinear Least Squares"));
    assert!(!regressions.is_empty(), "NIST_DATA has no nonlinear regression");
    for (name, text) in &regressions {
        // Each parameter's line has its two starts, its value and its standard error.
        let parameter = |line: &str| {
            let (name, numbers) = line.split_once(" = ").filter(|(name, _)| name.trim().starts_with('b'))?;
            Some((
                name.trim().to_owned(),
                numbers.split_whitespace().map(|number| number.parse().ok()).collect::<Option<Vec<f64>>>()?,
            ))
        };
        let parameters: Vec<_> = text.lines().filter_map(parameter).collect();
        let (rows, (formula, target)) = (data(text), model(text));
        assert!(!parameters.is_empty() && !rows.is_empty(), "{name} has no parameters or no data");
        let names = text.rsplit("Data:").next().unwrap().lines().next().unwrap().split_whitespace();
        let columns: serde_json::Value = names
            .enumerate()
            .map(|(index, name)| (name, rows.iter().map(|row| row[index]).collect::<Vec<_>>()))
            .collect();
        for from in 0..2 {
            let start: serde_json::Value =
                parameters.iter().map(|(name, numbers)| (name.clone(), numbers[from])).collect();
            let fit = server
                .post("/fit", &json!({"expr": formula, "target": target, "data": columns, "start": start}))
                .json();
            let agreement = |member: &str, index: usize| {
                parameters
                    .iter()
                    .map(|(name, numbers)| digits(fit[member][name].as_f64().unwrap_or(0.0), numbers[index]))
                    .fold(11.0, f64::min)
            };
            let (values, errors) = (agreement("params", 2), agreement("stderr", 3));
            println!(
                "{name} from start {}: {values:.1} digits, standard errors {errors:.1}, {} steps",
                from + 1,
                fit["iterations"]
            );
            // Lanczos1's residuals are smaller than the rounding of its data to doubles.
            if values < 8.0 || errors < if name == "Lanczos1" { 2.0 } else { 4.0 } {
                misses.push(format!("{name} from start {}: {fit}", from + 1));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}
