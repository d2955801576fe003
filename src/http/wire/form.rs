//! Takes the table and the parameters out of a form, as `curl -F` and browsers send one.

use std::{convert::Infallible, pin::pin, task::Poll};

use axum::body::Bytes;
use futures_util::{FutureExt, stream};
use memchr::memmem;
use multer::Multipart;

use crate::{
    diagnostic::Excerpt,
    http::{Caller, error::ApiError},
};

/// No request has so many parameters.
const MAX_FIELDS: usize = 64;
const PIECE_BYTES: usize = 2 << 20;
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
    pub async fn read(content_type: &str, body: Bytes, app: &Caller) -> Result<Self, ApiError> {
        let boundary = multer::parse_boundary(content_type).map_err(|error| {
            malformed(error).hint("let the client set `Content-Type`, so that it names the form's boundary")
        })?;
        app.compute(app.config.limits.sweep_time, move |app, budget| {
            budget.spend(body.len())?;
            // It pauses after each piece of the body, and waits for nothing else.
            let mut splitting = pin!(split(&boundary, &body));
            let fields = loop {
                match splitting.as_mut().now_or_never() {
                    Some(fields) => break fields,
                    None => budget.spend(PIECE_BYTES)?,
                }
            };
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

/// The fields of `body`, or one more than it may have. They are parts of it, not copies.
async fn split(boundary: &str, body: &Bytes) -> multer::Result<Vec<Field>> {
    // The library copies all that it is given at once, so it gets a piece at a time.
    let (mut rest, mut is_pausing) = (body.clone(), true);
    let pieces = stream::poll_fn(move |_| {
        is_pausing = !is_pausing;
        match rest.len().min(PIECE_BYTES) {
            0 => Poll::Ready(None),
            _ if is_pausing => Poll::Pending,
            len => Poll::Ready(Some(Ok::<_, Infallible>(rest.split_to(len)))),
        }
    });
    let (mut form, mut fields, mut end) = (Multipart::new(pieces, boundary), Vec::new(), 0);
    let after = |mark: &[u8], from: usize| {
        memmem::find(&body[from..], mark).map_or(from, |at| from + at + mark.len())
    };
    while fields.len() <= MAX_FIELDS
        && let Some(mut field) = form.next_field().await?
    {
        // It does not say where a field is. That is after the next boundary and an empty line, which the chunks confirm.
        let (start, mut copy) = (after(b"\r\n\r\n", after(format!("--{boundary}").as_bytes(), end)), None);
        end = start;
        while let Some(chunk) = field.chunk().await? {
            match &mut copy {
                None if body[end..].starts_with(&chunk) => end += chunk.len(),
                copy => copy.get_or_insert_with(|| body[start..end].to_vec()).extend_from_slice(&chunk),
            }
        }
        fields.push(Field {
            name: field.name().unwrap_or_default().to_owned(),
            is_file: field.file_name().is_some(),
            content_type: field.content_type().map(ToString::to_string).unwrap_or_default(),
            bytes: copy.map_or_else(|| body.slice(start..end), Bytes::from),
        });
    }
    Ok(fields)
}

fn malformed(error: multer::Error) -> ApiError {
    ApiError::invalid_request(format_args!("the form is malformed: {}", Excerpt::from(&error.to_string())))
        .hint(EXAMPLE)
}
