//! How a replica reaches PostgreSQL: URLs, variables, certificates, lists of hosts, and a pooler.

use std::{
    fs,
    io::{Read, Write},
    net::TcpListener,
    os::unix::fs::PermissionsExt,
    process::Command,
    sync::Arc,
    thread,
};

use rustls::{
    ServerConfig, ServerConnection, StreamOwned,
    crypto::ring,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    sign::{CertifiedKey, SingleCertAndKey},
};
use serde_json::json;
use tempfile::TempDir;

use crate::{
    process::{refusal, refusal_of},
    support::{Daemon, Schema, Server, formulad},
};

fn start(store: &str, variables: &[(&str, &str)]) -> Server {
    let mut command = formulad();
    command.env("FORMULAD_LISTEN", "127.0.0.1:0").envs(variables.iter().copied());
    Server::start_as(command, &["--store", store])
}

/// The real PgBouncer in transaction mode, with fewer backends than a replica has connections, and without TLS.
struct Pooler {
    /// It lacks the password, which is `p@ss word`.
    url: String,
    _daemon: Daemon,
    _folder: TempDir,
}

impl Pooler {
    fn start(schema: &Schema) -> Self {
        let (folder, address) = (TempDir::new().unwrap(), Daemon::free_address());
        let login = schema.login();
        let (login, _) = login.split_once(" options").unwrap();
        let settings = format!(
            "[databases]\nshop = host=127.0.0.1 port={} {login} connect_query='SET search_path = {}'\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {}\nunix_socket_dir =\nauth_type = scram-sha-256\n\
             auth_file = users\npool_mode = transaction\ndefault_pool_size = 4\nserver_round_robin = 1\n",
            schema.port(),
            schema.name,
            address.port()
        );
        fs::write(folder.path().join("settings"), settings).unwrap();
        fs::write(folder.path().join("users"), "\"app\" \"p@ss word\"\n").unwrap();
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
        let mut command = Command::new("/usr/sbin/pgbouncer");
        // It refuses to run as root.
        command.args(rustix::process::geteuid().is_root().then_some("--user=nobody"));
        let daemon = Daemon::start(command.args(["--quiet", "settings"]).current_dir(&folder), address);
        Self { url: format!("postgres://app@{address}/shop"), _daemon: daemon, _folder: folder }
    }
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL and pgbouncer"]
fn replicas_work_behind_a_pooler_in_transaction_mode() {
    let schema = Schema::create();
    let pooler = Pooler::start(&schema);
    let replicas = [(); 2].map(|()| start(&pooler.url, &[("PGPASSWORD", "p@ss word")]));
    replicas[0].eval_in("shared", "n = 0");
    thread::scope(|scope| {
        for (index, server) in replicas.iter().cycle().take(16).enumerate() {
            scope.spawn(move || {
                for round in 0..10 {
                    let key = [("idempotency-key", &*format!("{index}-{round}"))];
                    let add =
                        || server.send("POST /eval", &key, br#"{"session": "shared", "expr": "n = n + 1"}"#);
                    assert_eq!(add().value(), add().value());
                    assert_eq!(
                        server.eval_in(&format!("own-{index}"), &format!("x = {round}")).value(),
                        round
                    );
                    assert_eq!([server.get("/ready").status, server.get("/sessions").status], [200, 200]);
                }
                assert_eq!(server.send(&format!("DELETE /sessions/own-{index}"), &[], b"").status, 204);
            });
        }
    });
    assert_eq!(replicas.each_ref().map(|server| server.eval_in("shared", "n").value()), [160, 160]);
    assert_eq!(schema.start().get("/sessions").json()["sessions"], json!([{"id": "shared"}]));
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL and pgbouncer"]
fn a_password_and_a_demand_for_tls_are_honoured() {
    let schema = Schema::create();
    let pooler = Pooler::start(&schema);
    let with_password = pooler.url.replace("app@", "app:p%40ss%20word@");
    assert_eq!(start(&with_password, &[("PGPASSWORD", "overridden")]).get("/ready").status, 200);
    for (url, variable, reason) in [
        (pooler.url.clone(), ("PGPASSWORD", "wrong"), "authentication"),
        (with_password.clone(), ("PGSSLMODE", "require"), "TLS"),
        (format!("{with_password}?sslmode=require&application_name=a@b"), ("PGSSLMODE", "disable"), "TLS"),
    ] {
        let mut command = formulad();
        command.args(["--listen", "127.0.0.1:0", "--store", &url]).envs([variable]);
        let line = refusal_of(command);
        assert!(line.contains(reason), "{line}");
    }
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn a_connection_is_encrypted_as_the_url_or_the_variable_says() {
    let schema = Schema::create();
    let string = format!("host=localhost port={} {}", schema.port(), schema.login());
    for (index, (store, mode, is_encrypted)) in [
        (format!("{}&sslmode=require&application_name=", schema.url), "disable", true),
        (format!("{}&application_name=", schema.url), "disable", false),
        (format!("{string} application_name="), "require", true),
    ]
    .into_iter()
    .enumerate()
    {
        let name = format!("{}@{index}", schema.name);
        let server = start(&(store + &name), &[("PGSSLMODE", mode)]);
        assert_eq!(server.eval_in(&index.to_string(), "x = 1").value(), 1);
        let backends =
            format!("pg_stat_activity JOIN pg_stat_ssl USING (pid) WHERE application_name = '{name}'");
        let count = |ssl: bool| schema.connect().count(&format!("{backends} AND ssl = {ssl}"));
        assert!(count(is_encrypted) > 0 && count(!is_encrypted) == 0, "{index}");
    }
    assert_eq!(schema.connect().count("formulad_sessions"), 3);
}

#[test]
fn a_parameter_that_is_not_supported_is_named() {
    for store in ["postgres://127.0.0.1:1/db?sslcert=client.crt", "host=127.0.0.1 port=1 sslcert=client.crt"]
    {
        assert!(
            refusal(&["--listen", "127.0.0.1:0", "--store", store]).contains("`sslcert` is not supported")
        );
    }
}

#[test]
#[ignore = "needs TEST_POSTGRES_URL"]
fn a_silent_host_does_not_hide_the_next() {
    let schema = Schema::create();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let ports = format!("{0},{0},{1}", silent.local_addr().unwrap().port(), schema.port());
    let store =
        format!("host=127.0.0.1,127.0.0.1,localhost port={ports} connect_timeout=1 {}", schema.login());
    assert_eq!(start(&store, &[]).eval_in("s", "x = 1").value(), 1);
    assert_eq!(schema.connect().count("formulad_sessions"), 1);
}

/// The server is a stand-in that shakes hands, and then turns the client away with words that it could only read over TLS.
#[test]
#[ignore = "needs openssl"]
#[expect(deprecated, reason = "it is the provider that the service has")]
fn a_certificate_of_version_1_serves_to_encrypt() {
    let folder = TempDir::new().unwrap();
    let script =
        "openssl req -new -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out request 2>/dev/null
        openssl x509 -req -in request -signkey key -out certificate 2>/dev/null
        openssl x509 -in certificate -text | grep -q 'Version: 1' ||
            openssl req -x509v1 -in request -key key -out certificate";
    assert!(Command::new("sh").args(["-ec", script]).current_dir(&folder).status().unwrap().success());
    let certificate = CertificateDer::from_pem_file(folder.path().join("certificate")).unwrap();
    let key =
        ring::sign::any_supported_type(&PrivateKeyDer::from_pem_file(folder.path().join("key")).unwrap());
    let identity = SingleCertAndKey::from(CertifiedKey::new(vec![certificate], key.unwrap()));
    let identity = Arc::new(identity);

    for (version, mode) in
        rustls::ALL_VERSIONS.iter().flat_map(|version| [(version, "prefer"), (version, "require")])
    {
        let config = ServerConfig::builder_with_provider(ring::default_provider().into())
            .with_protocol_versions(&[version])
            .unwrap()
            .with_no_client_auth()
            .with_cert_resolver(identity.clone());
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let store = format!("postgres://u@{}/d?sslmode={mode}", listener.local_addr().unwrap());
        thread::spawn(move || {
            let (mut socket, _) = listener.accept().unwrap();
            socket.read_exact(&mut [0; 8]).unwrap();
            socket.write_all(b"S").unwrap();
            let mut stream = StreamOwned::new(ServerConnection::new(config.into()).unwrap(), socket);
            stream.read_exact(&mut [0; 8]).unwrap();
            let fields = b"SFATAL\0C3D000\0Mspoken in private\0\0";
            stream.write_all(&[b"E", &(fields.len() as u32 + 4).to_be_bytes()[..], fields].concat()).unwrap();
            let _ = stream.read_to_end(&mut Vec::new());
        });
        let line = refusal(&["--listen", "127.0.0.1:0", "--store", &store]);
        assert!(line.contains("spoken in private"), "{version:?} {mode}: {line}");
    }
}
