//! A heat map of one column over two axes.

use std::fmt::Write;

use super::{
    canvas::Canvas,
    number,
    scale::{Scale, Tick, short_label},
};
use crate::{budget::Budget, diagnostic::Outcome, table::sweep::Sweep};

/// The most tiles across and up, which keeps the picture under 300 kB.
const MAX_TILES: [u64; 2] = [160, 100];
const SHADES: usize = 48;
/// From dark violet to yellow, ever lighter, so that it also reads in grey.
const PALETTE: [[f64; 3]; 5] = [
    [60.0, 16.0, 92.0],
    [52.0, 84.0, 146.0],
    [30.0, 146.0, 142.0],
    [104.0, 200.0, 96.0],
    [250.0, 230.0, 50.0],
];

pub fn draw(sweep: &Sweep, value: usize, lens: [u64; 2], budget: &mut Budget) -> Outcome<String> {
    let tiles = [0, 1].map(|axis| lens[axis].clamp(1, MAX_TILES[axis]));
    // The least and the most value in each tile, and a value of each axis in each of its tiles.
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); (tiles[0] * tiles[1]) as usize];
    let mut marks = tiles.map(|count| vec![(f64::NAN, f64::NAN); count as usize]);
    sweep.visit(budget, |rows, columns| {
        for (offset, row) in rows.enumerate() {
            let steps = [row / lens[1], row % lens[1]];
            let tile = [0, 1].map(|axis| steps[axis] * tiles[axis] / lens[axis]);
            for axis in [0, 1].into_iter().filter(|&axis| steps[1 - axis] == 0) {
                let (first, last) = &mut marks[axis][tile[axis] as usize];
                *last = number(&columns[axis], offset);
                *first = if first.is_nan() { *last } else { *first };
            }
            let ((least, most), cell) =
                (&mut ranges[(tile[1] * tiles[0] + tile[0]) as usize], number(&columns[value], offset));
            (*least, *most) = (least.min(cell), most.max(cell));
        }
    })?;
    let scale = Scale::around(ranges.iter().flat_map(|&(least, most)| [least, most]), false);
    let middles: Vec<f64> = ranges
        .iter()
        .map(|(least, most)| scale.place(least.midpoint(*most)))
        .filter(|place| place.is_finite())
        .collect();
    let usual = middles.iter().sum::<f64>() / middles.len() as f64;
    // A tile whose values are far apart shows the more unusual one, so that no spike is lost.
    let shade = |&(least, most): &(f64, f64)| {
        let (low, high) = (scale.place(least), scale.place(most));
        let place = if high - low < 0.1 {
            low.midpoint(high)
        } else if usual - low > high - usual {
            low
        } else {
            high
        };
        (least <= most).then(|| ((place * SHADES as f64) as usize).min(SHADES - 1))
    };
    let mut paths = vec![String::new(); SHADES];
    for (y, line) in ranges.chunks(tiles[0] as usize).enumerate() {
        let mut x = 0;
        for run in line.chunk_by(|one, next| shade(one) == shade(next)) {
            let _ = shade(&run[0]).map(|shade| write!(paths[shade], "M{x} {y}h{}", run.len()));
            x += run.len();
        }
    }

    let name = |column: usize| &*sweep.headings[column].name;
    let mut canvas = Canvas::new(&format!("{} over {} and {}", name(value), name(0), name(1)), 36.0, 116.0);
    canvas.axes((name(0), ticks(&marks[0], lens[0])), (name(1), ticks(&marks[1], lens[1])));
    let Canvas { left, right, top, bottom, .. } = canvas;
    let (across, up) = ((right - left) / tiles[0] as f64, (top - bottom) / tiles[1] as f64);
    canvas.add(format_args!(r#"<g shape-rendering="crispEdges" fill="none" transform="translate({left} {bottom}) scale({across} {up}) translate(0 .5)">"#));
    for (shade, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) {
        canvas.add(format_args!(r#"<path stroke="{}" d="{path}"/>"#, colour(shade)));
    }
    canvas.add(format_args!("</g>"));
    let height = (bottom - top) / SHADES as f64;
    for shade in 0..SHADES {
        let y = bottom - height * (shade + 1) as f64;
        canvas.add(format_args!(
            r#"<rect shape-rendering="crispEdges" x="{}" y="{y}" width="16" height="{height}" fill="{}"/>"#,
            right + 16.0,
            colour(shade)
        ));
    }
    scale
        .ticks(6.0)
        .iter()
        .for_each(|(place, label)| canvas.text((right + 39.0, canvas.point(0.0, *place).1), "start", label));
    canvas.text((right + 32.0, 18.0), "end", name(value));
    Ok(canvas.finish())
}

/// Round values if the axis is even, and otherwise the values of some of its tiles.
fn ticks(marks: &[(f64, f64)], len: u64) -> Vec<Tick> {
    let (first, last, count) = (marks[0].0, marks[marks.len() - 1].1, marks.len() as f64);
    let scale = Scale::around([first, last].into_iter(), false).padded(0.5 / (len.max(2) - 1) as f64);
    let is_in_place = |(index, &(value, _)): (usize, &(f64, f64))| {
        (scale.place(value) * count - index as f64 - 0.5).abs() < 0.6 + (count < len as f64) as u8 as f64
    };
    if len > 8 && first < last && marks.iter().enumerate().all(is_in_place) {
        return scale.ticks_across(60);
    }
    let some =
        marks.iter().enumerate().step_by(marks.len().div_ceil(8)).filter(|(_, (value, _))| value.is_finite());
    some.map(|(index, &(value, _))| ((index as f64 + 0.5) / count, short_label(value))).collect()
}

fn colour(shade: usize) -> String {
    let place = (shade as f64 + 0.5) / SHADES as f64 * (PALETTE.len() - 1) as f64;
    let (from, to, part) = (PALETTE[place as usize], PALETTE[place as usize + 1], place.fract());
    let [red, green, blue] =
        [0, 1, 2].map(|channel| (from[channel] + (to[channel] - from[channel]) * part) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
