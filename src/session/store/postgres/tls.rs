//! Reads a connection URL, with the meaning that PostgreSQL's own client gives its TLS parameters.

use std::sync::Arc;

use percent_encoding::percent_decode_str;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::{
        WebPkiServerVerifier,
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    },
    pki_types::{CertificateDer, ServerName, UnixTime, pem::PemObject},
};
use tokio_postgres::{Config, config::SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;

/// How much of the server's certificate is checked.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Check {
    Nothing,
    Issuer,
    IssuerAndName,
}

#[derive(Debug)]
struct Verifier {
    check: Check,
    /// The certificates of `sslrootcert`. One that is self-signed may be the server's own.
    trusted: Vec<CertificateDer<'static>>,
    standard: Arc<WebPkiServerVerifier>,
}

/// The settings in `url`. An error never quotes it, since it may hold a password.
pub fn configure(url: &str) -> Result<(Config, MakeRustlsConnect), String> {
    let (base, query) = url.split_at(
        url.rfind('?')
            .filter(|&at| !url[at..].contains('@') || !url[..at].contains(':'))
            .unwrap_or(url.len()),
    );
    let pairs: Vec<&str> = query.trim_start_matches('?').split('&').collect();
    let value = |prefix| {
        pairs
            .iter()
            .rev()
            .find_map(|pair| pair.strip_prefix(prefix))
            .map(|value| percent_decode_str(value).decode_utf8_lossy())
    };
    let others: Vec<&str> = pairs
        .iter()
        .copied()
        .filter(|pair| !pair.starts_with("sslmode=") && !pair.starts_with("sslrootcert="))
        .collect();
    let mut config: Config =
        format!("{base}?{}", others.join("&")).parse().map_err(|_| "its URL is not valid")?;

    let root_file = value("sslrootcert=");
    let (mode, check) = match value("sslmode=").as_deref() {
        Some("disable") => (SslMode::Disable, Check::Nothing),
        None | Some("allow" | "prefer") => (SslMode::Prefer, Check::Nothing),
        Some("require") if root_file.is_none() => (SslMode::Require, Check::Nothing),
        Some("verify-ca") if root_file.is_none() => {
            return Err("`sslmode=verify-ca` needs `sslrootcert`".to_owned());
        }
        Some("require" | "verify-ca") if root_file.as_deref() != Some("system") => {
            (SslMode::Require, Check::Issuer)
        }
        Some("require" | "verify-ca" | "verify-full") => (SslMode::Require, Check::IssuerAndName),
        Some(_) => {
            return Err("`sslmode` must be disable, prefer, require, verify-ca or verify-full".to_owned());
        }
    };
    config.ssl_mode(mode);
    let tls = client_config(check, root_file.as_deref().filter(|&file| file != "system"))
        .map_err(|error| format!("`sslrootcert`: {error}"))?;
    Ok((config, MakeRustlsConnect::new(tls)))
}

fn client_config(check: Check, root_file: Option<&str>) -> Result<ClientConfig, Box<dyn std::error::Error>> {
    let (mut roots, mut trusted) = (RootCertStore::empty(), Vec::new());
    match root_file {
        None => roots.roots = webpki_roots::TLS_SERVER_ROOTS.into(),
        Some(file) => trusted = CertificateDer::pem_file_iter(file)?.collect::<Result<_, _>>()?,
    }
    roots.add_parsable_certificates(trusted.clone());
    #[expect(
        deprecated,
        reason = "it lacks post-quantum key exchange, but the alternative takes minutes more to build"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let standard = WebPkiServerVerifier::builder_with_provider(Arc::new(roots), provider.clone()).build()?;
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    Ok(builder
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Verifier { check, trusted, standard }))
        .with_no_client_auth())
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        use CertificateError::{NotValidForName, NotValidForNameContext};
        let verdict = match self.check {
            Check::Nothing => Ok(()),
            _ if self.trusted.contains(certificate) => {
                rustls::client::verify_server_name(&certificate.try_into()?, name)
            }
            _ => self.standard.verify_server_cert(certificate, chain, name, ocsp, now).map(drop),
        };
        match verdict {
            // The name is checked last, so the issuer has passed.
            Err(Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. }))
                if self.check == Check::Issuer =>
            {
                Ok(())
            }
            verdict => verdict,
        }
        .map(|()| ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.standard.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.standard.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.standard.supported_verify_schemes()
    }
}
