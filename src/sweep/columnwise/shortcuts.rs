//! Runs a built-in's [`Shortcut`] over columns, or its function of doubles.

use std::{cmp::Ordering, ops::Range};

use super::Operand;
use crate::{
    builtins::{Builtin, Operation, Shortcut},
    calendar::Day,
    column::{Content, Handle, Store},
    engine::TypedTree,
    math::ALL_WHOLES_BELOW,
    math::{
        decimal::{Precision, Scaled},
        is_whole, two_to,
    },
    value::{is_normal, texts_are_equal},
};

/// No shortcut takes more numbers.
const MOST_NUMBERS: usize = 4;

/// One operation on some rows.
pub struct Quick<'a> {
    pub operands: &'a [Operand],
    pub rows: &'a [usize],
    /// Where the results go.
    pub cells: &'a mut [Handle],
    pub store: &'a mut Store,
    pub tree: &'a TypedTree,
}

impl Quick<'_> {
    /// Writes the results that can be had without making values, and gives the other rows.
    pub fn apply(self, operation: Operation) -> Vec<usize> {
        let (builtin, operands, precision) =
            (operation.builtin, self.operands, self.tree.conventions.precision);
        let whole = |number: i64| Handle::whole(number, precision.is_some());
        let text_length = self.tree.limits.text_length;
        match (builtin.shortcut, operands, precision) {
            (Some(Shortcut::Compare(holds)), [left, right], _) => {
                let verdicts = [Ordering::Less, Ordering::Equal, Ordering::Greater].map(holds);
                let tests_equality = verdicts[0] == verdicts[2];
                self.fill(|store, row| {
                    let order = order(store, left.at(row), right.at(row), tests_equality)?;
                    Some(whole(verdicts[(order as i8 + 1) as usize].into()))
                })
            }
            (Some(Shortcut::Exact(compute)), _, Some(precision)) => self.exactly(builtin, compute, precision),
            (Some(Shortcut::OfDay(number)), [date], _) => self.fill(|_, row| match date.at(row).content {
                Content::Date(date) => Some(whole(number(Day::of(date)))),
                _ => None,
            }),
            (Some(Shortcut::Join), ..) => {
                let is_ascii = self.store.all_text().is_ascii();
                self.fill(|store, row| join(store, operands, row, text_length, is_ascii))
            }
            (Some(Shortcut::Length), [text], _) => {
                self.fill(|store, row| ascii(store, text.at(row)).map(|text| whole(text.len() as i64)))
            }
            (Some(Shortcut::Recase(change)), [text], _) => self.fill(|store, row| {
                ascii(store, text.at(row)).filter(|text| text.len() <= text_length)?;
                store.write(|out| out.push_from(text.at(row)).map(|()| change(out.text())))
            }),
            (Some(Shortcut::Part(part)), [text, counts @ ..], _) => self.cut(builtin, part, text, counts),
            (.., None) if builtin.takes_doubles() => self.on_doubles(operation),
            _ => self.rows.to_vec(),
        }
    }

    #[inline(always)]
    fn fill(self, mut compute: impl FnMut(&mut Store, usize) -> Option<Handle>) -> Vec<usize> {
        let mut left = Vec::new();
        for &row in self.rows {
            match compute(self.store, row) {
                Some(result) => self.cells[row] = result,
                None => left.push(row),
            }
        }
        left
    }

    fn on_doubles(self, operation: Operation) -> Vec<usize> {
        let (operands, mut args) = (self.operands, vec![0.0; self.operands.len()]);
        self.fill(|_, row| {
            for (arg, operand) in args.iter_mut().zip(operands) {
                let Content::Double(x) = operand.at(row).content else { return None };
                *arg = x;
            }
            let may_be_rounded =
                args.iter().take(operation.builtin.exact_args).any(|x| x.abs() >= ALL_WHOLES_BELOW);
            operation
                .on_doubles(&args)
                .filter(|x| x.is_finite() && !may_be_rounded)
                .map(|x| Handle::of(Content::Double(x)))
        })
    }

    fn exactly(
        self,
        builtin: &Builtin,
        compute: fn(&[Scaled]) -> Option<Scaled>,
        precision: Precision,
    ) -> Vec<usize> {
        let (operands, mut args) =
            (self.operands, defaults(builtin, 0).map(|default| Scaled::new(default, 0)));
        self.fill(|_, row| {
            for (arg, operand) in args.iter_mut().zip(operands) {
                let Content::Scaled(x) = operand.at(row).content else { return None };
                *arg = x;
            }
            compute(&args).filter(|x| x.fits(precision)).map(|x| Handle::of(Content::Scaled(x)))
        })
    }

    fn cut(
        self,
        builtin: &Builtin,
        part: fn(usize, &[usize]) -> Option<Range<usize>>,
        text: &Operand,
        counts: &[Operand],
    ) -> Vec<usize> {
        let (mut args, limit) =
            (defaults(builtin, 1).map(|default| default as usize), self.tree.limits.text_length);
        self.fill(|store, row| {
            for (arg, count) in args.iter_mut().zip(counts) {
                *arg = u32::try_from(whole_of(count.at(row))?).ok()? as usize;
            }
            let len = ascii(store, text.at(row)).filter(|text| text.len() <= limit)?.len();
            part(len, &args).map(|bytes| text.at(row).part(bytes.start.min(len)..bytes.end.min(len)))
        })
    }
}

/// What the parameters from `first` on are when they are left out. Those that cannot be are 0 until they are given.
fn defaults(builtin: &Builtin, first: usize) -> [i64; MOST_NUMBERS] {
    std::array::from_fn(|index| {
        builtin.params.get(first + index).and_then(|param| param.default).unwrap_or(0).into()
    })
}

/// Of two texts, it tells only whether they are equal.
#[inline(always)]
fn order(store: &Store, left: Handle, right: Handle, tests_equality: bool) -> Option<Ordering> {
    match (left.content, right.content) {
        (Content::Double(x), Content::Double(y)) => x.partial_cmp(&y),
        (Content::Scaled(x), Content::Scaled(y)) => x.order(y),
        (Content::Date(x), Content::Date(y)) => Some(x.cmp(&y)),
        (Content::Text, Content::Text) if tests_equality => {
            Some(if texts_are_equal(store.text(left), store.text(right)) {
                Ordering::Equal
            } else {
                Ordering::Less
            })
        }
        _ => None,
    }
}

/// Where the whole is in NFC, so was each part, and nothing has to be normalised. That is so if all the store `is_ascii`.
#[inline(always)]
fn join(store: &mut Store, operands: &[Operand], row: usize, limit: usize, is_ascii: bool) -> Option<Handle> {
    store.write(|out| {
        for cell in operands.iter().map(|operand| operand.at(row)) {
            match has_text(cell) {
                true => out.push_from(cell)?,
                false => out.push(itoa::Buffer::new().format(whole_of(cell)?))?,
            }
        }
        (out.written() <= limit && (is_ascii || is_normal(out.text()))).then_some(())
    })
}

/// Whether the store has the text that `cell` is where one is wanted.
#[inline(always)]
fn has_text(cell: Handle) -> bool {
    matches!(cell.content, Content::Text | Content::Blank) || cell.is_spelled()
}

#[inline(always)]
fn ascii(store: &Store, cell: Handle) -> Option<&str> {
    has_text(cell).then(|| store.text(cell)).filter(|text| text.is_ascii())
}

/// A whole number whose digits are all exact.
#[inline(always)]
fn whole_of(cell: Handle) -> Option<i64> {
    match cell.content {
        Content::Double(x) if is_whole(x) && x.abs() <= two_to(53) => Some(x as i64),
        Content::Scaled(x) => x.whole(),
        _ => None,
    }
}
