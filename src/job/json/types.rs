//! The `types` and the `expect` of a request.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, de::Error};
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{ArrayBuilder, ObjectBuilder, OneOfBuilder, Ref, RefOr, Schema, Type},
};

use super::members::Members;
use crate::{
    diagnostic::{Excerpt, nearest},
    value::{Declared, MAX_DEPTH, normalized},
};

const NAMED: [Declared; 5] =
    [Declared::Number, Declared::Text, Declared::Date, Declared::Boolean, Declared::Any];

/// The `types` of a request.
pub type Types = Option<Members<TypeOf>>;

/// The type of one name, as a request spells it.
#[derive(Debug)]
pub struct TypeOf(pub Declared);

impl<'de> Deserialize<'de> for TypeOf {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read(&serde_json::Value::deserialize(deserializer)?, MAX_DEPTH).map(Self).map_err(D::Error::custom)
    }
}

fn read(json: &serde_json::Value, depth_left: usize) -> Result<Declared, String> {
    use serde_json::Value::{Array, Object, String};
    let inner = |json| read(json, depth_left.checked_sub(1).ok_or("the type is nested too deeply")?);
    match json {
        String(name) => NAMED.into_iter().find(|named| named.name() == name).ok_or_else(|| {
            let meant =
                if name == "string" { Some("text") } else { nearest(name, NAMED.map(|named| named.name())) };
            let advice = meant
                .map_or("use `number`, `text`, `date`, `boolean` or `any`".to_owned(), |meant| {
                    format!("did you mean `{meant}`?")
                });
            format!("`{}` is not a type; {advice}", Excerpt::from(name))
        }),
        Array(items) if let [item] = &items[..] => Ok(Declared::List(Arc::new(inner(item)?))),
        Object(fields) => {
            let fields =
                fields.iter().map(|(name, field)| inner(field).map(|field| (normalized(name).into(), field)));
            Ok(Declared::Record(Arc::new(fields.collect::<Result<IndexMap<_, _>, _>>()?)))
        }
        _ => {
            Err(r#"a type is a name such as "number", a list of one type, or an object of types"#.to_owned())
        }
    }
}

impl PartialSchema for TypeOf {
    fn schema() -> RefOr<Schema> {
        let itself = || Ref::from_schema_name("TypeOf");
        OneOfBuilder::new()
            .item(
                ObjectBuilder::new()
                    .schema_type(Type::String)
                    .enum_values(Some(NAMED.map(|named| named.name()))),
            )
            .item(ArrayBuilder::new().items(itself()).min_items(Some(1)).max_items(Some(1)))
            .item(
                ObjectBuilder::new()
                    .schema_type(Type::Object)
                    .additional_properties(Some(RefOr::<Schema>::Ref(itself()))),
            )
            .description(Some(
                "The name of a type, a list of one type, or a record of types. Any value may also be blank.",
            ))
            .into()
    }
}

impl ToSchema for TypeOf {}
