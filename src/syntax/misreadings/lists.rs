//! Lists with more or fewer items than they seem to have, and arguments that seem to be named.

use super::{Junction, Misreading, Proofreader, is_digits};
use crate::{
    diagnostic::Span,
    syntax::{Expr, ExprId, Infix, Name},
};

/// The digits in a group of thousands, and in the cents of an amount.
const GROUP: usize = 3;
const CENTS: usize = 2;

/// Items of a list that together look like one number, as `1,234.50` does.
struct Grouped {
    span: Span,
    items: usize,
}

impl<'a> Proofreader<'a> {
    /// `sum(1,234.50)` has two terms. So has `max(1,234)`, and nothing suggests otherwise. The evidence is a fraction
    /// after the last group, or that all commas could group thousands, as in `sum(1,200 + 3,400)` and `sum(1,234,567)`.
    pub fn grouped_numbers(self, items: &[ExprId]) -> Vec<Misreading> {
        let numbers = self.runs_of_groups(items);
        let has_fraction = |number: &&Grouped| self.text(number.span).contains('.');
        let in_fractions: usize = numbers.iter().filter(has_fraction).map(|number| number.items).sum();
        let commas: usize = numbers.iter().map(|number| number.items - 1).sum();
        let (other_items, is_all_groups) =
            (items.len().saturating_sub(in_fractions), numbers.len() > 1 && commas + 1 == items.len());
        let is_doubtful = |number: &&Grouped| {
            let text = self.text(number.span);
            let is_millions = text.find(',') == Some(1) && number.items > 2 && number.items == items.len();
            let Some((_, fraction)) = text.split_once('.') else { return is_all_groups || is_millions };
            // Data such as `[98,99,100.5,101]` has such items by chance, so a longer list needs more evidence.
            match (text.find(',') < Some(GROUP), fraction.len() == CENTS) {
                (true, true) => true,
                (true, false) => other_items <= 1,
                (false, is_amount) => is_amount && other_items == 0,
            }
        };
        let misreading = |&Grouped { span, .. }: &Grouped| Misreading {
            span,
            reading: self.text(span).replace(',', ", "),
            other: self.text(span).replace(',', ""),
        };
        numbers.iter().filter(is_doubtful).map(misreading).collect()
    }

    fn runs_of_groups(self, items: &[ExprId]) -> Vec<Grouped> {
        let mut numbers = Vec::<Grouped>::new();
        for pair in items.windows(2) {
            let comma = Span { start: self.tree.span(pair[0]).end, end: self.tree.span(pair[1]).start };
            if self.text(comma) != "," {
                continue;
            }
            let (left, right) = (self.outer_operand(pair[0], true), self.outer_operand(pair[1], false));
            let (group, fraction) = self.text(right).split_once('.').unwrap_or((self.text(right), "0"));
            let is_group = group.len() == GROUP && is_digits(group) && is_digits(fraction);
            if !(is_group
                && is_digits(self.text(left))
                && (left.end, right.start) == (comma.start, comma.end))
            {
                continue;
            }
            match numbers.last_mut() {
                Some(number) if number.span.end == left.end => {
                    *number = Grouped { span: number.span.to(right), items: number.items + 1 };
                }
                _ if self.text(left).len() > GROUP || self.text(left).starts_with('0') => {}
                _ => numbers.push(Grouped { span: left.to(right), items: 2 }),
            }
        }
        numbers
    }

    /// The place of the last or the first operand in `id` that has no operators.
    fn outer_operand(self, id: ExprId, is_last: bool) -> Span {
        let mut outer = None;
        self.tree.expr(id).for_each_operand(|operand| {
            outer = if is_last { Some(operand) } else { outer.or(Some(operand)) }
        });
        outer.map_or(self.tree.span(id), |operand| self.outer_operand(operand, is_last))
    }

    /// `[1 -2]` and `[a b]` have one cell, where other languages see two. The `item` is one of `count` in an array, and
    /// among several, `2 pi` is an ordinary product.
    pub(super) fn spaced_cells(self, item: ExprId, count: usize) -> Option<Misreading> {
        let seems_to_separate = |junction: &Junction| {
            let gap = self.text(junction.gap);
            let is_outermost = junction.link.span.start == self.tree.span(item).start;
            let is_spaced_so = match junction.link.operator {
                Infix::Add | Infix::Subtract => gap.trim_start().chars().count() == 1,
                Infix::Multiply => count == 1 && gap.trim().is_empty(),
                _ => false,
            };
            is_outermost && gap.starts_with(char::is_whitespace) && is_spaced_so
        };
        self.junctions(item).find(seems_to_separate).filter(|_| self.is_bare_item(item))?;
        let span = self.tree.span(item);
        let (mut reading, mut other, mut start) = (String::new(), String::new(), span.start);
        for Junction { gap, link, .. } in self.junctions(item).filter(seems_to_separate) {
            let (before, sign) = (self.text(Span { start, end: gap.start }), self.text(gap).trim());
            reading += &if sign.is_empty() {
                format!("{before}*")
            } else {
                format!("{before} {} ", link.operator.symbol())
            };
            other += &format!("{before}{} {sign}", self.notation.list);
            start = gap.end;
        }
        let rest = self.text(Span { start, ..span });
        Some(Misreading { span, reading: reading + rest, other: other + rest })
    }

    /// The name and the rest of an argument that is written `name = value`.
    pub fn named_argument(self, argument: ExprId) -> Option<(&'a Name, &'a str)> {
        let Junction { left, link, gap } = self.junctions(argument).next()?;
        let Expr::Name(name) = self.tree.expr(left) else { return None };
        let span = self.tree.span(argument);
        (link.operator == Infix::Equal
            && self.text(gap).trim() == "="
            && self.tree.span(left).start == span.start)
            .then(|| (name, self.text(Span { start: gap.end, ..span })))
    }

    /// `g(n=20, rate=0.07)` passes two tests. `place` has the index of the parameter that the argument at an index names.
    pub fn named_arguments(
        self,
        call: ExprId,
        place: impl Fn(usize, &Name) -> Option<usize>,
    ) -> Option<Misreading> {
        let Expr::Call { name_span, args, .. } = self.tree.expr(call) else { return None };
        let named = |index: usize| {
            let (name, value) = self.named_argument(args[index])?;
            Some((place(index, name)?, name, value))
        };
        (0..args.len()).find_map(named)?;
        let (mut tests, mut values, mut unnamed) = (Vec::new(), vec![None; args.len()], Vec::new());
        for (index, &argument) in args.iter().enumerate() {
            if let Some((place, name, value)) = named(index) {
                tests.push(format!("{name} == {value}"));
                values.resize(values.len().max(place + 1), None);
                values[place] = Some(value);
            } else {
                tests.push(self.text_of(argument).to_owned());
                unnamed.push(self.text_of(argument));
            }
        }
        let mut unnamed = unnamed.into_iter();
        let values: Vec<_> =
            values.into_iter().map(|value| value.or_else(|| unnamed.next()).unwrap_or("")).collect();
        let (function, separator) = (self.text(*name_span), format!("{} ", self.notation.list));
        Some(Misreading {
            span: self.tree.span(call),
            reading: format!("{function}({})", tests.join(&separator)),
            other: format!("{function}({})", values.join(&separator)),
        })
    }
}
