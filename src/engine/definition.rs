//! A user's function or formula, as it is kept.

use std::{cell::RefCell, collections::HashSet, rc::Rc, sync::Arc};

use indexmap::IndexSet;

use crate::{
    builtins::{self, Body, Builtin},
    diagnostic::Outcome,
    limits::Limits,
    syntax::{self, Expr, ExprId, Name, Notation, Statement, StatementKind, Tree},
};

/// Each thread remembers this many trees, of sources up to this long, so that a definition in steady
/// use is not parsed for every request.
const RECENT_TREES: usize = 61;
const MAX_RECENT_BYTES: usize = 512;

/// A source and its tree. Holding the source keeps its address from coming to stand for another.
type Parsed = (Arc<str>, Rc<Tree>);

thread_local! {
    static RECENT: RefCell<[Option<Parsed>; RECENT_TREES]> = const { RefCell::new([const { None }; RECENT_TREES]) };
}

/// A definition is kept as text, which is many times smaller than its tree and quick to read again.
#[derive(Debug, PartialEq)]
pub struct Definition {
    pub name: Name,
    /// `None` for a formula, which is used without brackets.
    pub params: Option<Vec<Name>>,
    /// The whole statement, canonical and in neutral notation.
    pub source: Arc<str>,
    /// The names that the body takes from outside, in order of first use.
    pub mentions: Vec<Mention>,
}

/// A use of a name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mention {
    pub name: Name,
    pub is_call: bool,
}

impl Definition {
    /// The definition that `statement` makes, if it makes one.
    pub fn new(tree: &Tree, statement: &Statement) -> Option<Self> {
        let StatementKind::Define { name, params, .. } = &statement.kind else { return None };
        let mut mentions = IndexSet::new();
        collect_mentions(tree, statement.body, &mut params.iter().flatten().collect(), &mut mentions);
        Some(Self {
            name: name.clone(),
            params: params.clone(),
            source: syntax::print_statement(tree, statement, Notation::NEUTRAL).into(),
            mentions: mentions.into_iter().collect(),
        })
    }

    /// Reads back a stored [`Self::source`].
    pub fn from_source(source: &str) -> Option<Self> {
        let tree = syntax::parse(source, Notation::NEUTRAL, &Limits::STORED).ok()?;
        Self::new(&tree, &tree.statements[0])
    }

    /// The tree of the source, whose one statement is the definition.
    pub fn tree(&self) -> Outcome<Rc<Tree>> {
        let parse = || syntax::parse(&self.source, Notation::NEUTRAL, &Limits::STORED).map(Rc::new);
        if self.source.len() > MAX_RECENT_BYTES {
            return parse();
        }
        RECENT.with_borrow_mut(|recent| {
            let place = &mut recent[self.source.as_ptr().addr() / 16 % RECENT_TREES];
            let (source, tree) = match place.take() {
                Some((source, tree)) if Arc::ptr_eq(&source, &self.source) => (source, tree),
                _ => (self.source.clone(), parse()?),
            };
            Ok(place.insert((source, tree)).1.clone())
        })
    }

    /// Its parameters, of which a formula has none.
    pub fn param_names(&self) -> &[Name] {
        self.params.as_deref().unwrap_or(&[])
    }

    /// Such as `f(x, y)`.
    pub fn signature(&self) -> String {
        signature(&self.name, self.param_names())
    }
}

/// How a function with these parameters is called.
pub fn signature(name: &Name, params: &[Name]) -> String {
    format!("{name}({})", params.iter().take(20).map(Name::to_string).collect::<Vec<_>>().join(", "))
}

/// `own` has the parameters, and the variables of the forms that are open.
fn collect_mentions<'a>(
    tree: &'a Tree,
    id: ExprId,
    own: &mut HashSet<&'a Name>,
    mentions: &mut IndexSet<Mention>,
) {
    let expr = tree.expr(id);
    match expr {
        Expr::Name(name) if !own.contains(name) => {
            _ = mentions.insert(Mention { name: name.clone(), is_call: false })
        }
        Expr::Call { name, args, .. } => {
            mentions.insert(Mention { name: name.clone(), is_call: true });
            if let (Some(Builtin { body: Body::Form(_), .. }), [body, variable, rest @ ..]) =
                (builtins::find(name), &args[..])
                && let (Expr::Name(local), false) = (tree.expr(*variable), rest.is_empty())
            {
                let is_new = own.insert(local);
                collect_mentions(tree, *body, own, mentions);
                if is_new {
                    own.remove(local);
                }
                return rest.iter().for_each(|&arg| collect_mentions(tree, arg, own, mentions));
            }
        }
        _ => {}
    }
    expr.for_each_operand(|operand| collect_mentions(tree, operand, own, mentions));
}
