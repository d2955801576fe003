//! The OpenAPI document: what the routes say of themselves, and what holds for all of them.

use std::sync::LazyLock;

use axum::{http::StatusCode, response::Response};
use serde_json::json;
use utoipa::{
    OpenApi as _,
    openapi::{
        ContentBuilder, Object, OpenApi, Ref, RefOr, Required, ResponseBuilder, Type,
        path::{Operation, ParameterBuilder, ParameterIn},
        security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme},
    },
};

use super::{error::ErrorResponse, routes, wire};

#[derive(utoipa::OpenApi)]
#[openapi(
    info(description = "Evaluates the formulas people type. Every failure has the shape `ErrorResponse`."),
    components(schemas(ErrorResponse))
)]
struct Introduction;

/// Each status, its codes, and an example of its message.
const FAILURES: &[(&str, &str, &str)] = &[
    ("400", "invalid_request, invalid_json", "unknown member `varz`"),
    ("401", "unauthorized", "the API key is missing or unknown"),
    ("403", "forbidden", "requests from this origin are not allowed"),
    ("404", "not_found", "there is no such session"),
    ("405", "method_not_allowed", "this route does not take PUT; the `Allow` header lists what it does"),
    ("408", "request_timeout", "the body did not arrive in time"),
    ("409", "duplicate_name, in_use, already_applied", "`f` is already defined"),
    ("413", "too_large", "the body is larger than 1048576 bytes"),
    (
        "422",
        "unknown_name, idempotency_key_reused, and every other fault of a formula, a range or a limit",
        "unknown name `pirce`",
    ),
    ("429", "rate_limited", "the limit is 100 requests a second"),
    ("503", "overloaded, store_unavailable", "the service has too much work; try again shortly"),
];

const POSTS_THAT_WRITE: [&str; 4] = ["/eval", "/functions", "/scripts", "/sessions"];

static YAML: LazyLock<String> = LazyLock::new(|| {
    let mut document = routes::documented().1;
    for (path, item) in &mut document.paths.paths {
        let post = item.post.as_mut().filter(|_| POSTS_THAT_WRITE.contains(&path.as_str()));
        post.into_iter()
            .chain(&mut item.put)
            .chain(&mut item.patch)
            .chain(&mut item.delete)
            .for_each(add_retries);
        [&mut item.get, &mut item.post, &mut item.put, &mut item.patch, &mut item.delete]
            .into_iter()
            .flatten()
            .for_each(|operation| add_failures(operation, routes::is_open(path)));
    }
    let components = document.components.get_or_insert_default();
    components.add_security_scheme("key", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    for &(status, codes, message) in FAILURES {
        let example = json!({"error": {"code": codes.split(',').next(), "message": message}});
        let content =
            ContentBuilder::new().schema(Some(Ref::from_schema_name("ErrorResponse"))).example(Some(example));
        let response = ResponseBuilder::new()
            .description(format!("Codes: {codes}."))
            .content("application/json", content.build());
        components.responses.insert(format!("Error{status}"), response.into());
    }
    document.to_yaml().expect("the document is plain data")
});

/// The part of the document that comes before the routes.
pub fn introduction() -> OpenApi {
    Introduction::openapi()
}

/// Adds the header that makes a write safe to repeat, and the failure that comes with it.
fn add_retries(operation: &mut Operation) {
    let key = ParameterBuilder::new()
        .name("Idempotency-Key")
        .parameter_in(ParameterIn::Header)
        .required(Required::False)
        .schema(Some(Object::with_type(Type::String)))
        .description(Some(
            "A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, \
             and gets the first answer.",
        ));
    operation.parameters.get_or_insert_default().push(key.build().into());
    operation.responses.responses.entry("409".to_owned()).or_insert_with(|| ResponseBuilder::new().into());
}

/// Adds the failures that any such operation can have, and describes those that it names itself.
fn add_failures(operation: &mut Operation, is_open: bool) {
    // The empty requirement stands for a service without keys.
    operation.security =
        (!is_open).then(|| vec![SecurityRequirement::new("key", [""; 0]), SecurityRequirement::default()]);
    let (has_body, has_input) = (
        operation.request_body.is_some(),
        operation.request_body.is_some() || operation.parameters.is_some(),
    );
    let responses = &mut operation.responses.responses;
    for &(status, ..) in FAILURES {
        let applies = match status {
            "403" | "405" => true,
            "401" | "429" => !is_open,
            "408" | "413" => has_body,
            "400" | "422" | "503" => has_input,
            _ => false,
        };
        if applies || responses.contains_key(status) {
            responses
                .insert(status.to_owned(), RefOr::Ref(Ref::from_response_name(format!("Error{status}"))));
        }
    }
}

/// Get this document
#[utoipa::path(get, path = "/openapi.yaml", tag = "Service",
    responses((status = OK, description = "The OpenAPI document.", content_type = "application/yaml")))]
pub async fn get_openapi() -> Response {
    wire::response(StatusCode::OK, "application/yaml", YAML.as_str())
}
