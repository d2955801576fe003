//! Two arithmetic operations in one pass over a block.
//!
//! Fusing saves a store and a load. Both operations still round, exactly as they are written.

use crate::{
    builtins::{Builtin, operators},
    math::{
        basic::divide,
        lanes::{Block, Lanes},
    },
};

/// Computes `outer(inner(x, y), z)`, or `outer(z, inner(x, y))`, for the operands `[x, y, z]`.
pub type Fused = fn(Lanes, [Block; 3], &mut [f64]);

/// The loop for a pair of operators, if there is one.
pub fn fuse(outer: &Builtin, inner: &Builtin, inner_is_left: bool) -> Option<Fused> {
    macro_rules! around {
        (|$inner:ident, $z:ident| $outer:expr) => {
            around!(|$inner, $z| $outer; ADD +, SUBTRACT -, MULTIPLY *)
        };
        (|$inner:ident, $z:ident| $outer:expr; $($operator:ident $symbol:tt),*) => {
            match inner {
                $(_ if *inner == operators::$operator => {
                    let fused: Fused = |lanes, operands, out| {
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
        _ if *outer == operators::ADD => around!(|inner, z| inner + z),
        _ if *outer == operators::MULTIPLY => around!(|inner, z| inner * z),
        (_, true) if *outer == operators::SUBTRACT => around!(|inner, z| inner - z),
        (_, false) if *outer == operators::SUBTRACT => around!(|inner, z| z - inner),
        (_, true) if *outer == operators::DIVIDE => around!(|inner, z| divide(inner, z)),
        (_, false) if *outer == operators::DIVIDE => around!(|inner, z| divide(z, inner)),
        _ => None,
    }
}
