//! Values as JSON, in both directions.

use std::fmt::Display;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;
use smol_str::SmolStr;
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{ArrayBuilder, ObjectBuilder, OneOfBuilder, Ref, RefOr, Schema, Type},
};

use super::{members::Members, reader::read_value};
use crate::{
    budget::Budget,
    diagnostic::{Excerpt, Fault},
    engine::{Environment, Settings, Variables},
    job::refusal::Refusal,
    numeral::Numeral,
    syntax::{self, Name},
    value::{Value, json::for_each_item},
};

/// A value in a request. It stays text until the options that say how to read it are known.
#[derive(Debug)]
pub struct Given(SmolStr);

/// A value in an answer.
#[derive(Debug)]
pub struct Shown(pub Value);

/// The `vars` of a request.
pub type Vars = Option<Members<Given>>;

/// A `Box<RawValue>` would allocate for every number, and check its text a second time.
impl<'de> Deserialize<'de> for Given {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&RawValue>::deserialize(deserializer).map(|raw| Self(raw.get().into()))
    }
}

impl Given {
    pub fn json(&self) -> &str {
        &self.0
    }

    /// The value, which is the member at the path `field`, if all of it can be read.
    pub fn read(
        &self,
        field: impl Display,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Value, Refusal> {
        let value = read_value(self.json(), environment, budget)?;
        match value.failure() {
            Some(why) => Err(Refusal::from(why.fault.clone()).field(field)),
            None => Ok(value),
        }
    }

    /// The items of a list, if all are finite numbers, as nearly always.
    pub fn plain_numbers(&self, budget: &mut Budget) -> Result<Option<Vec<f64>>, Fault> {
        budget.spend(self.json().len())?;
        let items = self.json().strip_prefix('[').and_then(|json| json.strip_suffix(']'));
        let Some(items) = items.map(str::as_bytes) else { return Ok(None) };
        let count = memchr::memchr_iter(b',', items).count() + 1;
        budget.reserve(count * size_of::<f64>())?;
        Ok(plain_numbers(items, count))
    }

    /// A list of numbers, which is the member at the path `field`. It may be longer than an array.
    pub fn read_list(
        &self,
        field: &str,
        settings: &Settings,
        budget: &mut Budget,
    ) -> Result<Vec<f64>, Refusal> {
        if !self.json().starts_with('[') {
            return Err(Refusal::invalid_request("expected a list of numbers").field(field));
        } else if let Some(numbers) = self.plain_numbers(budget)? {
            return Ok(numbers);
        }
        let mut numbers = Vec::new();
        for_each_item(self.json(), |item| {
            let number = Self::read_scalar(item, settings)
                .map_err(|error| error.field(format_args!("{field}[{}]", numbers.len())))?;
            numbers.push(number.nearest_double()?);
            budget.spend(item.len() * 16).map_err(Refusal::from)
        })?;
        Ok(numbers)
    }

    /// Reads the JSON text of a number, a boolean or a numeric string.
    pub fn read_scalar(json: &str, settings: &Settings) -> Result<Value, Refusal> {
        let is_decimal = settings.precision.is_some();
        let not_a_number = || Refusal::invalid_request("expected a number, a boolean or a numeric string");
        let value = match json {
            "true" | "false" => Some(Value::from_whole((json == "true").into(), is_decimal)),
            _ if json.starts_with('"') => {
                let (text, decimal): (String, _) =
                    (serde_json::from_str(json).map_err(|_| not_a_number())?, settings.notation.decimal);
                let error =
                    || Refusal::invalid_request(format_args!("`{}` is not a number", Excerpt::from(&text)));
                let numeral = syntax::parse_number(&text, settings.notation);
                Value::from_numeral(
                    &numeral.ok_or_else(|| error().hint(format_args!("write it as in `-1234{decimal}5`")))?,
                    is_decimal,
                )
            }
            _ if is_decimal => Value::from_numeral(&Numeral::parse(json).ok_or_else(not_a_number)?, true),
            _ => Some(json.parse().map_err(|_| not_a_number())?)
                .filter(|x: &f64| x.is_finite())
                .map(Value::Float),
        };
        value.ok_or_else(|| Refusal::invalid_request("the number is too large"))
    }
}

/// These need no second pass of the JSON reader.
fn plain_numbers(mut items: &[u8], count: usize) -> Option<Vec<f64>> {
    let mut numbers = Vec::with_capacity(count);
    loop {
        items = items.trim_ascii_start();
        let (number, length) =
            lexical_core::parse_partial::<f64>(items).ok().filter(|(number, _)| number.is_finite())?;
        numbers.push(number);
        match items[length..].trim_ascii_start() {
            [b',', rest @ ..] => items = rest,
            rest => return rest.is_empty().then_some(numbers),
        }
    }
}

impl Members<Given> {
    /// Adds the values, which are the members of `field`, to `variables`. One that cannot be read fails only a formula that
    /// reads it.
    pub fn read_into(
        &self,
        variables: &mut Variables,
        field: &str,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<(), Refusal> {
        for (name, given) in &self.0 {
            let field = format_args!("{field}.{}", &**name);
            variables.insert(own_name(name, field)?, read_value(given.json(), environment, budget)?);
        }
        Ok(())
    }
}

/// The name at the path `field`, if users may give it a meaning.
pub fn own_name(name: &Name, field: impl Display) -> Result<Name, Refusal> {
    let error = match name {
        _ if name.is_empty() => Refusal::invalid_request("a name cannot be empty"),
        _ if name.is_reserved() => Fault::ReservedName { name: name.into() }.into(),
        _ => return Ok(name.clone()),
    };
    Err(error.field(field))
}

impl Serialize for Shown {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

/// Any JSON, as the schema `name`.
fn schema_of(name: &str, description: &str) -> RefOr<Schema> {
    let itself = || Ref::from_schema_name(name);
    let singles = [Type::Number, Type::String, Type::Boolean, Type::Null]
        .map(|kind| ObjectBuilder::new().schema_type(kind));
    (singles.into_iter().fold(OneOfBuilder::new(), OneOfBuilder::item))
        .item(ArrayBuilder::new().items(itself()))
        .item(
            ObjectBuilder::new()
                .schema_type(Type::Object)
                .additional_properties(Some(RefOr::<Schema>::Ref(itself()))),
        )
        .description(Some(description))
        .into()
}

impl PartialSchema for Given {
    fn schema() -> RefOr<Schema> {
        schema_of(
            "Given",
            "Any value. A string that spells a number, with the request's decimal symbol, or an ISO date is that number or date. \
             Null and the empty string are blank, an array is a list, and an object is a record.",
        )
    }
}

impl ToSchema for Given {}

impl PartialSchema for Shown {
    fn schema() -> RefOr<Schema> {
        schema_of(
            "Shown",
            "A finite number; a decimal, a text or an ISO date as a string; null for a blank; a list or a record of these. \
             It is false or true only where `expect` is `boolean`.",
        )
    }
}

impl ToSchema for Shown {}
