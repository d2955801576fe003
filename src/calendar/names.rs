//! The names of the months and of the days of the week.

use crate::diagnostic::Language;

/// The names in one language, with spaces between them. Weeks start on Monday.
pub struct Names {
    months: &'static str,
    short_months: &'static str,
    weekdays: &'static str,
    short_weekdays: &'static str,
}

const ENGLISH: Names = Names {
    months: "January February March April May June July August September October November December",
    short_months: "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    weekdays: "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
    short_weekdays: "Mon Tue Wed Thu Fri Sat Sun",
};
const FRENCH: Names = Names {
    months: "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    short_months: "janv févr mars avr mai juin juil août sept oct nov déc",
    weekdays: "lundi mardi mercredi jeudi vendredi samedi dimanche",
    short_weekdays: "lun mar mer jeu ven sam dim",
};
const GERMAN: Names = Names {
    months: "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    short_months: "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    weekdays: "Montag Dienstag Mittwoch Donnerstag Freitag Samstag Sonntag",
    short_weekdays: "Mo Di Mi Do Fr Sa So",
};
const SPANISH: Names = Names {
    months: "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    short_months: "ene feb mar abr may jun jul ago sep oct nov dic",
    weekdays: "lunes martes miércoles jueves viernes sábado domingo",
    short_weekdays: "lun mar mié jue vie sáb dom",
};
const ALL: [&Names; 4] = [&ENGLISH, &FRENCH, &GERMAN, &SPANISH];

/// Spellings that are read, but never written.
const OTHER_MONTHS: [(i64, &str); 7] = [
    (1, "jänner"),
    (2, "fevrier"),
    (3, "maerz"),
    (3, "mrz"),
    (8, "aout"),
    (9, "setiembre"),
    (12, "decembre"),
];

impl Names {
    pub fn of(language: Language) -> &'static Self {
        match language {
            Language::English => &ENGLISH,
            Language::French => &FRENCH,
            Language::German => &GERMAN,
            Language::Spanish => &SPANISH,
        }
    }

    /// January is 1.
    pub fn month(&self, month: i64, is_short: bool) -> &'static str {
        name_at(if is_short { self.short_months } else { self.months }, month - 1)
    }

    /// Monday is 0.
    pub fn weekday(&self, weekday: i64, is_short: bool) -> &'static str {
        name_at(if is_short { self.short_weekdays } else { self.weekdays }, weekday)
    }
}

fn name_at(names: &'static str, place: i64) -> &'static str {
    (0..).zip(names.split(' ')).find(|&(index, _)| index == place).map_or("", |(_, name)| name)
}

/// The month that `word` names in any of the languages: by three letters or more that start the name of no other.
pub fn month_named(word: &str) -> Option<i64> {
    word.chars().nth(2)?;
    let names = ALL.into_iter().flat_map(|names| (1..).zip(names.months.split(' '))).chain(OTHER_MONTHS);
    let mut fitting = names.filter(|(_, name)| starts_with(name, word)).map(|(month, _)| month);
    fitting.next().filter(|&first| fitting.all(|month| month == first))
}

/// The day of the week that `word` names in any of the languages, in full or in short. Monday is 0.
pub fn weekday_named(word: &str) -> Option<i64> {
    let lists = ALL.into_iter().flat_map(|names| [names.weekdays, names.short_weekdays]);
    let mut names = lists.flat_map(|list| (0..).zip(list.split(' ')));
    names.find(|(_, name)| name.len() == word.len() && starts_with(name, word)).map(|(weekday, _)| weekday)
}

/// Case does not matter.
fn starts_with(name: &str, start: &str) -> bool {
    let mut letters = name.chars().flat_map(char::to_lowercase);
    start.chars().flat_map(char::to_lowercase).all(|letter| letters.next() == Some(letter))
}
