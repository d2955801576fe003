//! Time zones, from the copy of the IANA database that is built in.

use std::{
    collections::HashMap,
    sync::{LazyLock, Mutex, PoisonError},
};

use jiff::{Timestamp, tz::TimeZone};

use super::Date;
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
        let seconds = Timestamp::now().as_second();
        self.date_at(Timestamp::from_second(seconds).map_err(|_| Fault::DateOutOfRange)?)
    }

    /// What its clocks show at `instant`.
    pub fn date_at(self, instant: Timestamp) -> Result<Date, Fault> {
        Date::from_civil(self.0.to_datetime(instant))
    }
}

impl Default for Zone {
    fn default() -> Self {
        Self(&UTC)
    }
}
