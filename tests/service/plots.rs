//! Sweeps as SVG.

use serde_json::{Value, json};

use crate::support::Server;

fn svg(server: &Server, mut request: Value) -> String {
    request["format"] = "svg".into();
    let answer = server.post("/sweep", &request);
    assert_eq!(answer.headers["content-type"], "image/svg+xml", "{}", answer.text());
    answer.text()
}

fn over_x(formula: &str, from: f64, to: f64, count: u32) -> Value {
    json!({"expr": formula, "over": {"x": {"from": from, "to": to, "count": count}}})
}

/// The outline of the first curve.
fn outline(svg: &str) -> &str {
    svg.split(" d=\"").nth(1).unwrap().split('"').next().unwrap()
}

/// The largest label of the vertical axis.
fn top_label(svg: &str) -> f64 {
    svg.split("\"end\">")
        .skip(1)
        .filter_map(|rest| rest.split('<').next()?.parse().ok())
        .fold(f64::MIN, f64::max)
}

#[test]
fn lines_break_at_failures_and_poles_only() {
    let server = Server::start(&[]);
    for (formula, stretches) in [
        ("sin(x)", 1),
        ("tan(x)", 5),
        ("1/(x - 0.01)^2", 2),
        ("sqrt(x^2 - 1)", 2),
        ("exp(-900x^2)", 1),
        ("x > 0", 1),
    ] {
        for count in [500, 100_001] {
            assert_eq!(
                outline(&svg(&server, over_x(formula, -6.0, 6.0, count))).matches('M').count(),
                stretches,
                "{formula} at {count}"
            );
        }
    }
    assert!((2.0..=30.0).contains(&top_label(&svg(&server, over_x("tan(x)", -6.0, 6.0, 1_000_000)))));
}

#[test]
fn a_million_rows_are_small_and_keep_their_spikes() {
    let server = Server::start(&[]);
    let spike = svg(&server, over_x("sin(x) + 100*(x == 654321)", 1.0, 1e6, 1_000_000));
    assert_eq!(top_label(&spike), 100.0);
    let noise: Value = (1..=12).map(|n| (format!("c{n}"), format!("sqrt(sin({n}x^2))"))).collect();
    let curves = svg(
        &server,
        json!({"expr": noise, "over": {"x": {"from": 1, "to": 1e6, "step": 1}}, "plot": {"x": "c1"}}),
    );
    let axis = json!({"from": 1, "to": 1000, "step": 1});
    let heat = svg(
        &server,
        json!({"expr": "sin(x*y*y)*1e-9 + (x == 5 and y == 7)", "over": {"x": axis, "y": axis}}),
    );
    assert_eq!(heat.matches("<path stroke").count(), 2);
    let rough =
        svg(&server, json!({"expr": "sin(floor(x/7)^2*floor(y/10))", "over": {"x": axis, "y": axis}}));
    assert!([spike, curves, rough].iter().all(|svg| svg.len() < 300_000));
}

#[test]
fn any_values_and_names_give_a_sound_picture() {
    let server = Server::start(&[]);
    for formula in ["1/0", "0", "1e308*sign(x)", "5e-324*x", "1 + 1e-16*x"] {
        for over in [
            json!({"x": []}),
            json!({"x": [-1, 1]}),
            json!({"x": [-1, 1], "y": [2]}),
            json!({"x": [], "y": []}),
            json!({"x": {"from": 1, "to": 1e9, "count": 9, "scale": "log"}}),
        ] {
            let svg = svg(&server, json!({"expr": {"<script>&\u{0}": formula}, "over": over}));
            assert!(
                ["NaN", "inf", "<script", "\0"].iter().all(|text| !svg.contains(text))
                    && svg.contains("&lt;script&gt;&amp;"),
                "{formula} over {over}: {svg}"
            );
        }
    }
    let misspelt = json!({"expr": {"px": "x", "py": "x"}, "over": {"x": [1]}, "format": "svg", "plot": {"x": "px", "y": "pyy"}});
    assert_eq!(server.post("/sweep", &misspelt).json()["error"]["hint"], "did you mean `py`?");
}
