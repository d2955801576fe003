//! What must hold for any code, number and date.

use proptest::{prelude::*, sample::select};

use super::*;
use crate::{
    calendar::{DayOrder, MICROS_PER_SECOND, Zone},
    syntax::tests::seeded,
};

fn styles() -> impl Strategy<Value = Style> {
    let languages = select(vec![Language::English, Language::French, Language::German, Language::Spanish]);
    (select(vec!['.', ',']), languages, any::<bool>()).prop_map(|(decimal, language, has_serials)| Style {
        decimal,
        language,
        has_serials,
    })
}

/// Pieces of codes in any order, with arbitrary characters among them.
fn codes() -> impl Strategy<Value = String> {
    let pieces = "0|0|#|#|?|##0|.|,|,| |%|/|/|8|;|E+|e-|@|\"|\"é\"|\\|_|*|[|]|[h]|[<0]|[>=1]|[$€-407]|General|yy|m|d|h|ss|.0|a/p";
    let piece = prop_oneof![
        30 => select(pieces.split('|').collect::<Vec<_>>()).prop_map(str::to_owned),
        1 => any::<char>().prop_map(String::from),
    ];
    proptest::collection::vec(piece, 0..8).prop_map(|pieces| pieces.concat())
}

fn numbers() -> impl Strategy<Value = Numeral> {
    prop_oneof![proptest::num::f64::NORMAL, -1e5..1e5, -1.0..1.0, Just(0.0)].prop_map(Numeral::shortest)
}

fn dates() -> impl Strategy<Value = Date> {
    (0..=Date::LAST.micros() / MICROS_PER_SECOND)
        .prop_map(|seconds| Date::from_micros(seconds * MICROS_PER_SECOND).unwrap())
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn any_code_is_safe_and_its_result_is_bounded(
        code in codes(), style in styles(), number in numbers(), date in dates(),
    ) {
        const BYTES_PER_CODE_BYTE: usize = 16;
        let _ = (read_amount(&code, style), read_mixed_fraction(&code));
        if let Ok(format) = Format::read(&code, style) {
            let bound = most_bytes(&number) + BYTES_PER_CODE_BYTE * (code.len() + 1);
            for shown in [format.number(&number), format.date(date), Ok(format.text("a").concat())] {
                prop_assert!(shown.unwrap_or_default().len() <= bound);
            }
        }
    }

    #[test]
    fn an_amount_reads_back_as_it_was_rounded(number in numbers(), style in styles()) {
        for (code, places) in [("$#,##0.00", 2), ("#,##0.0 €_);(#,##0.0 €)", 1), ("0.0%", 3)] {
            let shown = Format::read(code, style).unwrap().number(&number).unwrap();
            prop_assert_eq!(read_amount(&shown, style), Some(number.round_to_places(places)), "{}", shown);
        }
        let shown = Format::read("##0.0E+0", style).unwrap().number(&number).unwrap();
        let error = read_amount(&shown, style).unwrap().to_f64() / number.to_f64() - 1.0;
        prop_assert!(error.abs() <= 0.05 || !error.is_finite(), "{}", shown);
    }

    #[test]
    fn a_shown_date_reads_back(date in dates(), style in styles()) {
        for code in ["dddd, d mmmm yyyy h:mm:ss AM/PM", "ddd mmm d, yyyy hh:mm:ss", "dd/mm/yyyy hh:mm:ss"] {
            let shown = Format::read(code, style).unwrap().date(date).unwrap();
            let read = calendar::read_date(&shown, Some(DayOrder::DayFirst), Zone::default());
            prop_assert_eq!(read, Some(Ok(date)), "{}", shown);
        }
    }
}
