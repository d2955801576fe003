//! The hyperbolic functions.

use crate::{
    builtins::{
        entry::{
            BlockKernel::Checked,
            Body::Unary,
            Builtin, Course,
            DecimalRule::{Formula, OfCurve},
            function,
        },
        param::X,
    },
    math::{beyond, decimal::Curve, hyperbolic, simd},
};

pub static ALL: &[&Builtin] = &[
    &function("sinh", X, Unary(pxfm::f_sinh), "The hyperbolic sine.")
        .block(Checked(simd::hyperbolic::sinh))
        .spoken("", "sinhyp", "senoh")
        .partials(&["cosh(x)"])
        .decimal(OfCurve(Curve::Sinh))
        .course(Course::Exponential)
        .extended(|x, _| beyond::sinh(x[0]))
        .example("sinh(ln(2))", "0.75"),
    &function("cosh", X, Unary(pxfm::f_cosh), "The hyperbolic cosine.")
        .block(Checked(simd::hyperbolic::cosh))
        .spoken("", "coshyp", "")
        .partials(&["sinh(x)"])
        .decimal(OfCurve(Curve::Cosh))
        .course(Course::Exponential)
        .extended(|x, _| beyond::cosh(x[0]))
        .example("cosh(ln(2))", "1.25"),
    &function("tanh", X, Unary(pxfm::f_tanh), "The hyperbolic tangent.")
        .block(Checked(simd::hyperbolic::tanh))
        .spoken("", "tanhyp", "")
        .partials(&["sech(x)^2"])
        .decimal(OfCurve(Curve::Tanh))
        .course(Course::Exponential)
        .extended(|x, _| beyond::tanh(x[0]))
        .example("tanh(ln(2))", "0.6"),
    &function("coth", X, Unary(hyperbolic::coth), "The hyperbolic cotangent.")
        .block(Checked(simd::hyperbolic::coth))
        .cost(32)
        .spoken("", "cothyp", "")
        .partials(&["-csch(x)^2"])
        .decimal(Formula("1/tanh(x)"))
        .course(Course::Like("1/tanh(x)"))
        .example("coth(ln(3))", "1.25"),
    &function("sech", X, Unary(hyperbolic::sech), "The hyperbolic secant.")
        .block(Checked(simd::hyperbolic::sech))
        .cost(32)
        .spoken("", "sechyp", "")
        .partials(&["-result*tanh(x)"])
        .decimal(Formula("2*exp(-abs(x))/(1 + exp(-abs(x))^2)"))
        .course(Course::Like("1/cosh(x)"))
        .example("sech(ln(2))", "0.8"),
    &function("csch", X, Unary(hyperbolic::csch), "The hyperbolic cosecant.")
        .block(Checked(simd::hyperbolic::csch))
        .cost(32)
        .spoken("", "cosechyp", "")
        .partials(&["-result*coth(x)"])
        .decimal(Formula("2*sign(x)*exp(-abs(x))/-expm1(-2*min(abs(x), 99999))"))
        .course(Course::Like("1/sinh(x)"))
        .example("csch(1)", "0.8509181282393216"),
    &function("asinh", X, Unary(pxfm::f_asinh), "The inverse of sinh.")
        .aliases(&["arcsinh", "invsinh"])
        .block(Checked(simd::hyperbolic::asinh))
        .spoken("", "arcsinhyp", "asenoh")
        .partials(&["1/sqrt(x^2 + 1)"])
        .decimal(OfCurve(Curve::Asinh))
        .course(Course::Monotone)
        .extended(|x, _| beyond::asinh(x[0]))
        .example("asinh(0.75)/ln(2)", "1"),
    &function("acosh", X, Unary(pxfm::f_acosh), "The inverse of cosh.")
        .aliases(&["arccosh", "invcosh"])
        .block(Checked(simd::hyperbolic::acosh))
        .spoken("", "arccoshyp", "")
        .partials(&["1/sqrt(x^2 - 1)"])
        .decimal(OfCurve(Curve::Acosh))
        .course(Course::Piecewise)
        .example("acosh(1.25)/ln(2)", "1"),
    &function("atanh", X, Unary(hyperbolic::atanh), "The inverse of tanh.")
        .aliases(&["arctanh", "invtanh"])
        .block(Checked(simd::hyperbolic::atanh))
        .spoken("", "arctanhyp", "")
        .partials(&["1/(1 - x^2)"])
        .decimal(OfCurve(Curve::Atanh))
        .course(Course::Piecewise)
        .example("atanh(0.5)/ln(3)", "0.5"),
    &function("acoth", X, Unary(hyperbolic::acoth), "The inverse of coth.")
        .aliases(&["arccoth"])
        .block(Checked(simd::hyperbolic::acoth))
        .cost(32)
        .spoken("", "arccothyp", "")
        .partials(&["1/(1 - x^2)"])
        .decimal(Formula("atanh(1/x)"))
        .course(Course::Piecewise)
        .example("acoth(1.25)/ln(3)", "1"),
    &function("asech", X, Unary(hyperbolic::asech), "The inverse of sech.")
        .aliases(&["arcsech"])
        .block(Checked(simd::hyperbolic::asech))
        .cost(32)
        .partials(&["-1/(x*sqrt(1 - x^2))"])
        .decimal(Formula("acosh(1/x)"))
        .course(Course::Piecewise)
        .example("asech(1)", "0"),
    &function("acsch", X, Unary(hyperbolic::acsch), "The inverse of csch.")
        .aliases(&["arccsch"])
        .block(Checked(simd::hyperbolic::acsch))
        .cost(32)
        .partials(&["-1/(abs(x)*sqrt(1 + x^2))"])
        .decimal(Formula("asinh(1/x)"))
        .course(Course::Piecewise)
        .example("acsch(0.75)/ln(3)", "1"),
];
