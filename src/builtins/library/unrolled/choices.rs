//! Choices, and tests of what kind a value is. An argument that the body would not need is not selected.

use super::{first_equal, pick};
use crate::builtins::{
    entry::Unroller,
    library::{
        logic::{EQUAL, NOT},
        rounding::WHOLE_BELOW,
        statistics::MAX,
    },
    unknowns::Unknowns,
};

pub fn first_that_holds(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let (args, failure) = (Unknowns::singles(args)?, unroller.failure());
    let pairs = args.as_chunks().0.iter();
    Some(pairs.rfold(failure, |otherwise, &[test, value]| unroller.select(test, value, otherwise)).into())
}

pub fn switch(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let [x, ref rest @ ..] = Unknowns::singles(args)?[..] else { return None };
    let (pairs, default) = rest.as_chunks();
    Some(first_equal(unroller, x, pairs, default.first().copied()).into())
}

pub fn choose(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let [n, ref values @ ..] = Unknowns::singles(args)?[..] else { return None };
    let place = unroller.apply(&WHOLE_BELOW, &[n]);
    Some(pick(unroller, place, values.iter().copied()).into())
}

pub fn one_of(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let (x, values) = (args.first()?.single()?, Unknowns::flattened(&args[1..]));
    let tests: Vec<_> = values.into_iter().map(|value| unroller.apply(&EQUAL, &[x, value])).collect();
    Some(unroller.apply(&MAX, &tests).into())
}

/// For a built-in that leaves a number as it is, and needs no further argument then.
pub fn first_argument(_: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    Some((*Unknowns::singles(args)?.first()?).into())
}

pub fn if_error(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let [x, fallback] = Unknowns::singles(args)?[..] else { return None };
    let has_failed = unroller.has_failed(x);
    Some(unroller.select(has_failed, fallback, x).into())
}

/// Only the machine knows why a number has failed.
pub fn if_no_match(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let x = *Unknowns::singles(args)?.first()?;
    unroller.doubt(x);
    Some(x.into())
}

pub fn has_no_match(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    if unroller.may_lack_match() {
        unroller.doubt(args.first()?.single()?);
    }
    never_holds(unroller, args)
}

pub fn is_other_error(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    if unroller.may_lack_match() {
        unroller.doubt(args.first()?.single()?);
    }
    is_error(unroller, args)
}

/// For a test that holds neither for a number nor for a failure.
pub fn never_holds(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    args.first()?.single().map(|_| unroller.constant(0.0).into())
}

pub fn is_error(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    Some(unroller.has_failed(args.first()?.single()?).into())
}

pub fn is_number(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let has_failed = unroller.has_failed(args.first()?.single()?);
    Some(unroller.apply(&NOT, &[has_failed]).into())
}
