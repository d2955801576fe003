//! Makes the node of `column(x)`, which is all the cells of an input as one given list.

use super::{FreeNames, expression::ExpressionResolver};
use crate::{
    diagnostic::{Fault, Outcome, Span},
    engine::{
        scope::{Meaning, holders},
        typed::{Kind, NodeId, Provider, Use},
    },
    syntax::{Expr, ExprId, Name},
    value::Declared,
};

impl ExpressionResolver<'_, '_> {
    /// The node of the call at `span`, if its `argument` names an input or a field of one.
    pub(super) fn whole_column(&mut self, argument: ExprId, span: Span) -> Outcome<Option<NodeId>> {
        let Expr::Name(name) = self.syntax.expr(argument) else { return Ok(None) };
        let scope = &self.resolver.scope;
        let holder = holders(name)
            .find(|(holder, _)| scope.may_hold_fields(holder))
            .filter(|_| scope.value(name).is_none());
        let Some((holder, fields)) = holder else { return self.cells_of(name, span) };
        let Some(cells) = self.cells_of(&holder, span)? else { return Ok(None) };
        fields.split('.').try_fold(cells, |node, field| self.field_of(node, field, span)).map(Some)
    }

    /// The node of all the cells of `name`, if they have been gathered. If they have not, an outline notes that.
    fn cells_of(&mut self, name: &Name, span: Span) -> Outcome<Option<NodeId>> {
        let scope = &self.resolver.scope;
        let gathered = scope.environment.columns.and_then(|columns| columns.get(name));
        let (kind, provider) = match (scope.value(name), gathered) {
            _ if self.is_own(name) => return Ok(None),
            (Some(Meaning::Input(_)), Some(cells)) => {
                (Kind::Given(Name::new(&format!("column({name})")), cells.clone()), Provider::Caller)
            }
            (Some(Meaning::Declared(declared)), _)
                if !matches!(declared, Declared::List(_) | Declared::Any) =>
            {
                (Kind::Declared(name.clone(), Declared::List(declared.clone().into())), Provider::Nobody)
            }
            (Some(Meaning::Input(_)), None) if self.resolver.free_names == FreeNames::Refuse => {
                return Err(Fault::NotAColumn.at(span));
            }
            (Some(Meaning::Input(_)) | None, _) => {
                self.resolver.missing_columns.push(name.clone());
                return Ok(None);
            }
            _ => return Ok(None),
        };
        self.record(Use::Value(name.clone(), provider));
        self.push(kind, span).map(Some)
    }
}
