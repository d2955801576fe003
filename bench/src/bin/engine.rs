//! Times one engine on one formula: `engine ENGINE FORMULA OUTPUT NAME=INPUT...`.
//!
//! The files hold doubles. It prints the shortest time of a pass over all rows, in seconds.

use std::{error::Error, fs, time::Instant};

use fasteval::{Compiler, Evaler};

// It maps large columns with huge pages, as NumPy does for the peers that run in Python.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [engine, formula, output, inputs @ ..] = arguments.as_slice() else {
        return Err("too few arguments".into());
    };
    let (names, paths): (Vec<_>, Vec<_>) = inputs.iter().filter_map(|input| input.split_once('=')).unzip();
    let columns = paths.into_iter().map(read_doubles).collect::<Outcome<Vec<_>>>()?;
    let columns: Vec<&[f64]> = columns.iter().map(Vec::as_slice).collect();
    let mut out = vec![0.0; columns.first().ok_or("a formula needs a variable")?.len()];
    let run = match engine.as_str() {
        "formulad" => run_formulad,
        "exprtk" => run_exprtk,
        "fasteval" => run_fasteval,
        _ => return Err("unknown engine".into()),
    };
    println!("{}", run(formula, &names, &columns, &mut out)?);
    Ok(fs::write(output, out.iter().flat_map(|cell| cell.to_ne_bytes()).collect::<Vec<_>>())?)
}

fn run_formulad(text: &str, names: &[&str], columns: &[&[f64]], out: &mut [f64]) -> Outcome<f64> {
    let formula = formulad::Formula::new(text, names)?;
    shortest(|| Ok(formula.eval_columns(columns, out)?))
}

fn run_exprtk(text: &str, names: &[&str], columns: &[&[f64]], out: &mut [f64]) -> Outcome<f64> {
    let mut symbols = exprtk_rs::SymbolTable::new();
    for name in names {
        symbols.add_variable(name, 0.0)?;
    }
    let mut expression = exprtk_rs::Expression::new(text, symbols)?;
    shortest(|| {
        for (row, cell) in out.iter_mut().enumerate() {
            columns
                .iter()
                .enumerate()
                .for_each(|(id, column)| expression.symbols().value_cell(id).set(column[row]));
            *cell = expression.value();
        }
        Ok(())
    })
}

fn run_fasteval(text: &str, names: &[&str], columns: &[&[f64]], out: &mut [f64]) -> Outcome<f64> {
    let mut slab = fasteval::Slab::with_capacity(1024);
    let compiled =
        fasteval::Parser::new().parse(text, &mut slab.ps)?.from(&slab.ps).compile(&slab.ps, &mut slab.cs);
    shortest(|| {
        for (row, cell) in out.iter_mut().enumerate() {
            let mut look_up =
                |name: &str, _: Vec<f64>| Some(columns[names.iter().position(|&known| known == name)?][row]);
            *cell = compiled.eval(&slab, &mut look_up)?;
        }
        Ok(())
    })
}

/// At least three passes, and as many as fit in a quarter of a second.
fn shortest(mut pass: impl FnMut() -> Outcome) -> Outcome<f64> {
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || start.elapsed().as_millis() < 250 {
        let start = Instant::now();
        pass()?;
        times.push(start.elapsed().as_secs_f64());
    }
    Ok(times.into_iter().fold(f64::INFINITY, f64::min))
}

fn read_doubles(path: &str) -> Outcome<Vec<f64>> {
    Ok(fs::read(path)?.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect())
}
