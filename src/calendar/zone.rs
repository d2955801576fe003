//! Time zones, from the copy of the IANA database that is built in.

use std::{
    collections::HashMap,
    sync::{LazyLock, Mutex, PoisonError},
};

use jiff::{Timestamp, tz::TimeZone};

use super::{Date, MICROS_PER_SECOND};
use crate::diagnostic::Fault;

static UTC: TimeZone = TimeZone::UTC;

/// Each zone that has been asked for stays for good, so that settings can be copied. There are about 600.
static LOADED: LazyLock<Mutex<HashMap<String, &'static TimeZone>>> = LazyLock::new(Mutex::default);

/// A zone of the database. The default is UTC.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zone(&'static TimeZone);

impl Zone {
    /// The zone with this IANA name, in any case.
    pub fn named(name: &str) -> Option<Self> {
        let zone = TimeZone::get(name).ok()?;
        let name = zone.iana_name()?.to_owned();
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        Some(Self(loaded.entry(name).or_insert_with(|| Box::leak(Box::new(zone)))))
    }

    pub fn name(self) -> &'static str {
        self.0.iana_name().unwrap_or("UTC")
    }

    /// What its clocks show now, to the second.
    pub fn date_now(self) -> Result<Date, Fault> {
        self.date_at(Date::UNIX_EPOCH.micros() + Timestamp::now().as_second() * MICROS_PER_SECOND)
    }

    /// What its clocks show when those of UTC are so many microseconds past the start of the year 1.
    pub fn date_at(self, micros: i64) -> Result<Date, Fault> {
        // jiff's instants end a day before its dates do, and no zone changes its offset on that day.
        let instant =
            Timestamp::from_microsecond(micros - Date::UNIX_EPOCH.micros()).unwrap_or(Timestamp::MAX);
        Date::from_micros(micros + i64::from(self.0.to_offset(instant).seconds()) * MICROS_PER_SECOND)
    }
}

impl Default for Zone {
    fn default() -> Self {
        Self(&UTC)
    }
}
