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

fn read(text: &str, tag: &str) -> String {
    match read_date(text, DayOrder::of_tag(tag), Zone::default()).unwrap_or_else(|| Err(not_a_date(text))) {
        Ok(date) => date.to_string(),
        Err(Fault::DoubtfulDate { .. }) => "which order".into(),
        Err(Fault::DoubtfulYear { .. }) => "which year".into(),
        Err(_) => "no date".into(),
    }
}

#[test]
fn the_usual_spellings_are_read() {
    for text in [
        " 2026-12-19 ",
        "2026/12/19",
        "2026.12.19",
        "2026-Dec-19",
        "19.12.2026",
        "19. 12. 2026",
        "19-DEC-2026",
        "19th December 2026",
        "Dec. 19, 2026",
        "December 19th, 2026",
        "Saturday, December 19, 2026",
        "Sat, 19 Dec 2026 00:00:00 GMT",
        "samedi 19 décembre 2026",
        "Sa, 19. Dezember 2026",
        "sábado, 19 de diciembre de 2026",
        "2026-12-19 12:00 a.m.",
        "2026-12-18T19:00-05:00",
        "2026-12-19 05:30:00 +0530",
    ] {
        assert_eq!(read(text, "en"), "2026-12-19", "{text}");
    }
    // In Spanish `mar` is both Tuesday and March.
    assert_eq!([read("mar 3, 2026", "es"), read("mar 3 mar 2026", "es")], ["2026-03-03"; 2]);
}

#[test]
fn what_is_doubtful_or_wrong_is_not_read() {
    for (text, tag, expected) in [
        ("01/02/2026", "en-US", "2026-01-02"),
        ("01/02/2026", "en-GB", "2026-02-01"),
        ("01/02/2026", "en", "which order"),
        ("13/02/2026", "en", "which order"),
        ("13/02/2026", "en-US", "no date"),
        ("01.02.2026", "en", "2026-02-01"),
        ("01.02.2026", "en-US", "which order"),
        ("19.12.2026", "en-US", "2026-12-19"),
        ("1/2/26", "en-US", "which year"),
        ("19-Dec-26 08:30", "en", "which year"),
        ("19 Dec", "en", "which year"),
        ("12/19", "en", "which year"),
        ("1.5", "en", "no date"),
        ("40/40/26", "en", "no date"),
        ("2026-02-29", "en", "no date"),
        ("0000-01-01", "en", "no date"),
        ("Friday, 19 Dec 2026", "en", "no date"),
        ("1 jui 2026", "fr", "no date"),
        ("1/2-2026", "de", "no date"),
        ("2026-12-19T24:00", "en", "no date"),
        ("2026-12-19T08:60", "en", "no date"),
        ("2026-12-19T08:30+24:00", "en", "no date"),
        ("2026-12-19 13:00 pm", "en", "no date"),
    ] {
        assert_eq!(read(text, tag), expected, "{text} in {tag}");
    }
}

#[test]
fn the_order_of_day_and_month_follows_the_region() {
    for (tags, order) in [
        ("en-US en_us.UTF-8 en-GU en-PH es-PR fil", Some(DayOrder::MonthFirst)),
        (
            "en-GB en-IN en-001 de fr-CH es-419 sr-Latn-RS sv-FI zh-Hant-HK de-u-co-phonebk",
            Some(DayOrder::DayFirst),
        ),
        ("en en-Latn en-CA en-SE en-CN en-u-ca-gregory fr-CA es-US ja sv zh-Hans eo", None),
    ] {
        tags.split(' ').for_each(|tag| assert_eq!(DayOrder::of_tag(tag), order, "{tag}"));
    }
}

#[test]
fn an_offset_is_moved_to_the_zone() {
    for (text, zone, expected) in [
        ("2026-03-29T00:59:59Z", "Europe/Berlin", Some("2026-03-29T01:59:59")),
        ("2026-03-29T01:00:00Z", "europe/berlin", Some("2026-03-29T03:00:00")),
        ("2026-03-29T02:30:00", "Europe/Berlin", Some("2026-03-29T02:30:00")),
        ("2026-12-19T20:00-08", "Asia/Kathmandu", Some("2026-12-20T09:45:00")),
        ("9999-12-31T23:59:59.9999999Z", "UTC", Some("9999-12-31T23:59:59.999999")),
        ("9999-12-31T23:59:59Z", "America/New_York", Some("9999-12-31T18:59:59")),
        ("9999-12-31T23:59:59Z", "Europe/Berlin", None),
        ("0001-01-01T00:00:00Z", "UTC", Some("0001-01-01")),
        ("0001-01-01T00:00:00+01:00", "UTC", None),
    ] {
        let date = read_iso_date(text, Zone::named(zone).unwrap());
        assert_eq!(date.map(|date| date.to_string()).as_deref(), expected, "{text} in {zone}");
    }
    assert_eq!(["", "Berlin", "../UTC", "Etc/Unknown"].map(Zone::named), [None; 4]);
}

/// Pieces of dates and times in any order, with arbitrary characters among them.
fn scraps() -> impl Strategy<Value = String> {
    let pieces =
        "2026|9999|0001|12|31|1|00|999999|-|-|/|.|,|:|:| | | de |T|Z|+|pm|Dec|mär|Sat|th|é|٣|2026-12-19";
    let piece = prop_oneof![
        12 => proptest::sample::select(pieces.split('|').collect::<Vec<_>>()).prop_map(str::to_owned),
        1 => any::<char>().prop_map(String::from),
    ];
    proptest::collection::vec(piece, 0..12).prop_map(|pieces| pieces.concat())
}

/// At midnight, on a second, or at any microsecond.
fn dates() -> impl Strategy<Value = Date> {
    let units = proptest::sample::select(vec![MICROS_PER_DAY, MICROS_PER_SECOND, 1]);
    (0..=Date::LAST.0, units).prop_map(|(micros, unit)| Date(micros / unit * unit))
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_text_is_safe_and_the_readers_agree(text in scraps()) {
        let zone = Zone::named("Pacific/Kiritimati").unwrap();
        let (_, _, iso) = (read_time(&text), not_a_date(&text), read_iso_date(&text, zone));
        for order in [None, Some(DayOrder::DayFirst), Some(DayOrder::MonthFirst)] {
            let date = read_date(&text, order, zone).and_then(Result::ok);
            prop_assert!(iso.is_none() || date == iso);
        }
    }

    #[test]
    fn a_printed_date_reads_back(date in dates()) {
        prop_assert_eq!(read_iso_date(&date.to_string(), Zone::default()), Some(date));
        prop_assert_eq!(read_date(&format!("{}Z", date.civil()), None, Zone::default()), Some(Ok(date)));
        prop_assert_eq!(Date::from_civil(date.civil()), Ok(date));
    }

    #[test]
    fn milliseconds_survive_as_a_number_of_days(millis in -Date::LAST.0 / 1000..Date::LAST.0 / 1000) {
        prop_assert_eq!(micros_of_days(days_of_micros(millis * 1000)), millis * 1000);
    }

    #[test]
    fn working_days_are_those_found_one_by_one(
        start in -40_i64..40,
        count in -30_i32..30,
        holidays in proptest::collection::vec(-60_i64..60, 0..30),
    ) {
        let date = |number| Date(SERIAL_ORIGIN + number * MICROS_PER_DAY);
        let is_working = |number: &i64| {
            date(*number).civil().weekday().to_monday_zero_offset() < 5 && !holidays.contains(number)
        };
        let workdays = Workdays::without(&holidays.iter().map(|&number| Day::of(date(number))).collect::<Vec<_>>());
        let step = if count < 0 { -1 } else { 1 };
        let onward = (1..).map(|offset| start + step * offset).filter(is_working);
        let end = onward.take(count.unsigned_abs() as usize).last().unwrap_or(start);
        prop_assert_eq!(workdays.after(start, count), end);
        prop_assert_eq!(workdays.count(start, end), i64::from(count) + step * i64::from(is_working(&start)));
    }
}
