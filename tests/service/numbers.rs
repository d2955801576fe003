//! How answers spell their numbers, which a case cannot see once the JSON is read.

use serde_json::json;

use crate::support::Server;

#[test]
fn numbers_print_in_their_shortest_form() {
    let server = Server::start(&[]);
    for (formula, printed) in [
        ("2.0", "2"),
        ("-0", "0"),
        ("0.1", "0.1"),
        ("2^53", "9007199254740992"),
        ("1e16", "1e+16"),
        ("-1e-7", "-1e-7"),
    ] {
        assert_eq!(server.eval(formula).text(), format!(r#"{{"value":{printed}}}"#));
        let table = server.post("/sweep", &json!({"expr": formula, "over": {"x": [1]}})).text();
        assert!(table.contains(&format!("[[1,{printed}]]")), "{table}");
    }
}
