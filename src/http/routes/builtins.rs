//! The list of built-ins.

use axum::{http::StatusCode, response::Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::{
    builtins::GROUPS,
    http::wire::{Query, json_response},
    job::LocaleTag,
};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct BuiltinQuery {
    #[param(value_type = Option<String>, example = "fr")]
    locale: Option<LocaleTag>,
}

#[derive(Serialize, ToSchema)]
struct BuiltinList {
    builtins: Vec<BuiltinInfo>,
}

#[derive(Serialize, ToSchema)]
struct BuiltinInfo {
    #[schema(example = "round")]
    name: &'static str,
    aliases: Vec<&'static str>,
    /// Its names in the language of `locale`.
    local_names: Vec<&'static str>,
    group: &'static str,
    #[schema(example = "round(x[, n])")]
    signature: String,
    description: &'static str,
    /// A formula that uses it.
    #[schema(example = "round(2.675, 2)")]
    example: &'static str,
}

/// List the built-in constants and functions
#[utoipa::path(get, path = "/builtins", tag = "Evaluate", params(BuiltinQuery), responses((status = OK, description = "The built-ins.", body = BuiltinList)))]
pub async fn list_builtins(Query(query): Query<BuiltinQuery>) -> Response {
    let language = query.locale.map(|tag| tag.locale.language).unwrap_or_default();
    let builtins = GROUPS.iter().flat_map(|group| {
        group.members.iter().map(move |builtin| BuiltinInfo {
            name: builtin.name,
            aliases: builtin.aliases.to_vec(),
            local_names: builtin.spoken_names(language).collect(),
            group: group.title,
            signature: builtin.signature(),
            description: builtin.description,
            example: builtin.example.0,
        })
    });
    json_response(StatusCode::OK, &BuiltinList { builtins: builtins.collect() })
}
