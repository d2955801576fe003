//! The rules for what stands between brackets.

use smallvec::SmallVec;

use super::{Operand, Parser};
use crate::{
    diagnostic::{Fault, Hint, Outcome, Span},
    syntax::{Expr, ExprId, operator::Level, token::TokenKind},
};

impl Parser<'_> {
    /// An expression in round brackets.
    pub(super) fn group(&mut self) -> Outcome<Operand> {
        let opener = self.open()?;
        let inner = self.expression(Level::Conditional)?;
        Ok(Operand { id: inner.id, span: self.close(opener, &TokenKind::Close)? })
    }

    /// Expressions in square brackets.
    pub(super) fn array(&mut self) -> Outcome<Operand> {
        let (items, span) = self.list(&TokenKind::CloseSquare)?;
        self.push(Expr::Array(items), span)
    }

    /// Expressions between the bracket that is next and `closer`.
    pub(super) fn list(&mut self, closer: &TokenKind) -> Outcome<(Vec<ExprId>, Span)> {
        let opener = self.open()?;
        let items = if self.peek().kind == *closer { Vec::new() } else { self.items(closer)? };
        Ok((items, self.close(opener, closer)?))
    }

    /// A spreadsheet's `{1,2;3,4}`, whose rows end at `;`. One row or one column is a vector.
    pub(super) fn array_constant(&mut self) -> Outcome<Operand> {
        let opener = self.open()?;
        let mut rows = Vec::new();
        while rows.is_empty() || self.eat(&TokenKind::Semicolon) {
            let start = self.peek().span;
            let cells = self.items(&TokenKind::CloseCurly)?;
            rows.push((cells, start.to(self.previous().map_or(start, |last| last.span))));
        }
        let span = self.close(opener, &TokenKind::CloseCurly)?;
        self.array_of(rows, span)
    }

    /// The array with these rows, which stood between the braces at `span`.
    #[inline(never)]
    fn array_of(&mut self, rows: Vec<(Vec<ExprId>, Span)>, span: Span) -> Outcome<Operand> {
        let mut items = Vec::new();
        if rows.len() == 1 || rows.iter().all(|(cells, _)| cells.len() == 1) {
            items.extend(rows.into_iter().flat_map(|(cells, _)| cells));
        } else {
            for (cells, span) in rows {
                items.push(self.push(Expr::Array(cells), span)?.id);
            }
        }
        // In `x^{2}` and `2*{a + b}` the braces are meant to group.
        if let [only] = items[..] {
            let only = self.tree.span(only).of(self.text);
            let opener = Span { end: span.start + "{".len() as u32, ..span };
            return Err(Fault::UnexpectedToken { token: "{".into() }.at(opener).hint(Hint::Either {
                first: (&format!("({only})")).into(),
                second: (&format!("[{only}]")).into(),
            }));
        }
        self.push(Expr::Array(items), span)
    }

    /// One or more expressions with separators between them. Those of a call may be left out.
    fn items(&mut self, closer: &TokenKind) -> Outcome<Vec<ExprId>> {
        let (is_call, separator) = (matches!(closer, TokenKind::Close), self.separator());
        let (mut items, mut separators) = (Vec::new(), SmallVec::<[usize; 8]>::new());
        loop {
            let next = self.peek();
            let item = match next.kind {
                TokenKind::Comma | TokenKind::Semicolon | TokenKind::Close if is_call => {
                    self.push(Expr::Omitted, Span { start: next.span.start, end: next.span.start })?
                }
                _ => self.expression(Level::Conditional)?,
            };
            items.push(item.id);
            if !self.eat(&separator) {
                return self.refuse_grouped_number(&separators).map(|()| items);
            }
            separators.push(self.position - 1);
        }
    }

    fn open(&mut self) -> Outcome<Span> {
        let span = self.advance().span;
        self.brackets += 1;
        self.check_depth(self.brackets, span).map(|()| span)
    }

    /// Reads the closing bracket, and gives the span of the pair.
    fn close(&mut self, opener: Span, closer: &TokenKind) -> Outcome<Span> {
        if self.peek().kind != *closer {
            return Err(self.unclosed(opener));
        }
        self.brackets -= 1;
        Ok(opener.to(self.advance().span))
    }
}
