//! Reads the words, JSON values and texts of which a step is made.

use serde::Deserialize;

pub struct Cursor<'a> {
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text }
    }

    /// What is left, from the next thing that is not white space.
    pub fn rest(&self) -> &'a str {
        self.rest.trim_ascii_start()
    }

    pub fn is_at_end(&self) -> bool {
        self.rest().is_empty()
    }

    pub fn next_word(&self) -> &'a str {
        self.rest().split_ascii_whitespace().next().unwrap_or("")
    }

    pub fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest().split_at(length);
        self.rest = rest;
        taken
    }

    pub fn word(&mut self) -> &'a str {
        self.advance(self.next_word().len())
    }

    /// Passes `word` if it is next.
    pub fn take(&mut self, word: &str) -> bool {
        self.next_word() == word && self.word() == word
    }

    /// The next word, unless the request ends here.
    pub fn request_keyword(&mut self) -> Option<&'a str> {
        (!self.is_at_end() && self.next_word() != "=>").then(|| self.word())
    }

    pub fn is_at_json(&self) -> bool {
        self.rest().starts_with(|first: char| first.is_ascii_digit() || "-[{".contains(first))
            || ["null", "true", "false"].contains(&self.next_word())
    }

    pub fn json<T: Deserialize<'a>>(&mut self) -> Result<T, String> {
        let mut values = serde_json::Deserializer::from_str(self.rest()).into_iter();
        let value = values.next().ok_or("a value is missing")?;
        let value = value.map_err(|error| format!("bad JSON from `{}`: {error}", self.next_word()))?;
        self.advance(values.byte_offset());
        Ok(value)
    }

    pub fn is_at_text(&self) -> bool {
        self.rest().starts_with(['"', '|'])
    }

    /// JSON strings and lines that start with `|`, joined.
    pub fn text(&mut self) -> Result<String, String> {
        if !self.is_at_text() {
            return Err(format!("expected a text, but found `{}`", self.next_word()));
        }
        let mut text = String::new();
        while self.is_at_text() {
            if self.rest().starts_with('"') {
                text += &self.json::<String>()?;
            } else {
                let line = &self.advance(self.rest().find('\n').unwrap_or(self.rest().len()))[1..];
                text.extend([line.strip_prefix(' ').unwrap_or(line), "\n"]);
            }
        }
        Ok(text)
    }
}

pub fn unknown_keyword(word: &str, known: &str) -> String {
    format!("unknown keyword `{word}`: here there may be {known}")
}

/// Fills `slot`, so that nothing a case says is overwritten.
pub fn set_once<T>(slot: &mut Option<T>, value: T, what: &str) -> Result<(), String> {
    slot.replace(value).map_or(Ok(()), |_| Err(format!("{what} is given twice")))
}
