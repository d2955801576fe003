//! Curves over one column.

use std::fmt::Write;

use super::{
    MAX_CURVES,
    canvas::Canvas,
    number,
    polyline::{Point, Polyline},
    scale::Scale,
};
use crate::{budget::Budget, diagnostic::Outcome, table::sweep::Sweep};

/// For all curves together, which keeps the picture under 300 kB, and for one, which is more than it has pixels.
const MAX_RUNS: u64 = 3000;
const MAX_RUNS_IN_CURVE: u64 = 1400;
const COLOURS: [&str; MAX_CURVES] = [
    "#3b76e8", "#e8743b", "#19a979", "#d63f8c", "#945ecf", "#13a4b4", "#c49a06", "#e0443e", "#6c8893",
    "#7cb518", "#a0663c", "#525df4",
];
const LEGEND_COLUMNS: usize = 3;
/// The ticks of an axis of text, and the room for each.
const MAX_LABELS: u64 = 6;
const LABEL_WIDTH: f64 = 110.0;
/// About the width of a character of the largest text.
const CHARACTER_WIDTH: f64 = 10.0;

pub fn draw(
    sweep: &Sweep,
    x: usize,
    is_logarithmic: bool,
    ys: &[(usize, bool)],
    budget: &mut Budget,
) -> Outcome<String> {
    let rows_in_run = sweep.row_count().div_ceil(MAX_RUNS_IN_CURVE.min(MAX_RUNS / ys.len() as u64)).max(1);
    let mut polylines: Vec<_> = ys.iter().map(|_| Polyline::new(rows_in_run)).collect();
    let (mut labels, mut has_numbers) = (Vec::new(), false);
    let rows_between_labels = sweep.row_count().div_ceil(MAX_LABELS).max(1);
    // Until the column shows a number, it is taken for one of labels, which are spaced evenly.
    sweep.visit(budget, |rows, columns| {
        if !has_numbers
            && (0..rows.end - rows.start).any(|offset| !number(&columns[x], offset as usize).is_nan())
        {
            has_numbers = true;
            polylines.fill_with(|| Polyline::new(rows_in_run));
        }
        for (offset, row) in rows.enumerate() {
            let place = if has_numbers { number(&columns[x], offset) } else { row as f64 };
            for (polyline, &(y, _)) in polylines.iter_mut().zip(ys) {
                polyline.add(row, place, number(&columns[y], offset));
            }
            if !has_numbers && row % rows_between_labels == 0 {
                labels.extend(
                    columns[x].cell(offset).text().map(|text| (place, shortened(&text, LABEL_WIDTH))),
                );
            }
        }
    })?;
    let curves: Vec<_> = polylines.into_iter().map(Polyline::finish).collect();
    let is_logarithmic =
        is_logarithmic && curves.iter().flat_map(|(points, _)| points).all(|point| point.x > 0.0);
    let across =
        Scale::around(curves.iter().flat_map(|(points, _)| points).map(|point| point.x), is_logarithmic);
    let across = match has_numbers {
        false => across.padded(0.05),
        true if ys.iter().any(|&(_, is_dotted)| is_dotted) => across.padded(0.02),
        true => across,
    };
    let up = Scale::around(curves.iter().flat_map(|(points, has_pole)| extent(points, *has_pole)), false)
        .padded(0.05);

    let name = |column: usize| &*sweep.headings[column].name;
    let names: Vec<_> = ys.iter().map(|&(y, _)| name(y)).collect();
    let mut canvas = Canvas::new(
        &format!("{} over {}", names.join(", "), name(x)),
        18.0 + 20.0 * ys.len().div_ceil(LEGEND_COLUMNS) as f64,
        40.0,
    );
    let labels = labels.into_iter().map(|(row, label)| (across.place(row), label));
    let ticks = if has_numbers {
        across.ticks_across(68)
    } else {
        labels.filter(|(place, _)| (0.0..=1.0).contains(place)).collect()
    };
    canvas.axes((name(x), ticks), (if let [only] = names[..] { only } else { "" }, up.ticks(6.0)));
    canvas.add(format_args!(r#"<clipPath id="area"><rect {}/></clipPath>"#, canvas.area()));
    let entry_width = (canvas.right - canvas.left) / ys.len().min(LEGEND_COLUMNS) as f64;
    for (index, (((points, _), &(y, is_dotted)), colour)) in curves.iter().zip(ys).zip(COLOURS).enumerate() {
        let places = points.iter().map(|point| {
            (
                canvas.point(across.place(point.x), up.place(point.y).clamp(-1.0, 2.0)),
                if is_dotted { None } else { Some(point.stretch) },
            )
        });
        let pen = format!(
            r#"fill="none" stroke="{colour}" stroke-width="{}" stroke-linecap="round" stroke-linejoin="round""#,
            if is_dotted { 7 } else { 2 }
        );
        let outline = path(places.collect());
        canvas.add(format_args!(r#"<path clip-path="url(#area)" {pen} d="{outline}"/>"#));
        let (left, middle) = (
            canvas.left + entry_width * (index % LEGEND_COLUMNS) as f64,
            18.0 + 20.0 * (index / LEGEND_COLUMNS) as f64,
        );
        canvas.add(format_args!(
            r#"<line {pen} x1="{}" x2="{}" y1="{middle}" y2="{middle}"/>"#,
            left + if is_dotted { 14.0 } else { 0.0 },
            left + 14.0
        ));
        canvas.text((left + 24.0, middle), "start", &shortened(name(y), entry_width - 30.0));
    }
    Ok(canvas.finish())
}

/// As much of `text` as fits in `width`.
fn shortened(text: &str, width: f64) -> String {
    let room = (width / CHARACTER_WIDTH) as usize;
    if text.chars().nth(room).is_none() {
        text.to_owned()
    } else {
        text.chars().take(room - 1).chain(['…']).collect()
    }
}

/// The lowest and highest values to show. Beside a pole, those are not the extremes.
fn extent(points: &[Point], has_pole: bool) -> Vec<f64> {
    let mut values: Vec<f64> = points.iter().map(|point| point.y).collect();
    values.sort_unstable_by(f64::total_cmp);
    let cut = if has_pole { values.len() / 25 } else { 0 };
    values.get(cut).into_iter().chain(values.iter().nth_back(cut)).copied().collect()
}

/// Joins the neighbours that are of one stretch. A point that has none is a dot.
fn path(points: Vec<((f64, f64), Option<u64>)>) -> String {
    let mut path = String::new();
    for stretch in points.chunk_by(|(_, one), (_, next)| one.is_some() && one == next) {
        for (index, ((x, y), _)) in stretch.iter().enumerate() {
            let _ = write!(path, "{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' });
        }
        path.push_str(if stretch.len() == 1 { "h0" } else { "" });
    }
    path
}
