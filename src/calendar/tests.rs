//! What must hold for spellings, serial numbers and counts of days.

use proptest::prelude::*;

use super::*;
use crate::syntax::tests::seeded;

#[test]
fn serial_numbers_are_those_of_excel() {
    for (serial, iso) in [
        (1.0, "1900-01-01"),
        (59.0, "1900-02-28"),
        (61.0, "1900-03-01"),
        (25_569.0, "1970-01-01"),
        (36_526.0 + 17.0 / 48.0, "2000-01-01T08:30:00"),
        (2_958_465.0, "9999-12-31"),
    ] {
        let date = Date::from_serial(serial).unwrap();
        assert_eq!((date.to_string().as_str(), days_of_micros(date.serial_micros())), (iso, serial));
    }
    for serial in [-1.0, 60.0, 2_958_466.0, f64::INFINITY, -1e300] {
        assert!(Date::from_serial(serial).is_err(), "{serial}");
    }
}
