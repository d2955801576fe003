//! The trigonometric functions, which follow the `angle` option.

use super::{
    Body::{OfAngle, ToAngle, Unary},
    Builtin, Vector,
    decimal::DecimalForm::{Formula, OfCurve, Slow},
    function,
};
use crate::math::{
    decimal::Curve,
    trig::{self, Angle},
    vector,
};

pub static ALL: &[Builtin] = &[
    function("sin(x)", OfAngle(trig::sin), "The sine.")
        .vector(Vector::Unary(vector::sin))
        .spoken("", "", "seno sen")
        .partials(&["cos(x)"])
        .decimal(OfCurve(Curve::Sin))
        .example("sin(30°)", "0.5"),
    function("cos(x)", OfAngle(trig::cos), "The cosine.")
        .vector(Vector::Unary(vector::cos))
        .partials(&["-sin(x)"])
        .decimal(OfCurve(Curve::Cos))
        .example("cos(pi)", "-1"),
    function("tan(x)", OfAngle(trig::tan), "The tangent.")
        .vector(Vector::Unary(vector::tan))
        .partials(&["sec(x)^2"])
        .decimal(OfCurve(Curve::Tan))
        .example("tan(45°)", "1"),
    function("cot(x)", OfAngle(trig::cot), "The cotangent.")
        .partials(&["-csc(x)^2"])
        .decimal(Formula("cos(x)/sin(x)"))
        .example("cot(45°)", "1"),
    function("sec(x)", OfAngle(trig::sec), "The secant.")
        .partials(&["r*tan(x)"])
        .decimal(Formula("1/cos(x)"))
        .example("sec(60°)", "2"),
    function("csc(x)", OfAngle(trig::csc), "The cosecant.")
        .spoken("", "cosec", "")
        .partials(&["-r*cot(x)"])
        .decimal(Formula("1/sin(x)"))
        .example("csc(30°)", "2"),
    function("asin(x)", ToAngle(|x, unit| trig::asin(x[0], unit)), "The angle whose sine is x.")
        .aliases(&["arcsin"])
        .spoken("", "arcsin", "aseno")
        .partials(&["1/sqrt(1 - x^2)"])
        .decimal(OfCurve(Curve::Asin))
        .example("asin(1)/pi", "0.5"),
    function("acos(x)", ToAngle(|x, unit| trig::acos(x[0], unit)), "The angle whose cosine is x.")
        .aliases(&["arccos"])
        .spoken("", "arccos", "")
        .partials(&["-1/sqrt(1 - x^2)"])
        .decimal(OfCurve(Curve::Acos))
        .example("acos(-1)/pi", "1"),
    function("atan(x)", ToAngle(|x, unit| trig::atan(x[0], unit)), "The angle whose tangent is x.")
        .aliases(&["arctan"])
        .vector(Vector::Unary(vector::atan))
        .spoken("", "arctan", "")
        .partials(&["1/(1 + x^2)"])
        .decimal(OfCurve(Curve::Atan))
        .example("atan(1)/pi", "0.25"),
    function(
        "acot(x)",
        ToAngle(|x, unit| trig::acot(x[0], unit)),
        "The angle whose tangent is 1/x; a right angle at 0.",
    )
    .aliases(&["arccot"])
    .spoken("", "arccot", "")
    .partials(&["-1/(1 + x^2)"])
    .corner_at("x == 0")
    .decimal(Formula("atan2(x < 0 ? -1 : 1, abs(x))"))
    .example("acot(-1)/pi", "-0.25"),
    function("asec(x)", ToAngle(|x, unit| trig::asec(x[0], unit)), "The angle whose cosine is 1/x.")
        .aliases(&["arcsec"])
        .partials(&["1/(abs(x)*sqrt(x^2 - 1))"])
        .decimal(Formula("acos(1/x)"))
        .example("asec(-1)/pi", "1"),
    function("acsc(x)", ToAngle(|x, unit| trig::acsc(x[0], unit)), "The angle whose sine is 1/x.")
        .aliases(&["arccsc"])
        .partials(&["-1/(abs(x)*sqrt(x^2 - 1))"])
        .decimal(Formula("asin(1/x)"))
        .example("acsc(1)/pi", "0.5"),
    function(
        "atan2(y, x)",
        ToAngle(|p, unit| trig::atan2(p[0], p[1], unit)),
        "The angle of the point (x, y).",
    )
    .partials(&["y/(x^2 + y^2)", "-x/(x^2 + y^2)"])
    .corner_at("(x == 0)*(y <= 0)")
    .decimal(Slow(|p, x, unit| p.angle_of(&x[0], &x[1], unit)))
    .example("atan2(1, 0)/pi", "0.5"),
    function("degrees(x)", Unary(|x| Angle::Radians.convert(x, Angle::Degrees)), "Radians as degrees.")
        .spoken("degres degrés", "grad", "grados")
        .partials(&["180/pi"])
        .decimal(Formula("x/pi*180"))
        .example("degrees(pi)", "180"),
    function("radians(x)", Unary(|x| Angle::Degrees.convert(x, Angle::Radians)), "Degrees as radians.")
        .spoken("", "bogenmass", "radianes")
        .partials(&["pi/180"])
        .decimal(Formula("x/180*pi"))
        .example("radians(180)", "3.141592653589793"),
];
