//! Finds the built-in constants of a model that were probably meant as parameters.

use indexmap::IndexMap;

use crate::{
    builtins::{
        Body, Builtin, Operation,
        library::{
            arithmetic::{DIVIDE, MULTIPLY, NEGATE},
            constants::E,
            powers::{EXP, LN, POWER, SQRT},
        },
    },
    diagnostic::{Diagnostic, Fault},
    engine::{
        TypedTree,
        typed::{Joint, Kind, NodeId, Routine},
    },
    syntax::Name,
};

/// What a node is to the formula around it.
#[derive(Clone, Copy, Default)]
struct Place {
    /// The base of a power whose exponent is no plain number, or the argument of `ln`.
    is_base: bool,
    /// It multiplies something, and nothing but products lie between the two.
    is_factor: bool,
    within: Within,
}

/// The nearest function around a node that says what the node is for.
#[derive(Clone, Copy, Default, PartialEq)]
enum Within {
    #[default]
    Nothing,
    Angle,
    Exponent,
    /// Directly, as in the `sqrt(tau)` of a normal density.
    Root,
}

/// A warning for each constant that stands where it has no usual meaning. `source` is the text of `tree`.
///
/// `e` is usual as the base of a power. Any other, which is to say `tau`, is usual as a factor of an angle and under a root.
pub fn mistaken_constants(tree: &TypedTree, source: &str) -> Vec<Diagnostic> {
    let nodes = || tree.routines.iter().flat_map(|routine| &routine.nodes);
    let has_angles =
        nodes().any(|node| matches!(node.kind, Kind::Apply(operation, _) if takes_angle(operation)));
    let mut warnings = IndexMap::<&str, Diagnostic>::new();
    for routine in &tree.routines {
        let mut places = None;
        for (index, node) in routine.nodes.iter().enumerate() {
            let Kind::Apply(Operation { builtin, .. }, _) = node.kind else { continue };
            if !could_be_parameter(builtin) {
                continue;
            }
            let place = places.get_or_insert_with(|| places_in(routine))[index];
            let is_usual = match place.within {
                _ if *builtin == E => place.is_base,
                Within::Root => true,
                Within::Angle => place.is_factor,
                // As in `w = tau*f; sin(w*t)`.
                Within::Nothing => place.is_factor && has_angles,
                Within::Exponent => false,
            };
            if !is_usual {
                let text = routine.origin.as_ref().map_or(source, |origin| origin.source());
                let fault = Fault::ConstantInModel {
                    name: node.span.of(text).trim_matches(['(', ')', ' ', '`']).into(),
                };
                let warning = if routine.origin.is_none() { fault.at(node.span) } else { fault.into() };
                warnings.entry(builtin.name).or_insert(*warning);
            }
        }
    }
    warnings.into_values().collect()
}

fn could_be_parameter(builtin: &Builtin) -> bool {
    matches!(builtin.body, Body::Constant(value) if value.is_finite())
        && !Name::new(builtin.name).is_reserved()
}

fn takes_angle(operation: Operation) -> bool {
    matches!(operation.builtin.body, Body::OfAngle(_))
}

/// The place of each node. Users come after their operands, so going backwards settles a node before those.
fn places_in(routine: &Routine) -> Vec<Place> {
    let mut places = vec![Place::default(); routine.nodes.len()];
    for (index, node) in routine.nodes.iter().enumerate().rev() {
        let outer = places[index];
        let inner = Place {
            within: if outer.within == Within::Root { Within::Nothing } else { outer.within },
            ..Place::default()
        };
        let mut put = |operand: NodeId, place| places[operand.index()] = place;
        node.kind.operands().into_iter().for_each(|operand| put(operand, inner));
        match &node.kind {
            Kind::Apply(operation, operands) => match (operation.builtin, &operands[..]) {
                (builtin, &[base, exponent]) if *builtin == POWER => {
                    let is_base = !matches!(routine[exponent].kind, Kind::Literal(..));
                    put(base, Place { is_base, ..inner });
                    put(exponent, Place { within: Within::Exponent, ..inner });
                }
                (builtin, &[x]) if *builtin == NEGATE => put(x, outer),
                (builtin, &[x]) if *builtin == LN => put(x, Place { is_base: true, ..inner }),
                (builtin, &[x]) if *builtin == EXP => put(x, Place { within: Within::Exponent, ..inner }),
                (builtin, &[x]) if *builtin == SQRT => put(x, Place { within: Within::Root, ..inner }),
                (_, &[x]) if takes_angle(*operation) => put(x, Place { within: Within::Angle, ..inner }),
                (builtin, &[_, base]) if builtin.name == "log" => put(base, Place { is_base: true, ..inner }),
                _ => {}
            },
            Kind::Chain(first, links) => {
                let is =
                    |joint, builtin| matches!(joint, Joint::Apply(operation) if operation.builtin == builtin);
                if links.iter().all(|link| is(link.joint, &MULTIPLY) || is(link.joint, &DIVIDE)) {
                    let in_product = |is_factor| Place { is_factor, is_base: false, within: outer.within };
                    put(*first, in_product(true));
                    links.iter().for_each(|link| put(link.operand, in_product(is(link.joint, &MULTIPLY))));
                }
            }
            _ => {}
        }
    }
    places
}
