//! The calculator's lines: edited at a terminal, or read from a pipe.

use std::{
    io::{self, BufRead, IsTerminal},
    path::PathBuf,
};

use rustyline::{
    CompletionType, Config, Context, Editor, Helper, completion::Completer, error::ReadlineError,
    highlight::Highlighter, hint::Hinter, history::FileHistory, validate::Validator,
};

pub enum Input {
    Terminal { editor: Box<Editor<Words, FileHistory>>, history: Option<PathBuf> },
    Pipe,
}

/// What Tab completes.
pub struct Words(Vec<String>);

impl Input {
    pub fn new(history: Option<PathBuf>) -> Self {
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
        match io::stdin().is_terminal().then(|| Editor::with_config(config).ok()).flatten() {
            Some(mut editor) => {
                // There is none at the first start.
                history.iter().for_each(|path| drop(editor.load_history(path)));
                Self::Terminal { editor: Box::new(editor), history }
            }
            None => Self::Pipe,
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal { .. })
    }

    /// The next line, or `None` at the end. Tab completes `words`, and Ctrl-C gives an empty one.
    pub fn read(&mut self, prompt: &str, words: Vec<String>) -> Option<String> {
        let Self::Terminal { editor, history } = self else {
            let mut line = Vec::new();
            let length = io::stdin().lock().read_until(b'\n', &mut line).ok()?;
            return (length > 0)
                .then(|| String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']).to_owned());
        };
        editor.set_helper(Some(Words(words)));
        let line = editor.readline(prompt);
        // A history that cannot be written is no reason to stop calculating.
        history.iter().for_each(|path| drop(editor.append_history(path)));
        if let Err(ReadlineError::Interrupted) = line { Some(String::new()) } else { line.ok() }
    }

    pub fn clear_screen(&mut self) {
        if let Self::Terminal { editor, .. } = self {
            let _ = editor.clear_screen();
        }
    }
}

impl Completer for Words {
    type Candidate = String;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..position];
        let word = before
            .rsplit(|c: char| !c.is_alphanumeric() && !"_.".contains(c))
            .next()
            .unwrap_or_default()
            .trim_start_matches(|c: char| c.is_ascii_digit());
        let word = if before.strip_prefix(':') == Some(word) { before } else { word };
        Ok((
            position - word.len(),
            self.0.iter().filter(|known| !word.is_empty() && known.starts_with(word)).cloned().collect(),
        ))
    }
}

impl Hinter for Words {
    type Hint = String;
}

impl Highlighter for Words {}
impl Validator for Words {}
impl Helper for Words {}
