//! Warns of a matrix to a negative power, which inverts each cell and not the matrix. Only the types show it.

use crate::{
    builtins::library::{arithmetic::NEGATE, arrays::ARRAY, powers::POWER},
    diagnostic::{Diagnostic, Span},
    engine::{
        environment::Environment,
        proofread::MAX_WARNINGS,
        typed::{Kind, MAIN, Node, Routine, TypedTree},
    },
    syntax::Misreading,
    value::Shape,
};

/// A higher power of an inverse is too long to spell, and too rare to suspect.
const MOST_FACTORS: u8 = 4;

/// Adds the warnings for a checked `tree` of the text `source`. One about a definition is placed at the call that leads there.
pub fn warn_of_matrix_powers(tree: &mut TypedTree, source: &str, environment: &Environment) {
    let TypedTree { routines, warnings, .. } = tree;
    let has_matrix = |routine: &Routine| routine.nodes.iter().any(|node| node.ty.is_matrix());
    if !routines.iter().any(has_matrix) {
        return;
    }
    let (mut is_met, mut pending) = (vec![false; routines.len()], vec![(MAIN, None::<Span>)]);
    while let Some((id, call)) = pending.pop() {
        let routine = &routines[id];
        for node in &routine.nodes {
            if let Kind::Call(callee, _) = node.kind
                && !std::mem::replace(&mut is_met[callee], true)
            {
                pending.push((callee, call.or(Some(node.span))));
            } else if warnings.len() < MAX_WARNINGS
                && let Some((base, factors)) = inverted_matrix(routine, node)
            {
                warnings.push(match (&routine.origin, call) {
                    (Some(origin), Some(call)) => {
                        let warning =
                            warning(node.span, base, factors, origin.source(), |text| environment.show(text));
                        *Box::new(warning).reached(call, 1, |_| origin.frame(node.span))
                    }
                    _ => warning(node.span, base, factors, source, str::to_owned),
                });
            }
        }
    }
}

/// The base and the magnitude of the exponent, if `node` raises what may be a square matrix to a written negative number.
fn inverted_matrix<'a>(routine: &'a Routine, node: &Node) -> Option<(&'a Node, u8)> {
    let operands_of = |node: &Node, builtin| match &node.kind {
        Kind::Apply(operation, operands) if operation.builtin == builtin => Some(operands.clone()),
        _ => None,
    };
    let [base, exponent] = operands_of(node, &POWER)?[..] else { return None };
    let Kind::Literal(magnitude, _) = &routine[*operands_of(&routine[exponent], &NEGATE)?.first()?].kind
    else {
        return None;
    };
    let base = &routine[base];
    let is_oblong = match (&base.kind, operands_of(base, &ARRAY)) {
        (Kind::Given(_, value), _) => {
            matches!(value.shape(), Shape::Matrix(rows, columns) if rows != columns)
        }
        (_, Some(rows)) => rows
            .iter()
            .filter_map(|&row| operands_of(&routine[row], &ARRAY))
            .any(|cells| cells.len() != rows.len()),
        _ => false,
    };
    let factors = (1..=MOST_FACTORS).find(|&count| f64::from(count) == magnitude.value)?;
    (base.ty.is_matrix() && !is_oblong).then_some((base, factors))
}

/// `show` puts a part of the `source` in the reader's notation.
fn warning(span: Span, base: &Node, factors: u8, source: &str, show: impl Fn(&str) -> String) -> Diagnostic {
    let matrix = show(base.span.of(source));
    let is_operation = matches!(base.kind, Kind::Chain(..) | Kind::Conditional { .. })
        || matches!(base.kind, Kind::Apply(operation, _) if [&POWER, &NEGATE].contains(&operation.builtin));
    let factor = if is_operation { format!("({matrix})") } else { matrix.clone() };
    let (reading, product) = match factors {
        1 => (format!("1/{factor}"), matrix),
        _ => (format!("1/{factor}^{factors}"), vec![factor; factors.into()].join("@")),
    };
    Misreading { span, reading, other: format!("inv({product})") }.warning(source)
}
