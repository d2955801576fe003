//! What is known of a built-in's value from the types of its arguments.

use super::{
    entry::{Body, Builtin, Form},
    param::{Accepts, Param},
};
use crate::value::{Kinds, Type};

impl Builtin {
    /// The type of its value for arguments of these types. A form's are those of its formula alone.
    #[inline]
    pub fn result_type(&self, args: &[Type]) -> Type {
        if self.takes_doubles() && args.iter().all(|&arg| arg == Type::NUMBER) {
            return Type::NUMBER;
        }
        self.result_type_of_any(args)
    }

    fn result_type_of_any(&self, args: &[Type]) -> Type {
        let single = match (self.body, self.of_others, args) {
            (Body::Values(_, result_type), ..) | (_, Some((_, result_type)), _) => result_type(args),
            (Body::Choice, _, &[test, then, otherwise]) if test.is_single() => return then.or(otherwise),
            (Body::Choice, _, &[test, then, otherwise]) => {
                let arms = then.or(otherwise);
                let chosen = arms.cell().for_each_cell_of(Type::together([test, arms]));
                return if test.is_array() { chosen } else { chosen.or(arms) };
            }
            (Body::Form(Form::Diff), _, &[formula]) => return formula.with_kinds(Kinds::NUMBER),
            (Body::Form(Form::Integrate | Form::Solve), ..) => return Type::NUMBER,
            // Without any term, the value is a number.
            (Body::Form(_), _, &[term]) if term.kinds == Kinds::NUMBER => return term.or(Type::NUMBER),
            (Body::Form(_), ..) => return Type::ANY,
            _ => Type::NUMBER,
        };
        let mapped = args.iter().enumerate().filter(|&(index, _)| self.accepts(index).is_mapped());
        let result = single.for_each_cell_of(Type::together(mapped.map(|(_, &arg)| arg)));
        // An array that is not needed gives no shape.
        if self.needs.is_some() && !result.is_single() { result.in_any_shape() } else { result }
    }

    /// Whether it makes numbers of numbers, and fails if it cannot read them. Only `==` and `!=` then look at a spelling, beside a text.
    pub fn is_numeric(&self) -> bool {
        let is_blind = |param: &Param| param.accepts.is_numeric() || param.accepts == Accepts::Any;
        match self.body {
            Body::Values(_, result_type) => {
                self.params.iter().all(is_blind)
                    && result_type(&vec![Type::VECTOR; self.params.len()]).kinds == Kinds::NUMBER
            }
            _ => true,
        }
    }
}
