//! Two arithmetic operations in one pass over a block.
//!
//! Fusing saves a store and a load. Both operations still round, exactly as they are written.

use super::pass::Ternary;
use crate::{
    builtins::{Builtin, library::arithmetic},
    math::basic::divide,
};

/// The loop that computes `outer(inner(x, y), z)`, or `outer(z, inner(x, y))`, for `[x, y, z]`, if there is
/// one.
pub fn fuse(outer: &Builtin, inner: &Builtin, inner_is_left: bool) -> Option<Ternary> {
    macro_rules! around {
        (|$inner:ident, $z:ident| $outer:expr) => {
            around!(|$inner, $z| $outer; ADD +, SUBTRACT -, MULTIPLY *)
        };
        (|$inner:ident, $z:ident| $outer:expr; $($operator:ident $symbol:tt),*) => {
            match inner {
                $(_ if *inner == arithmetic::$operator => {
                    let fused: Ternary = |lanes, operands, out| {
                        lanes.map3(operands, out, |x, y, $z| {
                            let $inner = x $symbol y;
                            $outer
                        })
                    };
                    Some(fused)
                })*
                _ => None,
            }
        };
    }
    match (outer, inner_is_left) {
        _ if *outer == arithmetic::ADD => around!(|inner, z| inner + z),
        _ if *outer == arithmetic::MULTIPLY => around!(|inner, z| inner * z),
        (_, true) if *outer == arithmetic::SUBTRACT => around!(|inner, z| inner - z),
        (_, false) if *outer == arithmetic::SUBTRACT => around!(|inner, z| z - inner),
        (_, true) if *outer == arithmetic::DIVIDE => around!(|inner, z| divide(inner, z)),
        (_, false) if *outer == arithmetic::DIVIDE => around!(|inner, z| divide(z, inner)),
        _ => None,
    }
}
