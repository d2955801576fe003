//! Checking and describing a formula without evaluating it.

use axum::{http::StatusCode, response::Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    budget::Budget,
    diagnostic::Locator,
    engine::{Declarations, Environment, Expect},
    http::{
        Caller,
        error::ApiError,
        wire::{Json, RequestOptions, json_response},
    },
    job::{
        LocaleTag, Options, Problem, Refusal, Text, TextSpan, declarations,
        json::{Given, TypeOf, Types, Vars},
        with_types,
    },
    session::SessionId,
    syntax::{self, Name, Notation, Operand, TreeView},
};

/// About the most that the tokens, the nodes, the tree and their JSON take for a byte of a formula.
const BYTES_TO_DESCRIBE_BYTE: usize = 512;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"expr": "2x + sin(y)"})))]
pub struct ParseRequest {
    #[serde(alias = "expression")]
    expr: String,
    /// Names that have a value here are not `inputs`.
    #[serde(alias = "variables")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    vars: Vars,
    /// The types of names. With them, the answer has the result's `type`, or is the error that evaluation would meet.
    #[schema(value_type = Option<HashMap<String, TypeOf>>)]
    types: Types,
    expect: Option<Expect>,
    session: Option<SessionId>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
    /// Print `canonical` in this locale, which translates the formula.
    #[schema(value_type = Option<String>, example = "fr")]
    to_locale: Option<LocaleTag>,
}

#[derive(Serialize, ToSchema)]
struct ParseResponse<'a> {
    /// The formula in a standard form, which reads back as the same tree.
    #[schema(example = "2*x + sin(y)")]
    canonical: String,
    /// With `types` or `expect`: `number`, `text`, `date`, `blank`, `list`, `record`, or `any` if that is not known.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    kind: Option<&'static str>,
    /// The names that a caller must still supply, in order of first use.
    #[schema(value_type = Vec<String>)]
    inputs: Vec<Name>,
    /// The user's functions that the formula calls.
    #[schema(value_type = Vec<String>)]
    functions: Vec<Name>,
    /// For math mode.
    latex: String,
    /// The operations, in the order of evaluation.
    nodes: Vec<NodeInfo<'a>>,
    tokens: Vec<TokenInfo<'a>>,
    /// The syntax tree. Each node has a `type`.
    #[schema(value_type = Object)]
    tree: TreeView<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<Problem>,
}

#[derive(Serialize, ToSchema)]
struct TokenInfo<'a> {
    /// `number`, `text`, `name`, `operator`, `bracket` or `separator`.
    kind: &'static str,
    text: &'a str,
    span: TextSpan,
}

#[derive(Serialize, ToSchema)]
struct NodeInfo<'a> {
    op: &'a str,
    /// Each has one member: a `number` as text, a `text`, a `name`, or the index of an earlier `node`.
    #[schema(value_type = Vec<Object>)]
    operands: Vec<Operand<'a>>,
    span: TextSpan,
}

/// Check a formula
///
/// It finds every error that does not depend on values, and says which values are needed.
#[utoipa::path(post, path = "/parse", tag = "Evaluate", request_body = ParseRequest,
    responses((status = OK, description = "What the formula is made of.", body = ParseResponse)))]
pub async fn parse_formula(app: Caller, Json(request): Json<ParseRequest>) -> Result<Response, ApiError> {
    app.inspect(request.session.clone(), app.config.limits.eval_time, move |app, session, budget| {
        app.within(session, request.options.as_deref(), &request.vars, budget, |environment, _, budget| {
            // A name that has a value is read as declared, and any other is taken to be so.
            let declared = declarations(&request.types, "types")?;
            let (given, absent): (Declarations, Declarations) = declared
                .into_iter()
                .flatten()
                .partition(|(name, _)| environment.vars.is_some_and(|vars| vars.contains_key(name)));
            with_types(Some(&given), environment, budget, |environment, budget| {
                request.run(
                    &Environment { declared: request.types.is_some().then_some(&absent), ..*environment },
                    budget,
                )
            })
        })
    })
    .await
}

impl ParseRequest {
    fn run(&self, environment: &Environment, budget: &mut Budget) -> Result<Response, Refusal> {
        let (text, notation) = (Text { field: "expr", text: &self.expr }, environment.settings.notation);
        let reader = match &self.to_locale {
            Some(locale) => {
                Options { locale: Some(locale.clone()), ..Options::default() }.resolve()?.settings
            }
            None => environment.settings,
        };
        let blame = |diagnostic| text.blame(diagnostic);

        // The answer is many times as long as the formula.
        budget.spend(self.expr.len() * 32)?;
        let tree = environment.read(&self.expr, budget).map_err(blame)?;
        let (outline, kind) = match self.types.is_some() || self.expect.is_some() {
            true => environment
                .examine(&tree, self.expect, budget)
                .map(|(outline, ty)| (outline, Some(ty.name()))),
            false => environment.outline(&tree, budget).map(|outline| (outline, None)),
        }
        .map_err(blame)?;
        budget.reserve(self.expr.len() * BYTES_TO_DESCRIBE_BYTE)?;
        let mut tokens = syntax::tokenize(&self.expr, notation).map_err(blame)?;
        tokens.pop();
        let locator = Locator::new(&self.expr);
        let tokens = tokens.iter().map(|token| TokenInfo {
            kind: token.kind.class(),
            text: token.span.of(&self.expr),
            span: locator.locate(token.span).into(),
        });
        let nodes = syntax::operations(&tree).into_iter().map(|node| NodeInfo {
            op: node.op,
            operands: node.operands,
            span: locator.locate(node.span).into(),
        });
        let response = ParseResponse {
            canonical: Environment { settings: reader, ..*environment }
                .show(&syntax::print(&tree, Notation::NEUTRAL)),
            kind,
            latex: syntax::latex(&tree, reader.notation),
            nodes: nodes.collect(),
            inputs: outline.inputs.into_iter().collect(),
            functions: outline.functions.into_iter().collect(),
            tokens: tokens.collect(),
            tree: TreeView::of(&tree),
            warnings: text.warnings(outline.warnings, environment),
        };
        Ok(json_response(StatusCode::OK, &response))
    }
}
