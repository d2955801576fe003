//! Reads a number that has been formatted for people, such as `($1,234.50)` or `12,5 %`.

use super::{
    Style, shifted,
    symbols::{DIGITS_PER_GROUP, group_symbols},
};
use crate::numeral::Numeral;

/// No longer text is read, so reading takes constant time.
const LONGEST: usize = 2000;
const CURRENCY_SIGNS: [char; 14] = ['$', '€', '£', '¥', '₹', '₽', '₩', '₺', '₪', '₫', '₴', '₦', '₱', '฿'];
/// The parts of a mixed fraction have at most this many digits, so that a double holds their product.
const FRACTION_DIGITS: usize = 7;

/// The number, if it has at most one sign or pair of brackets, one currency or per cent sign, and sound groups.
pub fn read_amount(text: &str, style: Style) -> Option<Numeral> {
    let is_in_number = |c: char| c.is_ascii_digit() || c == style.decimal;
    let start = text.find(is_in_number).filter(|_| text.len() <= LONGEST)?;
    let (before, rest) = text.split_at(start);
    let (number, after) = rest.split_at(rest.rfind(is_in_number)? + 1);
    let is_unit = |c: &char| CURRENCY_SIGNS.contains(c) || *c == '%';
    let signs = |side: &str| side.chars().filter(|c| !c.is_whitespace() && !is_unit(c)).collect::<String>();
    let is_negative = match (signs(before).as_str(), signs(after).as_str()) {
        ("" | "+", "") => false,
        ("-" | "−", "") | ("(", ")") => true,
        _ => return None,
    };
    let scale = match text.chars().filter(is_unit).collect::<Vec<_>>()[..] {
        ['%'] => -2,
        [] | [_] => 0,
        _ => return None,
    };
    let magnitude = shifted(&read_grouped(number, style)?, scale);
    Some(if is_negative { magnitude.negated() } else { magnitude })
}

/// A number whose thousands are grouped throughout, or not at all. So `1,5` is not taken for 15.
fn read_grouped(text: &str, style: Style) -> Option<Numeral> {
    let (whole, rest) = text.split_at(text.find([style.decimal, 'e', 'E']).unwrap_or(text.len()));
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let groups: Vec<_> = match group_symbols(style).find(|&symbol| whole.contains(symbol)) {
        Some(symbol) => whole.split(symbol).collect(),
        None => vec![whole],
    };
    let (first, others) = groups.split_first()?;
    let leads_well =
        others.is_empty() || ((1..=DIGITS_PER_GROUP).contains(&first.len()) && !first.starts_with('0'));
    let are_whole = others.iter().all(|group| group.len() == DIGITS_PER_GROUP);
    let is_sound = leads_well && are_whole && groups.iter().all(|group| is_digits(group));
    Numeral::parse(&(groups.concat() + &rest.replace(style.decimal, "."))).filter(|_| is_sound)
}

/// The numerator and the denominator of a text such as `1 3/4`. Without its whole part it might be a date.
pub fn read_mixed_fraction(text: &str) -> Option<(i64, i64)> {
    let text = text.trim();
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |magnitude| (-1, magnitude));
    let (whole, fraction) = text.split_once(' ')?;
    let (numerator, denominator) = fraction.trim_start().split_once('/')?;
    let read = |part: &str| {
        let is_number = part.len() <= FRACTION_DIGITS && part.bytes().all(|byte| byte.is_ascii_digit());
        part.parse::<i64>().ok().filter(|_| is_number)
    };
    let denominator = read(denominator).filter(|&denominator| denominator > 0)?;
    Some((sign * (read(whole)? * denominator + read(numerator)?), denominator))
}
