//! Sweeps that are too large to be cases in a file.

use serde_json::json;

use crate::support::{Server, eventually, matches};

#[test]
fn a_long_upload_keeps_its_rows_in_order() {
    let line = |n: u32| format!("\"row\r\n{n} {}\",{n}", "x".repeat(40));
    let table: String = (0..200_000).map(|n| format!("{}\r\n\r\n", line(n))).collect();
    let answer = Server::start(&[]).send(
        "POST /sweep?expr=2*n",
        &[("content-type", "text/csv")],
        format!("name,n\r\n{table}").as_bytes(),
    );
    let expected: String = (0..200_000).map(|n| format!("{},{}\n", line(n), 2 * n)).collect();
    assert!(answer.text() == format!("name,n,value\n{expected}"));
}

#[test]
fn a_summary_is_exact_and_the_same_on_any_number_of_threads() {
    let formulas =
        json!({"odd": "(x - 500000)*0.1", "wave": "sin(x)/(x mod 7)", "huge": "1e308", "none": "1/0"});
    let request =
        json!({"expr": formulas, "over": {"x": {"from": 0, "to": 1e6, "step": 1}}, "summary": true});
    let [one, five] =
        ["1", "5"].map(|threads| Server::start(&["--threads", threads]).post("/sweep", &request).json());
    assert_eq!(one, five);
    let summary = &one["summary"];
    assert_eq!(
        summary["odd"],
        json!({"count": 1_000_001, "sum": 0, "mean": 0, "min": -50_000, "max": 50_000, "argmin": 0, "argmax": 1_000_000})
    );
    assert_eq!(
        [&summary["huge"]["sum"], &summary["huge"]["mean"], &summary["huge"]["argmax"]],
        [&json!(null), &json!(1e308), &json!(0)]
    );
    assert_eq!([&summary["wave"]["count"], &summary["none"]["mean"]], [&json!(857_143), &json!(null)]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_client_that_leaves_stops_its_sweep() {
    let server = Server::start(&["--max-sweep-seconds", "1000"]);
    let ticks = || {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", server.child.id())).unwrap();
        stat.split(' ').nth(13).unwrap().parse::<u64>().unwrap()
    };
    let body = json!({"expr": "comb(1000 + x mod 2, 500)", "over": {"x": {"from": 1, "to": 1e8, "step": 1}}, "summary": true}).to_string();
    let client = server.raw(&format!(
        "POST /sweep HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    ));
    eventually(|| ticks() > 10);
    drop(client);
    eventually(|| {
        let before = ticks();
        std::thread::sleep(std::time::Duration::from_millis(500));
        ticks() == before
    });
}

#[test]
fn a_long_sweep_arrives_whole_and_in_order() {
    let request = json!({"expr": "1/(x mod 1000)", "over": {"x": {"from": 0, "to": 299_999, "step": 1}}});
    let table = Server::start(&[]).post("/sweep", &request).json();
    for (index, row) in table["rows"].as_array().unwrap().iter().enumerate() {
        assert_eq!(
            (row[0].as_u64(), row[1].as_f64()),
            (Some(index as u64), (index % 1000 > 0).then(|| 1.0 / (index % 1000) as f64))
        );
    }
    let errors: Vec<_> =
        (0..100).map(|n| json!({"row": n * 1000, "error": {"code": "division_by_zero"}})).collect();
    assert!(matches(&table, &json!({"row_count": 300_000, "error_count": 300, "errors": errors}), 0.0));
    assert_eq!(table["rows"].as_array().unwrap().len(), 300_000);
}

#[test]
fn every_row_of_a_fine_range_is_the_nearest_double() {
    let request = json!({"expr": "0.01*x^2", "over": {"x": {"from": -10, "to": 10, "step": 0.05}}});
    // One division of whole numbers, and each product, is correctly rounded.
    let rows: Vec<_> = (-200..=200).map(|n| f64::from(n) / 20.0).map(|x| [x, 0.01 * (x * x)]).collect();
    let expected = json!({"columns": ["x", "value"], "rows": rows, "row_count": 401, "error_count": 0});
    let answer = Server::start(&[]).post("/sweep", &request);
    assert!(answer.status == 200 && matches(&answer.json(), &expected, 0.0), "{}", answer.text());
}
