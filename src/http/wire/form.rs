//! Takes the table and the parameters out of a form, as `curl -F` and browsers send one.

use std::{convert::Infallible, sync::Arc};

use axum::body::Bytes;
use futures_util::{FutureExt, stream};
use multer::Multipart;

use crate::{
    diagnostic::Excerpt,
    http::{App, error::ApiError},
};

/// No request has so many parameters.
const MAX_FIELDS: usize = 64;
/// The name of the field that has the table, where none has a file name.
const FILE: &str = "file";
const EXAMPLE: &str =
    "send one file and any parameters, as in `curl -F file=@prices.csv -F 'expr=price*qty'`";

pub struct Form {
    pub file: Bytes,
    /// That of the file.
    pub content_type: String,
    pub fields: Vec<(String, String)>,
}

/// A field of a form.
struct Field {
    name: String,
    is_file: bool,
    content_type: String,
    bytes: Bytes,
}

impl Form {
    pub async fn read(content_type: &str, body: Bytes, app: &Arc<App>) -> Result<Self, ApiError> {
        let boundary = multer::parse_boundary(content_type).map_err(|error| {
            malformed(error).hint("let the client set `Content-Type`, so that it names the form's boundary")
        })?;
        app.compute(app.config.limits.sweep_time, move |app, budget| {
            budget.spend(body.len())?;
            // The whole body is there, so nothing is ever waited for.
            let fields = split(&boundary, body.clone()).now_or_never().ok_or_else(ApiError::internal)?;
            Self::of(fields.map_err(malformed)?, app.config.body_bytes)
        })
        .await
    }

    /// `limit` bounds each parameter.
    fn of(mut fields: Vec<Field>, limit: usize) -> Result<Self, ApiError> {
        let refuse = |message: &dyn std::fmt::Display| ApiError::invalid_request(message).hint(EXAMPLE);
        // Some clients give every field a file name.
        let files: Vec<_> = (0..fields.len()).filter(|&index| fields[index].is_file).collect();
        let file = match (fields.iter().position(|field| field.name == FILE), &files[..]) {
            _ if fields.len() > MAX_FIELDS => {
                return Err(refuse(&format_args!("the form has more than {MAX_FIELDS} fields")));
            }
            (Some(index), _) | (None, &[index]) => fields.remove(index),
            (None, []) => return Err(refuse(&"the form has no file")),
            (None, _) => return Err(refuse(&"the form has several files, and none is called `file`")),
        };
        let pair = |Field { name, bytes, .. }: Field| match str::from_utf8(&bytes) {
            _ if name == FILE => Err(refuse(&"the form has several files")),
            Ok(text) if text.len() <= limit => Ok((name, text.to_owned())),
            _ => Err(refuse(&format_args!(
                "the field `{}` is not UTF-8 text of at most {limit} bytes",
                Excerpt::from(&name)
            ))),
        };
        let fields = fields.into_iter().map(pair).collect::<Result<_, _>>()?;
        Ok(Self { file: file.bytes, content_type: file.content_type, fields })
    }
}

/// The fields of `body`, or one more than it may have.
async fn split(boundary: &str, body: Bytes) -> multer::Result<Vec<Field>> {
    let (mut form, mut fields) =
        (Multipart::new(stream::iter([Ok::<_, Infallible>(body)]), boundary), Vec::new());
    while fields.len() <= MAX_FIELDS
        && let Some(mut field) = form.next_field().await?
    {
        // With the whole body at hand, a field comes as one chunk, which need not be copied.
        let mut chunks = Vec::new();
        while let Some(chunk) = field.chunk().await? {
            chunks.push(chunk);
        }
        fields.push(Field {
            name: field.name().unwrap_or_default().to_owned(),
            is_file: field.file_name().is_some(),
            content_type: field.content_type().map(ToString::to_string).unwrap_or_default(),
            bytes: if let [only] = &chunks[..] { only.clone() } else { chunks.concat().into() },
        });
    }
    Ok(fields)
}

fn malformed(error: multer::Error) -> ApiError {
    ApiError::invalid_request(format_args!("the form is malformed: {}", Excerpt::from(&error.to_string())))
        .hint(EXAMPLE)
}
