//! Splits a URL or a `keyword=value` string into parameters, as libpq does. An error never quotes the text.

use percent_encoding::percent_decode_str;

/// A name, and a value that is bytes since a password need not be UTF-8.
pub type Parameter = (String, Vec<u8>);

/// The keywords of libpq, supported or not. They tell a connection string from a path, and a query from a password.
const KEYWORDS: &str = "application_name channel_binding client_encoding connect_timeout dbname \
    fallback_application_name gssdelegation gssencmode gsslib host hostaddr keepalives keepalives_count keepalives_idle \
    keepalives_interval krbsrvname load_balance_hosts options passfile password port replication require_auth \
    requirepeer requiressl service ssl ssl_max_protocol_version ssl_min_protocol_version sslcert sslcertmode \
    sslcompression sslcrl sslcrldir sslkey sslmode sslnegotiation sslpassword sslrootcert sslsni target_session_attrs \
    tcp_user_timeout user";

/// Whether `location` is meant for PostgreSQL, be it valid or not.
pub fn are_in(location: &str) -> bool {
    let before_each_sign = location.rsplit('=').skip(1);
    after_scheme(location).is_some()
        || before_each_sign.filter_map(|text| text.split_whitespace().next_back()).any(is_keyword)
}

pub fn is_url(location: &str) -> bool {
    after_scheme(location).is_some()
}

/// The parameters in order. Of two with one name, the later counts.
pub fn parse(location: &str) -> Result<Vec<Parameter>, String> {
    after_scheme(location).map_or_else(|| parse_keywords(location), parse_url)
}

fn after_scheme(location: &str) -> Option<&str> {
    location.strip_prefix("postgres://").or_else(|| location.strip_prefix("postgresql://"))
}

fn is_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

/// Reads `[user[:password]@][host[:port][,…]][/dbname][?name=value[&…]]`.
fn parse_url(url: &str) -> Result<Vec<Parameter>, String> {
    let (credentials, rest) = split_credentials(url);
    let (user, password) = split(credentials, ':');
    let (place, query) = split(rest, '?');
    let (authority, dbname) = split(place, '/');
    let (hosts, ports) = split_hosts(authority).ok_or(
        "its URL has a host or a port that is not valid; special characters in a password need %-escapes",
    )?;
    let parts =
        [("user", user), ("password", password), ("host", &hosts), ("port", &ports), ("dbname", dbname)];
    let given = parts.into_iter().filter(|(_, value)| !value.is_empty());
    let mut parameters: Vec<_> = given.map(|(name, value)| (name.to_owned(), decode(value))).collect();

    let mut pairs = Vec::new();
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let (name, value) = pair.split_once('=').ok_or("its URL has a parameter without `=`")?;
        pairs.push((String::from_utf8_lossy(&decode(name)).into_owned(), decode(value)));
    }
    parameters.extend(with_lists_joined(pairs));
    Ok(parameters)
}

/// The credentials, and what follows their `@`.
///
/// libpq takes the first `@` before any `/`. This also takes a password with a bare `/` or `@` in it, and does not
/// take the `@` in the query of a URL that has no path, which would lose its `sslmode`.
fn split_credentials(url: &str) -> (&str, &str) {
    let Some((before, after)) = url.split_once('@') else { return ("", url) };
    let (place, query) = split(before, '?');
    let (authority, has_path) = (split(place, '/').0, place.contains('/'));
    let is_in_query = match has_path {
        true => query.contains('='),
        false => query.split('&').any(|pair| pair.split_once('=').is_some_and(|(name, _)| is_keyword(name))),
    };
    let is_in_dbname = has_path && !(authority.contains(':') && split(after, '?').0.contains(['/', ':']));
    if (is_in_query || is_in_dbname) && split_hosts(authority).is_some() {
        return ("", url);
    }
    let authority_end = before.len() + 1 + after.find(['/', '?']).unwrap_or(after.len());
    let at = url[..authority_end].rfind('@').unwrap_or(before.len());
    (&url[..at], &url[at + 1..])
}

/// The hosts and the ports of `host:port,[::1]:port`, each as a list with commas.
fn split_hosts(authority: &str) -> Option<(String, String)> {
    let (mut hosts, mut ports) = (Vec::new(), Vec::new());
    for item in authority.split(',') {
        let (host, port) = match item.strip_prefix('[') {
            Some(bracketed) => match bracketed.split_once(']')? {
                (address, "") => (address, ""),
                (address, rest) => (address, rest.strip_prefix(':')?),
            },
            None => split(item, ':'),
        };
        if !decode(port).iter().all(u8::is_ascii_digit) {
            return None;
        }
        hosts.push(host);
        ports.push(port);
    }
    Some((hosts.join(","), ports.join(",")))
}

/// Reads `host=a&port=1&host=b&port=2` as `host=a,b&port=1,2`, as drivers other than libpq do.
fn with_lists_joined(mut pairs: Vec<Parameter>) -> Vec<Parameter> {
    let values = |list: &str| -> Vec<&[u8]> {
        pairs.iter().filter(|(name, _)| name == list).map(|(_, value)| value.as_slice()).collect()
    };
    if values("host").len() > 1 || values("hostaddr").len() > 1 {
        let lists = ["host", "hostaddr", "port"].map(|list| (list.to_owned(), values(list).join(&b',')));
        pairs.extend(lists.into_iter().filter(|(_, joined)| !joined.is_empty()));
    }
    pairs
}

/// Reads `name = value name='a value'`, where a backslash escapes the next character.
fn parse_keywords(text: &str) -> Result<Vec<Parameter>, String> {
    let (mut parameters, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (name, after) = rest
            .split_once('=')
            .filter(|(name, _)| name.split_whitespace().count() == 1)
            .ok_or("its connection string has a word without `=`; a value with spaces needs single quotes")?;
        let mut characters = after.trim_start().chars();
        let is_quoted = characters.as_str().starts_with('\'') && characters.next().is_some();
        let mut value = String::new();
        loop {
            match characters.next() {
                Some('\\') => value.extend(characters.next()),
                Some('\'') if is_quoted => break,
                Some(character) if is_quoted || !character.is_whitespace() => value.push(character),
                None if is_quoted => {
                    return Err("its connection string has a quote that is not closed".to_owned());
                }
                _ => break,
            }
        }
        parameters.push((name.trim_end().to_owned(), value.into_bytes()));
        rest = characters.as_str().trim_start();
    }
    Ok(parameters)
}

fn split(text: &str, separator: char) -> (&str, &str) {
    text.split_once(separator).unwrap_or((text, ""))
}

/// A `%` that starts no escape stands for itself.
fn decode(text: &str) -> Vec<u8> {
    percent_decode_str(text).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_its_parameters() {
        for (location, expected) in [
            ("postgres://", ""),
            (
                "postgresql://u:p@h:1/d?sslmode=require",
                "user=u|password=p|host=h|port=1|dbname=d|sslmode=require",
            ),
            ("postgres://a:1,[::1]:2,[::2],b/d", "host=a,::1,::2,b|port=1,2,,|dbname=d"),
            ("postgres://%2Frun%2Fpg/d", "host=/run/pg|dbname=d"),
            ("postgres://u@:7/d?host=/run/pg", "user=u|port=7|dbname=d|host=/run/pg"),
            (
                "postgres://u%40x:%3F%2f+%@h/a%20b?%73slmode=%72",
                "user=u@x|password=?/+%|host=h|dbname=a b|sslmode=r",
            ),
            ("postgres://u:p@h/d?sslmode=r&user=a@b", "user=u|password=p|host=h|dbname=d|sslmode=r|user=a@b"),
            ("postgres://h:1/d?sslmode=r&user=a@b/c", "host=h|port=1|dbname=d|sslmode=r|user=a@b/c"),
            ("postgres://h:1?sslmode=r&user=a@b", "host=h|port=1|sslmode=r|user=a@b"),
            ("postgres://h/d?odd=a@b", "host=h|dbname=d|odd=a@b"),
            ("postgres://h/d?sslmode=r&password=a?b=c&", "host=h|dbname=d|sslmode=r|password=a?b=c"),
            ("postgres://h:1/a@b", "host=h|port=1|dbname=a@b"),
            ("postgres://u:1?x=y#@h", "user=u|password=1?x=y#|host=h"),
            ("postgres://u:a?user=b@h", "user=u|password=a?user=b|host=h"),
            ("postgres://u:a/b=@h", "user=u|password=a/b=|host=h"),
            ("postgres://u:12/b@h/d", "user=u|password=12/b|host=h|dbname=d"),
            ("postgres://u@s:a@b@h/d", "user=u@s|password=a@b|host=h|dbname=d"),
            ("postgres://?host=a&host=b", "host=a|host=b|host=a,b"),
            (
                r" host = h  password='a \'b\' \\' user=a\ b port=''",
                r"host=h|password=a 'b' \|user=a b|port=",
            ),
        ] {
            let show = |(name, value): Parameter| format!("{name}={}", String::from_utf8(value).unwrap());
            let parameters: Vec<_> = parse(location).unwrap().into_iter().map(show).collect();
            assert_eq!(parameters.join("|"), expected, "{location}");
        }
    }

    #[test]
    fn a_path_is_not_taken_for_a_connection_string() {
        assert!(["host=h", "dbname = d", "odd=1 user=u", "service=s", "postgres://"].into_iter().all(are_in));
        assert!(!["host", "a=b.db", "./host=h", "/data/user=1/f.db", "my host.db"].into_iter().any(are_in));
    }
}
