//! Generates values of every kind that a session can hold, for seeded tests.

use proptest::{collection, prelude::*, sample::select};

use super::Value;
use crate::{calendar::Date, math::decimal::Decimal};

/// The last microsecond of the year 9999.
const LATEST: i64 = 315_537_897_599_999_999;

/// Single values, many of which look like another kind, and lists and records of them.
pub fn values() -> impl Strategy<Value = Value> {
    let decimal = |text| Value::Decimal(Decimal::parse(text).unwrap());
    let date = |micros| Value::Date(Date::from_micros(micros).unwrap());
    let single = prop_oneof![
        select(&[0.1, -2.0, 5e-324, 1e300][..]).prop_map(Value::Float),
        select(&["0.1", "-2", "1e-400", "1.00000000000000000001"][..]).prop_map(decimal),
        select(&["", "007", "1.5", "2026-12-19", "date", "a\0\"{", "e\u{301}"][..]).prop_map(Value::text),
        prop_oneof![0..=LATEST, Just(0), Just(LATEST)].prop_map(date),
        Just(Value::Blank),
        select(vec![
            Value::spelled(Value::Float(501.0), "00501"),
            Value::spelled(decimal("1.5"), "1,50"),
            Value::spelled(date(0), "0001-01-01 00:00"),
            Value::spelled(date(0), "0001-01-01T02:00+02:00"),
        ]),
    ];
    single.prop_recursive(4, 16, 3, |inner| {
        let fields = collection::btree_map(select(&["", "a", "PI", "e\u{301}", "\"\0"][..]), inner.clone(), 0..3);
        prop_oneof![
            2 => collection::vec(inner, 0..3).prop_map(|items| Value::list(items, usize::MAX).unwrap()),
            1 => fields.prop_map(|fields| {
                Value::record(fields.into_iter().rev().map(|(name, value)| (name.into(), value)).collect()).unwrap()
            }),
        ]
    })
}
