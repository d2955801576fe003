//! Reads the XML of a workbook's part as it is unpacked, in bounded memory. Names are compared without their prefixes.

use std::{
    borrow::Cow,
    fmt::Display,
    io::{BufReader, Read, Take},
};

use quick_xml::{
    Reader,
    escape::{resolve_xml_entity, unescape},
    events::{BytesRef, BytesStart, Event},
};

use super::refusal;
use crate::{budget::Budget, diagnostic::Excerpt, table::read::error::TableError};

/// The most bytes in one tag, one text or one cell.
pub const MAX_ITEM_BYTES: usize = 4 << 20;
const MAX_DEPTH: usize = 256;
const BUFFER_BYTES: usize = 64 << 10;
/// A node costs about this many steps, and one more for each of its bytes.
const STEPS_PER_NODE: usize = 8;

pub struct Xml<'a, R> {
    reader: Reader<BufReader<Take<R>>>,
    buffer: Vec<u8>,
    part: Excerpt,
    claimed_size: u64,
    /// The elements that are open.
    depth: usize,
    budget: &'a mut Budget,
}

pub enum Node<'a> {
    Open(Tag<'a>),
    /// A text may come in several pieces. A comment is an empty one.
    Text(Cow<'a, str>),
    Close,
}

/// The start of an element.
pub struct Tag<'a> {
    start: BytesStart<'a>,
    /// That of the root is 1.
    pub depth: usize,
    at: Position<'a>,
}

#[derive(Clone, Copy)]
struct Position<'a> {
    part: &'a Excerpt,
    byte: u64,
}

impl<'a, R: Read> Xml<'a, R> {
    pub fn new(source: R, part: Excerpt, claimed_size: u64, budget: &'a mut Budget) -> Self {
        let mut reader = Reader::from_reader(BufReader::with_capacity(BUFFER_BYTES, source.take(0)));
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), part, claimed_size, depth: 0, budget }
    }

    /// The next node inside the element that is open at `depth`, until that ends. Depth 0 is the whole part.
    pub fn next_in(&mut self, depth: usize) -> Result<Option<Node<'_>>, TableError> {
        let at = Position { part: &self.part, byte: self.reader.buffer_position() };
        self.buffer.clear();
        self.reader.get_mut().get_mut().set_limit(MAX_ITEM_BYTES as u64);
        let event = self.reader.read_event_into(&mut self.buffer);
        if self.reader.get_ref().get_ref().limit() == 0 {
            return Err(at.damaged(format_args!("a tag or a text has more than {MAX_ITEM_BYTES} bytes")));
        }
        if self.reader.buffer_position() > self.claimed_size {
            return Err(
                at.damaged(format_args!("it unpacks to more than the {} bytes it claims", self.claimed_size))
            );
        }
        self.budget.spend(STEPS_PER_NODE + self.reader.buffer_position().saturating_sub(at.byte) as usize)?;
        Ok(match event.map_err(|error| at.damaged(error))? {
            Event::Start(_) if self.depth == MAX_DEPTH => {
                return Err(at.damaged(format_args!("elements are nested more than {MAX_DEPTH} deep")));
            }
            Event::Start(start) => {
                self.depth += 1;
                Some(Node::Open(Tag { start, depth: self.depth, at }))
            }
            Event::End(_) => {
                self.depth = self.depth.saturating_sub(1);
                (self.depth >= depth).then_some(Node::Close)
            }
            Event::Text(text) => Some(Node::Text(text.xml10_content())),
            Event::CData(text) => Some(Node::Text(text.xml10_content())),
            Event::GeneralRef(name) => {
                Some(Node::Text(resolve(&name).ok_or_else(|| at.damaged("an entity is unknown"))?))
            }
            Event::Eof if self.depth > 0 => return Err(at.damaged("it ends inside an element")),
            Event::Eof => None,
            _ => Some(Node::Text(Cow::Borrowed(""))),
        })
    }

    /// Shows every tag of the part to `visit`.
    pub fn each_tag(
        mut self,
        mut visit: impl FnMut(&Tag) -> Result<(), TableError>,
    ) -> Result<(), TableError> {
        while let Some(node) = self.next_in(0)? {
            if let Node::Open(tag) = node {
                visit(&tag)?;
            }
        }
        Ok(())
    }

    /// Passes over the rest of the innermost element.
    pub fn skip(&mut self) -> Result<(), TableError> {
        let depth = self.depth;
        while self.next_in(depth)?.is_some() {}
        Ok(())
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The bytes that have been read.
    pub fn position(&self) -> u64 {
        self.reader.buffer_position()
    }

    /// The refusal of what has just been read.
    pub fn damaged(&self, reason: impl Display) -> TableError {
        Position { part: &self.part, byte: self.position() }.damaged(reason)
    }
}

impl Tag<'_> {
    pub fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    /// Its attributes, each with its name.
    pub fn attributes(&self) -> impl Iterator<Item = Result<(&str, Cow<'_, str>), TableError>> {
        let mut attributes = self.start.attributes();
        attributes.with_checks(false);
        attributes.map(|attribute| {
            let attribute = attribute.map_err(|error| self.at.damaged(error))?;
            // XML would make a space of a tab or a line break, but odfpy means them.
            let Cow::Borrowed(escaped) = attribute.value else {
                return Err(self.at.damaged("an attribute is malformed"));
            };
            let value = unescape(escaped);
            Ok((attribute.key.local_name().into_inner(), value.map_err(|error| self.at.damaged(error))?))
        })
    }

    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>, TableError> {
        let found =
            self.attributes().find(|attribute| !matches!(attribute, Ok((other, _)) if *other != name));
        Ok(found.transpose()?.map(|(_, value)| value))
    }

    /// The value of an attribute, which is empty if there is none.
    pub fn text(&self, name: &str) -> Result<String, TableError> {
        Ok(self.attribute(name)?.unwrap_or_default().into_owned())
    }

    /// Whether it has this attribute, and that is true.
    pub fn holds(&self, name: &str) -> Result<bool, TableError> {
        Ok(matches!(self.attribute(name)?.as_deref(), Some("1" | "true")))
    }

    /// The count that an attribute's value spells.
    pub fn count(&self, digits: &str) -> Result<u32, TableError> {
        digits
            .trim()
            .parse()
            .map_err(|_| self.at.damaged(format_args!("`{}` is no count", Excerpt::from(digits))))
    }
}

impl Position<'_> {
    fn damaged(self, reason: impl Display) -> TableError {
        refusal::damaged(format_args!("at byte {} of the part `{}`, {reason}", self.byte, self.part))
    }
}

/// The text for `&name;`. Entities that a document defines are never expanded.
fn resolve(name: &BytesRef) -> Option<Cow<'static, str>> {
    let character = || Some(name.resolve_char_ref().ok()??.to_string().into());
    resolve_xml_entity(name).map(Cow::Borrowed).or_else(character)
}
