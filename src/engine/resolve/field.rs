//! Makes the nodes of `record.field`.
//!
//! The field of a value that is known, or whose type is declared, is found now. So a wrong field is an error like a wrong
//! name, and a sweep gathers a column of a stored list once.

use smol_str::SmolStr;

use super::expression::ExpressionResolver;
use crate::{
    builtins::{
        Context, Operation,
        library::parts::{self, FIELD, INDEX},
    },
    diagnostic::{Fault, Outcome, Span, nearest},
    engine::{
        scope::holders,
        typed::{Kind, NodeId, Operands, Provider, Use},
    },
    syntax::{ExprId, Name},
    value::{Declared, Value},
};

impl ExpressionResolver<'_, '_> {
    /// The node of a dotted name that means nothing as a whole, if some start of it may be a record.
    pub(super) fn dotted_name(&mut self, name: &Name, span: Span) -> Outcome<Option<NodeId>> {
        let scope = &self.resolver.scope;
        let may_hold =
            |holder: &Name| (self.is_own(holder) && scope.has_records()) || scope.may_hold_fields(holder);
        let Some((holder, fields)) = holders(name).find(|(holder, _)| may_hold(holder)) else {
            return Ok(None);
        };
        self.record(Use::Value(name.clone(), Provider::Default));
        let mut node = self.name(&holder, span)?;
        for field in fields.split('.') {
            node = self.field_of(node, field, span)?;
        }
        Ok(Some(node))
    }

    /// `target.name`, which is all of `span`.
    pub(super) fn field(
        &mut self,
        target: ExprId,
        name: &str,
        name_span: Span,
        span: Span,
    ) -> Outcome<NodeId> {
        let holder = self.expression(target)?;
        self.field_of(holder, name, span).map_err(|error| error.at(name_span))
    }

    /// `list[index, …]` or `record["name"]`, from the nodes of its parts.
    pub(super) fn item(&mut self, operands: Operands, span: Span) -> Outcome<NodeId> {
        if let [holder, key] = operands[..] {
            match (self.kind(holder), self.kind(key)) {
                (Kind::Declared(_, declared), Kind::Constant(Value::Text(name)))
                    if declared.has_records() =>
                {
                    return self.field_of(holder, &name.clone(), span);
                }
                (Kind::Declared(name, Declared::List(item)), _) => {
                    let item = Kind::Declared(name.clone(), Declared::clone(item));
                    return self.push(item, span);
                }
                _ => {}
            }
        }
        self.push(Kind::Apply(Operation::operator(&INDEX), operands), span)
    }

    pub(super) fn field_of(&mut self, holder: NodeId, field: &str, span: Span) -> Outcome<NodeId> {
        let dotted = |name: &Name| Name::new(&format!("{}.{field}", &**name));
        let kind = match self.kind(holder).clone() {
            Kind::Given(name, value) if value.has_records() => {
                let environment = self.resolver.scope.environment;
                let conventions = environment.settings.conventions();
                let mut context = Context::new(self.resolver.budget, environment.limits, &conventions);
                match parts::field(&mut context, &value, field) {
                    // It is met when the formula comes to it, where `iferror` may be waiting.
                    Err(fault) if fault.is_catchable() => self.field_when_run(holder, field, span)?,
                    Ok(found) if found.failed_cell().is_some() => self.field_when_run(holder, field, span)?,
                    Ok(found) => {
                        // A list of fields is made for each use.
                        let made = if value.is_array() { found.cells().len() } else { 0 };
                        self.resolver.count_copied(made).map_err(|fault| fault.at(span))?;
                        Kind::Given(dotted(&name), found)
                    }
                    Err(fault) => return Err(fault.at(span)),
                }
            }
            Kind::Declared(name, declared) => {
                let found = declared_field(&declared, field).map_err(|fault| fault.at(span))?;
                if found.is_none() {
                    self.resolver
                        .warn(self.routine, *Fault::Undeclared { name: (&dotted(&name)).into() }.at(span));
                }
                Kind::Declared(dotted(&name), found.unwrap_or(Declared::Any))
            }
            _ => self.field_when_run(holder, field, span)?,
        };
        self.push(kind, span)
    }

    fn field_when_run(&mut self, holder: NodeId, field: &str, span: Span) -> Outcome<Kind> {
        let name = self.push(Kind::Constant(Value::text(field)), span)?;
        Ok(Kind::Apply(Operation::operator(&FIELD), Operands::from_slice(&[holder, name])))
    }

    fn kind(&self, node: NodeId) -> &Kind {
        &self.resolver.table.routines[self.routine][node].kind
    }
}

/// The type of a field, if it is declared. A record may have more fields, but one that is nearly a declared one is a slip.
fn declared_field(holder: &Declared, field: &str) -> Result<Option<Declared>, Fault> {
    match holder {
        Declared::Any => Ok(Some(Declared::Any)),
        Declared::List(item) => Ok(declared_field(item, field)?.map(|field| Declared::List(field.into()))),
        Declared::Record(fields) if let Some(declared) = fields.get(field) => Ok(Some(declared.clone())),
        Declared::Record(fields) => match nearest(field, fields.keys().map(SmolStr::as_str)) {
            Some(meant) => Err(Fault::UnknownField { name: field.into(), nearest: Some(meant.into()) }),
            None => Ok(None),
        },
        other => Err(Fault::TypeMismatch { expected: "record", found: other.name() }),
    }
}
