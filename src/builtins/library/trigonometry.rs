//! The trigonometric functions, which follow the `angle` option.

use crate::{
    builtins::{
        entry::{
            BlockKernel::Checked,
            Body::{OfAngle, ToAngle, Unary},
            Builtin, Course,
            DecimalRule::{Formula, OfCurve, Slow},
            function, operator,
        },
        param::{Accepts::Number, X, required},
    },
    math::{
        beyond,
        decimal::Curve,
        simd::{arcs, circular},
        trig::{self, Angle},
    },
};

pub static ALL: &[&Builtin] = &[
    &SIN,
    &COS,
    &function("tan", X, OfAngle(trig::tan), "The tangent.")
        .block(Checked(circular::tan))
        .partials(&["sec(x)^2"])
        .decimal(OfCurve(Curve::Tan))
        .course(Course::Like("sin(x)/cos(x)"))
        .example("tan(45°)", "1"),
    &function("cot", X, OfAngle(trig::cot), "The cotangent.")
        .block(Checked(circular::cot))
        .partials(&["-csc(x)^2"])
        .decimal(Formula("cos(x)/sin(x)"))
        .course(Course::Like("cos(x)/sin(x)"))
        .example("cot(45°)", "1"),
    &function("sec", X, OfAngle(trig::sec), "The secant.")
        .block(Checked(circular::sec))
        .partials(&["result*tan(x)"])
        .decimal(Formula("1/cos(x)"))
        .course(Course::Like("1/cos(x)"))
        .example("sec(60°)", "2"),
    &function("csc", X, OfAngle(trig::csc), "The cosecant.")
        .block(Checked(circular::csc))
        .spoken("", "cosec", "")
        .partials(&["-result*cot(x)"])
        .decimal(Formula("1/sin(x)"))
        .course(Course::Like("1/sin(x)"))
        .example("csc(30°)", "2"),
    &function("asin", X, ToAngle(|x, unit| trig::asin(x[0], unit)), "The angle whose sine is x.")
        .aliases(&["arcsin"])
        .block(Checked(arcs::asin))
        .spoken("", "arcsin", "aseno")
        .partials(&["1/sqrt(1 - x^2)"])
        .decimal(OfCurve(Curve::Asin))
        .course(Course::Piecewise)
        .example("asin(1)/pi", "0.5"),
    &function("acos", X, ToAngle(|x, unit| trig::acos(x[0], unit)), "The angle whose cosine is x.")
        .aliases(&["arccos"])
        .block(Checked(arcs::acos))
        .spoken("", "arccos", "")
        .partials(&["-1/sqrt(1 - x^2)"])
        .decimal(OfCurve(Curve::Acos))
        .course(Course::Piecewise)
        .example("acos(-1)/pi", "1"),
    &function("atan", X, ToAngle(|x, unit| trig::atan(x[0], unit)), "The angle whose tangent is x.")
        .aliases(&["arctan"])
        .block(Checked(arcs::atan))
        .spoken("", "arctan", "")
        .partials(&["1/(1 + x^2)"])
        .decimal(OfCurve(Curve::Atan))
        .course(Course::Monotone)
        .extended(|x, unit| beyond::atan(x[0], unit))
        .example("atan(1)/pi", "0.25"),
    &function(
        "acot",
        X,
        ToAngle(|x, unit| trig::acot(x[0], unit)),
        "The angle whose tangent is 1/x; a right angle at 0.",
    )
    .aliases(&["arccot"])
    .block(Checked(arcs::acot))
    .spoken("", "arccot", "")
    .partials(&["-1/(1 + x^2)"])
    .corner_at("x == 0")
    .decimal(Formula("atan2(x < 0 ? -1 : 1, abs(x))"))
    .course(Course::Piecewise)
    .example("acot(-1)/pi", "-0.25"),
    &function("asec", X, ToAngle(|x, unit| trig::asec(x[0], unit)), "The angle whose cosine is 1/x.")
        .aliases(&["arcsec"])
        .block(Checked(arcs::asec))
        .partials(&["1/(abs(x)*sqrt(x^2 - 1))"])
        .decimal(Formula("acos(1/x)"))
        .course(Course::Piecewise)
        .example("asec(-1)/pi", "1"),
    &function("acsc", X, ToAngle(|x, unit| trig::acsc(x[0], unit)), "The angle whose sine is 1/x.")
        .aliases(&["arccsc"])
        .block(Checked(arcs::acsc))
        .partials(&["-1/(abs(x)*sqrt(x^2 - 1))"])
        .decimal(Formula("asin(1/x)"))
        .course(Course::Piecewise)
        .example("acsc(1)/pi", "0.5"),
    &function(
        "atan2",
        &[required("y", Number), required("x", Number)],
        ToAngle(|p, unit| trig::atan2(p[0], p[1], unit)),
        "The angle of the point (x, y).",
    )
    .block(Checked(arcs::atan2))
    .partials(&["x/(y^2 + x^2)", "-y/(y^2 + x^2)"])
    .corner_at("(y == 0)*(x <= 0)")
    .decimal(Slow(|p, x, unit| p.angle_of(&x[0], &x[1], unit)))
    .course(Course::Piecewise)
    .example("atan2(1, 0)/pi", "0.5"),
    &function("degrees", X, Unary(|x| Angle::Radians.convert(x, Angle::Degrees)), "Radians as degrees.")
        .block(Checked(|call, out| circular::convert(call, Angle::Radians, Angle::Degrees, out)))
        .spoken("degres degrés", "grad", "grados")
        .partials(&["180/pi"])
        .decimal(Formula("x/pi*180"))
        .course(Course::Monotone)
        .example("degrees(pi)", "180"),
    &function("radians", X, Unary(|x| Angle::Degrees.convert(x, Angle::Radians)), "Degrees as radians.")
        .block(Checked(|call, out| circular::convert(call, Angle::Degrees, Angle::Radians, out)))
        .spoken("", "bogenmass", "radianes")
        .partials(&["pi/180"])
        .decimal(Formula("x/180*pi"))
        .course(Course::Monotone)
        .example("radians(180)", "3.141592653589793"),
];

pub static SIN: Builtin = function("sin", X, OfAngle(trig::sin), "The sine.")
    .block(Checked(circular::sin))
    .spoken("", "", "seno sen")
    .partials(&["cos(x)"])
    .decimal(OfCurve(Curve::Sin))
    .course(Course::Wave { crest: 1 })
    .extended(|x, unit| beyond::sin_past(x[0], 0, unit))
    .example("sin(30°)", "0.5");

pub static COS: Builtin = function("cos", X, OfAngle(trig::cos), "The cosine.")
    .block(Checked(circular::cos))
    .partials(&["-sin(x)"])
    .decimal(OfCurve(Curve::Cos))
    .course(Course::Wave { crest: 0 })
    .extended(|x, unit| beyond::sin_past(x[0], 1, unit))
    .example("cos(pi)", "-1");

pub static DEGREES: Builtin =
    operator("°", X, ToAngle(|x, unit| Angle::Degrees.convert(x[0], unit)), "An angle in degrees.")
        .block(Checked(|call, out| circular::convert(call, Angle::Degrees, call.unit, out)))
        .partials(&["1°"])
        .decimal(Slow(|p, x, unit| p.in_unit(&x[0], unit)))
        .course(Course::Monotone)
        .example("180°", "3.141592653589793");
