//! The uses of `%` and `&` that have two readings. The parser refuses them, and the printer avoids them.

use super::{Expr, ExprId, Infix, Link, Postfix, Prefix, Token, TokenKind, Tree, operator::Level};

/// What a `%` means, by its neighbours and the spaces around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PercentSign {
    Percent,
    Remainder,
    Doubtful,
}

impl PercentSign {
    /// The meaning of the `%` at `index`, which follows a value.
    pub fn at(tokens: &[Token], index: usize) -> Self {
        let Some([before, percent, next, rest @ ..]) = tokens.get(index.saturating_sub(1)..) else {
            return Self::Percent;
        };
        let clings = before.touches(percent);
        let is_sign = rest.first().is_some_and(|operand| next.touches(operand));
        match next.kind {
            TokenKind::Infix(Infix::Subtract) if clings && is_sign => Self::Doubtful,
            TokenKind::Infix(Infix::Add | Infix::Subtract) if clings => Self::Percent,
            // `15 % - 10` is how French and German space a percentage.
            TokenKind::Infix(Infix::Add | Infix::Subtract) => match before.kind {
                TokenKind::Number(_) if !is_sign => Self::Doubtful,
                _ => Self::Remainder,
            },
            TokenKind::Mod if rest.first().is_none_or(|open| open.kind != TokenKind::Open) => Self::Percent,
            ref kind if !kind.starts_operand() => Self::Percent,
            _ if clings && !percent.touches(next) => Self::Doubtful,
            _ => Self::Remainder,
        }
    }
}

/// Follows a sum from left to right. A calculator takes `x + 10%` for `x*1.1` and a spreadsheet for `x + 0.1`. They
/// agree on `1 + 10%`, and nobody means the former by `5% + 10%`.
#[derive(Default)]
pub struct Sum {
    /// How many links from the start are known to be percentages.
    percentages: usize,
}

impl Sum {
    /// Whether `term`, without brackets, would have both readings after `first` and `links`.
    pub fn doubts(&mut self, tree: &Tree, first: ExprId, links: &[Link], term: ExprId) -> bool {
        if !is_percentage(tree, term) {
            return false;
        }
        let unseen = links.iter().skip(self.percentages);
        self.percentages += unseen.take_while(|link| is_percentage(tree, link.operand)).count();
        let is_one = matches!(tree.expr(first), Expr::Number(literal) if literal.value == 1.0);
        self.percentages < links.len() || !(is_one || is_percentage(tree, first))
    }
}

fn is_percentage(tree: &Tree, id: ExprId) -> bool {
    match *tree.expr(id) {
        Expr::Prefix(Prefix::Plus | Prefix::Minus, operand) => is_percentage(tree, operand),
        ref expr => matches!(expr, Expr::Postfix(Postfix::Percent, _)),
    }
}

/// The operand before an `&` that seems to mean `and`, if the side `id` of a comparison has no brackets. So it is in
/// `a > 1 & b < 2`, where the side is between two comparisons, and in `(a > 1) & b < 2`.
pub fn join_in_comparison(tree: &Tree, id: ExprId, is_between: bool) -> Option<ExprId> {
    let Expr::Chain { first, links } = tree.expr(id) else { return None };
    let has_test = || is_test(tree, *first) || links.iter().any(|link| is_test(tree, link.operand));
    (tree.expr(id).level() == Level::Concatenation && (is_between || has_test())).then_some(*first)
}

/// The first of two tests that are joined as text, as in `(a > 1) & (b < 2)`.
pub fn joined_test(tree: &Tree, first: ExprId, links: &[Link]) -> Option<ExprId> {
    let rights = links.iter().map(|link| link.operand);
    let mut pairs = std::iter::once(first).chain(rights.clone()).zip(rights);
    pairs.find(|&(left, right)| is_test(tree, left) && is_test(tree, right)).map(|(left, _)| left)
}

fn is_test(tree: &Tree, id: ExprId) -> bool {
    (Level::Or..=Level::Comparison).contains(&tree.expr(id).level())
}
