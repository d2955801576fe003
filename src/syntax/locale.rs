//! Which decimal symbol and list separator a language tag stands for.

use crate::diagnostic::Language;

/// The two characters of a formula that depend on the writer's locale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Notation {
    /// `.` or `,`.
    pub decimal: char,
    /// `,` or `;`, and never the decimal symbol.
    pub list: char,
}

impl Notation {
    /// The notation of stored definitions, and the default.
    pub const NEUTRAL: Self = Self::with_decimal('.');

    /// The notation that usually goes with a decimal symbol.
    pub const fn with_decimal(decimal: char) -> Self {
        Self { decimal, list: if decimal == ',' { ';' } else { ',' } }
    }
}

/// What a language tag settles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Locale {
    pub decimal: char,
    pub language: Language,
}

// These follow the Unicode CLDR, for Latin digits.
const COMMA_LANGUAGES: &str = "af az be bg br bs ca cs da de el eo es et eu fi fo fr fy gl hr hu hy id is it ka \
    kk ky lb lo lt lv mk nb nl nn no pl pt ro ru sk sl sq sr sv tg tk tr uk uz vi";
const POINT_LANGUAGES: &str =
    "am ar bn cy en fa fil ga gu he hi ja km kn ko ml mn mr ms mt my ne pa si sw ta te th tl ur zh zu";
/// Regions that use the other symbol than their language does.
const EXCEPTIONS: &[(&str, &str)] = &[
    ("ar", "dz lb ly ma mr tn"),
    ("de", "ch li"),
    ("en", "at be cz de dk ee es fi fr ge hu id it lt lv nl no pl pt ro se si sk ua za"),
    ("es", "419 br bz cu do gt hn mx ni pa pe pr sv us"),
    ("it", "ch"),
    ("ms", "bn id"),
    ("sw", "cd"),
];

impl Locale {
    /// Reads a tag such as `fr`, `de-CH`, `sr-Latn-RS` or `pt_BR.UTF-8`.
    pub fn from_tag(tag: &str) -> Option<Self> {
        let tag = tag.split('.').next()?.to_ascii_lowercase();
        let is_subtag =
            |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_alphanumeric());
        if !tag.split(['-', '_']).all(is_subtag) {
            return None;
        }
        let mut subtags = tag.split(['-', '_']);
        let language = subtags.next()?;
        let region = subtags.find(|subtag| subtag.len() != 4).unwrap_or_default();
        let lists = |list: &str, item: &str| list.split(' ').any(|listed| listed == item);
        let comma = lists(COMMA_LANGUAGES, language);
        let exception = EXCEPTIONS.iter().any(|&(of, regions)| of == language && lists(regions, region));
        (comma || lists(POINT_LANGUAGES, language)).then_some(Self {
            decimal: if comma != exception { ',' } else { '.' },
            language: Language::of_code(language),
        })
    }
}
