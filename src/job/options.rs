//! The options of a request or a session, and what they come to when one is laid over the other.

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use smol_str::SmolStr;
use utoipa::ToSchema;

use crate::{
    calendar::{self, DayOrder, Zone},
    diagnostic::Fault,
    engine::Settings,
    math::{
        decimal::{MAX_PRECISION, Precision},
        trig::Angle,
    },
    numeral::{Numeral, Rounding},
    syntax::{Locale, Notation},
    value::{Coercion, Value},
};

/// How formulas are read and values shown. Each option of a request overrides the session's.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Options {
    /// A language tag. It chooses the separators and the language, and adds `text` to the answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, examples("fr", "de-CH"))]
    pub locale: Option<LocaleTag>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal_separator: Option<DecimalSeparator>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub list_separator: Option<ListSeparator>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub angle: Option<AngleUnit>,
    /// Decimal places in `text`. It excludes `digits`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u32>, maximum = 100)]
    pub places: Option<Whole<0, 100>>,
    /// Significant digits in `text`. It excludes `places`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u32>, minimum = 1, maximum = 100)]
    pub digits: Option<Whole<1, 100>>,
    /// Refuse a function that would hide a built-in one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub protect_builtins: Option<bool>,
    /// Store each value in the session as `ans`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keep_ans: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub number: Option<NumberKind>,
    /// The significant digits of decimal arithmetic. The default is 34.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<u32>, minimum = 1, maximum = 1000)]
    pub precision: Option<Whole<1, MAX_PRECISION>>,
    /// The text is one expression: `=` compares, and nothing can be assigned or defined.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expression_only: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coercion: Option<CoercionKind>,
    /// The IANA name of the zone of `today()` and `now()`, to which text with an offset is converted. The default is UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, examples("Europe/Berlin"))]
    pub timezone: Option<ZoneName>,
    /// The moment that `today()` and `now()` see. Without an offset, it is in `timezone`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, examples("2026-12-19T08:30:00Z"))]
    pub now: Option<Moment>,
}

/// With `spreadsheet`, blank is 0, aggregates skip the text in lists, dates and Excel's serial numbers stand for each
/// other, numbers sort before text, and `x + 10%` adds 0.1. The default is `strict`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = Coercion)]
pub enum CoercionKind {
    Strict,
    Spreadsheet,
}

/// A zone that is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ZoneName(Zone);

/// An ISO date as it was sent, since one without an offset depends on the zone.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Moment(SmolStr);

/// Doubles, which are the default, or exact decimals, which answers give as strings.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum NumberKind {
    Float,
    Decimal,
}

/// The symbol between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
pub enum DecimalSeparator {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

/// The symbol between arguments. It must differ from the decimal separator.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
pub enum ListSeparator {
    #[serde(rename = ",")]
    Comma,
    #[serde(rename = ";")]
    Semicolon,
}

/// The unit of angles. The default is `rad`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum AngleUnit {
    Rad,
    Deg,
    Grad,
}

/// A language tag that is known.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub struct LocaleTag {
    tag: SmolStr,
    #[serde(skip)]
    pub locale: Locale,
    #[serde(skip)]
    day_order: Option<DayOrder>,
}

/// A whole number within bounds, which may be written as `1e3` or `2.0`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Whole<const MIN: u64, const MAX: u64>(pub u64);

/// Options with every default filled in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resolved {
    pub settings: Settings,
    pub rounding: Option<Rounding>,
    /// Whether answers carry their value as `text` too.
    pub shows_text: bool,
    pub keeps_ans: bool,
    /// Whether the decimal symbol was chosen, and is not merely the default.
    pub states_decimal: bool,
}

/// Two options that exclude each other.
#[derive(Debug, thiserror::Error)]
pub enum Conflict {
    #[error("the decimal separator and the list separator cannot both be `,`")]
    Separators,
    #[error("give `places` or `digits`, not both")]
    Rounding,
    #[error("in this zone, `now` is outside the years 1 to 9999")]
    Now,
}

impl Resolved {
    /// The value as `text`.
    pub fn format(&self, value: &Value) -> Result<String, Fault> {
        let Notation { decimal, list } = self.settings.notation;
        value.format(list, &|number| match (number.plain(), self.rounding) {
            (Value::Decimal(exact), None) => {
                Ok(exact.to_string().replace('.', decimal.encode_utf8(&mut [0; 4])))
            }
            (&Value::Float(x), rounding) if x.is_finite() => {
                Ok(Numeral::to_show(x, rounding).format(rounding, decimal))
            }
            _ => Ok(number.numeral()?.format(self.rounding, decimal)),
        })
    }

    /// No fewer than the bytes of a value as `text`.
    pub fn longest_text(&self, value: &Value) -> usize {
        let x = match value.plain() {
            Value::Float(x) => *x,
            Value::Array(array) => return array.cells.iter().map(|cell| 4 + self.longest_text(cell)).sum(),
            Value::Record(record) => {
                return record
                    .fields()
                    .iter()
                    .map(|(name, field)| 8 + 2 * name.len() + self.longest_text(field))
                    .sum();
            }
            Value::Decimal(_) => return 100 + value.printed_size(),
            other => return other.printed_size(),
        };
        match self.rounding {
            Some(Rounding::Places(places)) => 5 + places as usize + libm::frexp(x).1.max(0) as usize / 3,
            Some(Rounding::Digits(digits)) => 25 + digits as usize,
            None => 27,
        }
    }
}

impl Conflict {
    /// The option to blame.
    pub fn member(&self) -> &'static str {
        match self {
            Self::Separators => "list_separator",
            Self::Rounding => "digits",
            Self::Now => "now",
        }
    }
}

impl Options {
    /// These options, with those of `base` where these are silent.
    pub fn over(&self, base: &Self) -> Self {
        let rounding = if self.places.is_some() || self.digits.is_some() { self } else { base };
        Self {
            locale: self.locale.as_ref().or(base.locale.as_ref()).cloned(),
            decimal_separator: self.decimal_separator.or(base.decimal_separator),
            list_separator: self.list_separator.or(base.list_separator),
            angle: self.angle.or(base.angle),
            places: rounding.places,
            digits: rounding.digits,
            protect_builtins: self.protect_builtins.or(base.protect_builtins),
            keep_ans: self.keep_ans.or(base.keep_ans),
            number: self.number.or(base.number),
            precision: self.precision.or(base.precision),
            expression_only: self.expression_only.or(base.expression_only),
            coercion: self.coercion.or(base.coercion),
            timezone: self.timezone.or(base.timezone),
            now: self.now.as_ref().or(base.now.as_ref()).cloned(),
        }
    }

    pub fn resolve(&self) -> Result<Resolved, Conflict> {
        let rounding = match (self.places, self.digits) {
            (Some(_), Some(_)) => return Err(Conflict::Rounding),
            (Some(Whole(places)), None) => Some(Rounding::Places(places as u32)),
            (None, digits) => digits.map(|Whole(digits)| Rounding::Digits(digits as u32)),
        };
        let angle = match self.angle {
            None | Some(AngleUnit::Rad) => Angle::Radians,
            Some(AngleUnit::Deg) => Angle::Degrees,
            Some(AngleUnit::Grad) => Angle::Grads,
        };
        let zone = self.timezone.map(|ZoneName(zone)| zone).unwrap_or_default();
        let now = match &self.now {
            Some(Moment(text)) => calendar::read_iso_date(text, zone).ok_or(Conflict::Now)?,
            None => zone.date_now().map_err(|_| Conflict::Now)?,
        };
        Ok(Resolved {
            states_decimal: self.locale.is_some() || self.decimal_separator.is_some(),
            settings: Settings {
                notation: self.notation()?,
                precision: (self.number == Some(NumberKind::Decimal))
                    .then(|| Precision(self.precision.map_or(34, |Whole(digits)| digits as usize))),
                language: self.locale.as_ref().map(|tag| tag.locale.language).unwrap_or_default(),
                angle,
                protect_builtins: self.protect_builtins == Some(true),
                is_expression_only: self.expression_only == Some(true),
                coercion: match self.coercion {
                    None | Some(CoercionKind::Strict) => Coercion::Strict,
                    Some(CoercionKind::Spreadsheet) => Coercion::Spreadsheet,
                },
                day_order: self.locale.as_ref().and_then(|tag| tag.day_order),
                zone,
                now: Some(now),
            },
            rounding,
            shows_text: rounding.is_some() || self.locale.is_some(),
            keeps_ans: self.keep_ans == Some(true),
        })
    }

    fn notation(&self) -> Result<Notation, Conflict> {
        let usual =
            self.locale.as_ref().map_or(Notation::NEUTRAL, |tag| Notation::with_decimal(tag.locale.decimal));
        let notation = match self.decimal_separator {
            None => usual,
            Some(DecimalSeparator::Point) => Notation { decimal: '.', ..usual },
            Some(DecimalSeparator::Comma) => Notation::with_decimal(','),
        };
        match self.list_separator {
            None => Ok(notation),
            Some(ListSeparator::Semicolon) => Ok(Notation { list: ';', ..notation }),
            Some(ListSeparator::Comma) if notation.decimal == ',' => Err(Conflict::Separators),
            Some(ListSeparator::Comma) => Ok(Notation::NEUTRAL),
        }
    }
}

impl<'de> Deserialize<'de> for LocaleTag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let tag = SmolStr::deserialize(deserializer)?;
        let unknown = "unknown locale: give a tag such as `en`, `fr` or `de-CH`, or set `decimal_separator`";
        let locale =
            Locale::from_tag(&tag).filter(|_| tag.len() <= 64).ok_or_else(|| D::Error::custom(unknown))?;
        Ok(Self { day_order: DayOrder::of_tag(&tag), tag, locale })
    }
}

impl<'de> Deserialize<'de> for ZoneName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let unknown = "unknown time zone: give an IANA name such as `Europe/Berlin` or `UTC`";
        Zone::named(&SmolStr::deserialize(deserializer)?).map(Self).ok_or_else(|| D::Error::custom(unknown))
    }
}

impl Serialize for ZoneName {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0.name())
    }
}

impl<'de> Deserialize<'de> for Moment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = SmolStr::deserialize(deserializer)?;
        match calendar::read_iso_date(&text, Zone::default()) {
            Some(_) => Ok(Self(text.trim().into())),
            None => Err(D::Error::custom("expected a moment such as `2026-12-19T08:30:00Z`")),
        }
    }
}

impl Moment {
    /// The present, for work whose parts resolve their options one after another.
    pub fn present() -> Self {
        Self(format!("{:.0}", Timestamp::now()).into())
    }
}

impl<'de, const MIN: u64, const MAX: u64> Deserialize<'de> for Whole<MIN, MAX> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match f64::deserialize(deserializer)? {
            x if x.fract() == 0.0 && x >= MIN as f64 && (MIN..=MAX).contains(&(x as u64)) => {
                Ok(Self(x as u64))
            }
            _ if MAX == u64::MAX => {
                Err(D::Error::custom(format_args!("expected a whole number of at least {MIN}")))
            }
            _ => Err(D::Error::custom(format_args!("expected a whole number from {MIN} to {MAX}"))),
        }
    }
}
