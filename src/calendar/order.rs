//! Whether a locale writes the day or the month first.

// These follow the short dates of the Unicode CLDR, version 48.
const MONTH_FIRST: &str = "en-as en-bi en-gu en-mh en-mp en-ph en-pr en-um en-us en-vi es-pa es-pr fil tl";
/// These put the year first, or use both orders. So does `es-US` in practice, though not in the CLDR.
const UNSETTLED: &str = "af en eo es-us eu fa fr-ca hu ja ko ky lt mn mt ne si sv zh zu";
/// The regions in which one of those languages puts the day first.
const DAY_FIRST: &[(&str, &str)] = &[
    (
        "en",
        "001 150 ae ag ai at au bb be bm bs bw bz cc ch ck cm cx cy cz de dg dk dm ee er es fi fj fk fm fr gb gd ge \
        gg gh gi gm gs gy hk hu id ie il im in io it je jm ke ki kn ky lc lr ls lt lv mg mo ms mt mu mv mw my na nf \
        ng nl no nr nu nz pg pk pl pn pt pw ro rw sb sc sd sg sh si sk sl ss sx sz tc tk to tt tv tz ua ug uk vc vg \
        vu ws zm zw",
    ),
    ("sv", "fi"),
    ("zh", "hk mo"),
];

/// Which of the day and the month comes first in `01/02/2026`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayOrder {
    DayFirst,
    MonthFirst,
}

impl DayOrder {
    /// The order that the tag of a known language settles, if it does.
    pub fn of_tag(tag: &str) -> Option<Self> {
        let tag = tag.split('.').next()?.to_ascii_lowercase();
        let mut subtags = tag.split(['-', '_']);
        let language = subtags.next()?;
        // A subtag of four letters is a script.
        let region = subtags.find(|subtag| subtag.len() != 4).unwrap_or_default();
        let with_region = format!("{language}-{region}");
        let lists = |list: &str| list.split(' ').any(|item| item == language || item == with_region);
        let is_exception = DAY_FIRST
            .iter()
            .any(|&(of, regions)| of == language && regions.split(' ').any(|item| item == region));
        if lists(MONTH_FIRST) {
            Some(Self::MonthFirst)
        } else {
            (is_exception || !lists(UNSETTLED)).then_some(Self::DayFirst)
        }
    }
}
