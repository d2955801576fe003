//! Gives connection parameters and the `PG…` variables their meaning. An error names a parameter, never its value.

use std::{collections::BTreeMap, ffi::OsString, net::IpAddr, str::FromStr, time::Duration};

use tokio_postgres::{
    Config,
    config::{ChannelBinding, SslMode, SslNegotiation},
};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{
    PATIENCE, parameters,
    tls::{self, Check},
};

const DEFAULT_HOST: &str = if cfg!(unix) { "/var/run/postgresql" } else { "localhost" };
const DEFAULT_PORT: u16 = 5432;
const DEFAULT_CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const DEFAULT_KEEPALIVES_IDLE: Duration = Duration::from_secs(30);

/// Variables that say how to connect, and the parameters that they stand in for.
const MANNER_VARIABLES: [(&str, &str); 6] = [
    ("PGPASSWORD", "password"),
    ("PGSSLMODE", "sslmode"),
    ("PGSSLROOTCERT", "sslrootcert"),
    ("PGCHANNELBINDING", "channel_binding"),
    ("PGCONNECT_TIMEOUT", "connect_timeout"),
    ("PGAPPNAME", "application_name"),
];

/// Variables that say which tables to use. They do not apply to a URL with a host, which they could lead to other
/// tables than it has always meant.
const PLACE_VARIABLES: [(&str, &str); 6] = [
    ("PGHOST", "host"),
    ("PGHOSTADDR", "hostaddr"),
    ("PGPORT", "port"),
    ("PGUSER", "user"),
    ("PGDATABASE", "dbname"),
    ("PGOPTIONS", "options"),
];

/// Parameters that are accepted with the values that ask for what happens anyway.
const ALREADY_SO: [(&str, &[&str]); 5] = [
    ("target_session_attrs", &["any", "read-write", "primary"]),
    ("client_encoding", &["UTF8", "UTF-8", "auto"]),
    ("gssencmode", &["disable", "prefer"]),
    ("sslcompression", &["0"]),
    ("sslsni", &["1"]),
];

/// Hints to other drivers that the URL leads to a pooler.
const POOLER_HINTS: [&str; 2] = ["pgbouncer", "supa"];

/// The longest that the name of a parameter can plausibly be.
const LONGEST_NAME: usize = 40;

pub struct Settings {
    /// There is at least one.
    pub hosts: Vec<Host>,
    pub balances_load: bool,
    /// For each address of each host.
    pub connect_timeout: Duration,
    /// All but the host.
    pub config: Config,
    pub tls: MakeRustlsConnect,
}

pub struct Host {
    /// The name in its certificate, or the folder of its socket.
    pub name: String,
    /// Given, so that the name is not looked up.
    pub address: Option<IpAddr>,
    pub port: u16,
}

/// The parameters that have not been given a meaning yet.
struct Unread(BTreeMap<String, Vec<u8>>);

impl Host {
    pub fn is_socket(&self) -> bool {
        self.name.starts_with('/')
    }
}

impl Settings {
    pub fn read(location: &str, variable: impl Fn(&str) -> Option<OsString>) -> Result<Self, String> {
        let mut unread = Unread::gather(location, variable)?;
        let mut config = Config::new();
        read_login(&mut unread, &mut config)?;
        read_liveness(&mut unread, &mut config)?;
        let settings = Self {
            tls: read_security(&mut unread, &mut config)?,
            hosts: read_hosts(&mut unread)?,
            balances_load: unread.choice("load_balance_hosts", &[("disable", false), ("random", true)])?
                == Some(true),
            connect_timeout: unread
                .time("connect_timeout", Duration::from_secs)?
                .unwrap_or(DEFAULT_CONNECT_TIMEOUT),
            config,
        };
        unread.finish().map(|()| settings)
    }
}

fn read_login(unread: &mut Unread, config: &mut Config) -> Result<(), String> {
    if let Some(user) = unread.text("user")? {
        config.user(user);
    }
    if let Some(password) = unread.bytes("password") {
        config.password(password);
    }
    if let Some(dbname) = unread.text("dbname")? {
        config.dbname(dbname);
    }
    if let Some(options) = unread.text("options")? {
        config.options(options);
    }
    let name = unread.text("application_name")?.or(unread.text("fallback_application_name")?);
    config.application_name(name.as_deref().unwrap_or("formulad"));
    Ok(())
}

fn read_liveness(unread: &mut Unread, config: &mut Config) -> Result<(), String> {
    config
        .keepalives(unread.parsed::<u64>("keepalives")? != Some(0))
        .keepalives_idle(
            unread.time("keepalives_idle", Duration::from_secs)?.unwrap_or(DEFAULT_KEEPALIVES_IDLE),
        )
        .tcp_user_timeout(unread.time("tcp_user_timeout", Duration::from_millis)?.unwrap_or(PATIENCE));
    if let Some(interval) = unread.time("keepalives_interval", Duration::from_secs)? {
        config.keepalives_interval(interval);
    }
    let count = unread.parsed("keepalives_count")?.or(unread.parsed("keepalives_retries")?);
    if let Some(count @ 1..) = count {
        config.keepalives_retries(count);
    }
    Ok(())
}

fn read_security(unread: &mut Unread, config: &mut Config) -> Result<MakeRustlsConnect, String> {
    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    if let Some(binding) = unread.choice("channel_binding", &bindings)? {
        config.channel_binding(binding);
    }
    let negotiations = [("postgres", SslNegotiation::Postgres), ("direct", SslNegotiation::Direct)];
    if let Some(negotiation) = unread.choice("sslnegotiation", &negotiations)? {
        config.ssl_negotiation(negotiation);
    }

    let roots = unread.text("sslrootcert")?;
    let root_file = roots.as_deref().filter(|&roots| roots != "system");
    let (mode, check) = match (unread.text("sslmode")?.as_deref(), roots.as_deref()) {
        (Some("disable"), _) => (SslMode::Disable, Check::Nothing),
        // Anyone can get a certificate from a public authority, so only the name in it proves something.
        (Some("verify-full"), _) | (None | Some("require" | "verify-ca"), Some("system")) => {
            (SslMode::Require, Check::IssuerAndName)
        }
        (None | Some("allow" | "prefer"), _) => (SslMode::Prefer, Check::Nothing),
        (Some("require"), None) => (SslMode::Require, Check::Nothing),
        (Some("verify-ca"), None) => return Err("`sslmode=verify-ca` needs `sslrootcert`".to_owned()),
        (Some("require" | "verify-ca"), Some(_)) => (SslMode::Require, Check::Issuer),
        (Some(_), _) => {
            return Err(
                "`sslmode` must be disable, allow, prefer, require, verify-ca or verify-full".to_owned()
            );
        }
    };
    config.ssl_mode(mode);
    tls::connector(check, root_file.filter(|_| check != Check::Nothing))
        .map_err(|error| format!("`sslrootcert`: {error}"))
}

fn read_hosts(unread: &mut Unread) -> Result<Vec<Host>, String> {
    let names: Vec<Option<String>> = unread.list("host")?;
    let addresses: Vec<Option<IpAddr>> = unread.list("hostaddr")?;
    let ports: Vec<Option<u16>> = unread.list("port")?;
    let count = names.len().max(addresses.len()).max(1);
    if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
        return Err("`hostaddr` must have an address for each host".to_owned());
    } else if ports.len() > 1 && ports.len() != count {
        return Err("`port` must be one port, or one for each host".to_owned());
    }
    let host = |index: usize| {
        let address = addresses.get(index).copied().flatten();
        let name = names.get(index).cloned().flatten().or(address.map(|address| address.to_string()));
        let port = ports.get(index).or(ports.first()).copied().flatten().unwrap_or(DEFAULT_PORT);
        Host { name: name.unwrap_or_else(|| DEFAULT_HOST.to_owned()), address, port }
    };
    Ok((0..count).map(host).collect())
}

impl Unread {
    fn gather(location: &str, variable: impl Fn(&str) -> Option<OsString>) -> Result<Self, String> {
        let mut given = BTreeMap::new();
        for (name, value) in parameters::parse(location)? {
            match (name.as_str(), value.as_slice()) {
                ("ssl", b"true") | ("requiressl", b"1") => {
                    given.insert("sslmode".to_owned(), b"require".to_vec())
                }
                _ => given.insert(name, value),
            };
        }
        let mut variables = MANNER_VARIABLES.to_vec();
        if !(parameters::is_url(location) && (given.contains_key("host") || given.contains_key("hostaddr"))) {
            variables.extend(PLACE_VARIABLES);
        } else if !given.contains_key("password") && variable("PGPASSWORD").is_some() {
            // The password is that user's.
            variables.push(("PGUSER", "user"));
        }
        for (variable_name, name) in variables {
            if let Some(value) = variable(variable_name).filter(|value| !value.is_empty()) {
                given.entry(name.to_owned()).or_insert_with(|| value.into_encoded_bytes());
            }
        }
        // To take it for the default would quietly do without TLS.
        if given.get("sslmode").is_some_and(Vec::is_empty) {
            return Err(invalid("sslmode"));
        }
        Ok(Self(given))
    }

    /// An empty value asks for the default.
    fn bytes(&mut self, name: &str) -> Option<Vec<u8>> {
        self.0.remove(name).filter(|value| !value.is_empty())
    }

    fn text(&mut self, name: &str) -> Result<Option<String>, String> {
        let text = |bytes| String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
        self.bytes(name).map(|bytes| text(bytes).ok_or_else(|| invalid(name))).transpose()
    }

    fn parsed<T: FromStr>(&mut self, name: &str) -> Result<Option<T>, String> {
        self.text(name)?.map(|text| text.trim().parse().map_err(|_| invalid(name))).transpose()
    }

    /// Items with commas between them. An empty one asks for the default.
    fn list<T: FromStr>(&mut self, name: &str) -> Result<Vec<Option<T>>, String> {
        let item =
            |text: &str| (!text.is_empty()).then(|| text.parse().map_err(|_| invalid(name))).transpose();
        self.text(name)?.iter().flat_map(|text| text.split(',')).map(item).collect()
    }

    /// A time that is not positive asks for the default.
    fn time(&mut self, name: &str, in_units: fn(u64) -> Duration) -> Result<Option<Duration>, String> {
        Ok(self.parsed::<i32>(name)?.filter(|&count| count > 0).map(|count| in_units(count as u64)))
    }

    fn choice<T: Copy>(&mut self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>, String> {
        let choose = |text: String| {
            let chosen = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(&text));
            let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
            chosen
                .map(|(_, value)| *value)
                .ok_or_else(|| format!("`{name}` can only be {}", words.join(" or ")))
        };
        self.text(name)?.map(choose).transpose()
    }

    /// Refuses what is left, since to ignore a parameter could be to ignore a safeguard.
    fn finish(mut self) -> Result<(), String> {
        for (name, words) in ALREADY_SO {
            self.choice(name, &words.iter().map(|word| (*word, ())).collect::<Vec<_>>())?;
        }
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte);
        match self.0.keys().find(|name| !POOLER_HINTS.contains(&name.as_str())) {
            None => Ok(()),
            Some(name) if name.len() <= LONGEST_NAME && name.bytes().all(is_plain) => {
                Err(format!("the parameter `{name}` is not supported"))
            }
            Some(_) => {
                Err("a parameter has no valid name; is it part of a password that needs escapes?".to_owned())
            }
        }
    }
}

fn invalid(name: &str) -> String {
    format!("the value of `{name}` is not valid")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Such as `u:p@h:5432/d Require`, or the refusal.
    fn meaning(location: &str, variables: &[(&str, &str)]) -> String {
        let variable =
            |wanted: &str| variables.iter().find(|(name, _)| *name == wanted).map(|(_, value)| value.into());
        let show = |Settings { hosts, config, .. }| {
            let hosts: Vec<_> = hosts.iter().map(|host| format!("{}:{}", host.name, host.port)).collect();
            let password = String::from_utf8_lossy(config.get_password().unwrap_or_default());
            let (user, dbname) =
                (config.get_user().unwrap_or_default(), config.get_dbname().unwrap_or_default());
            format!("{user}:{password}@{}/{dbname} {:?}", hosts.join(","), config.get_ssl_mode())
        };
        Settings::read(location, variable).map_or_else(|refusal| refusal, show)
    }

    #[test]
    fn the_urls_of_managed_databases_are_understood() {
        for query in [
            "sslmode=require&channel_binding=require",
            "sslmode=require&options=endpoint%3Dep-cool-123&connect_timeout=15",
            "sslmode=require&supa=base-pooler.x&pgbouncer=true",
            "ssl=true&gssencmode=disable&client_encoding=utf8&target_session_attrs=read-write",
            "sslrootcert=system",
        ] {
            let url = format!("postgresql://postgres.ref:p@db.example:6543/d?{query}");
            assert_eq!(meaning(&url, &[]), "postgres.ref:p@db.example:6543/d Require", "{query}");
        }
    }

    #[test]
    fn variables_fill_gaps_and_lead_no_url_elsewhere() {
        let place = [("PGHOST", "vh"), ("PGPORT", "9"), ("PGUSER", "vu"), ("PGDATABASE", "vd")];
        let all = [&place[..], &[("PGPASSWORD", "vp"), ("PGSSLMODE", "require")]].concat();
        assert_eq!(meaning("postgres://", &all), "vu:vp@vh:9/vd Require");
        assert_eq!(meaning("host=a,b user=u", &all), "u:vp@a:9,b:9/vd Require");
        assert_eq!(meaning("postgres://h", &all), "vu:vp@h:5432/ Require");
        assert_eq!(meaning("postgres://h", &place), ":@h:5432/ Prefer");
        assert_eq!(meaning("postgres://u:p@a,b:1/d?sslmode=disable", &all), "u:p@a:5432,b:1/d Disable");
    }

    #[test]
    fn a_refusal_names_the_parameter_and_quotes_no_value() {
        for (location, named) in [
            ("postgres://h/d?sslpassword=hunter2", "`sslpassword`"),
            ("postgres://h/d?sslmode=hunter2", "`sslmode`"),
            ("postgres://h/d?sslmode=", "`sslmode`"),
            ("postgres://h/d?gssencmode=require", "`gssencmode`"),
            ("postgres://h/d?password=a&hunter2", "without `=`"),
            ("postgres://h/d?password=a&hunter2!=", "no valid name"),
            ("postgres://u:hunter2/d", "port"),
            ("host=h port=hunter2", "`port`"),
            ("host=a,b port=1,2,3", "`port`"),
            ("host=h password=a hunter2 user=u", "without `=`"),
            ("host=h password='hunter2", "quote"),
        ] {
            let refusal = meaning(location, &[]);
            assert!(refusal.contains(named) && !refusal.contains("hunter2"), "{location}: {refusal}");
        }
    }
}
