//! Checks the server's certificate as far as `sslmode` asks, and always that the server has its key.

use std::sync::Arc;

use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
    client::{
        WebPkiServerVerifier,
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    },
    crypto::{WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key},
    pki_types::{CertificateDer, ServerName, UnixTime, pem::PemObject},
    server::ParsedCertificate,
};
use tokio_postgres_rustls::MakeRustlsConnect;
use x509_cert::{
    Certificate, Version,
    der::{Decode, Encode},
    spki::SubjectPublicKeyInfoOwned,
};

/// How much of the server's certificate is checked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Check {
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
    algorithms: WebPkiSupportedAlgorithms,
}

/// Connects with this `check`, against the certificates in `root_file` or else the public authorities.
pub fn connector(
    check: Check,
    root_file: Option<&str>,
) -> Result<MakeRustlsConnect, Box<dyn std::error::Error>> {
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
    let verifier =
        Verifier { check, trusted, standard, algorithms: provider.signature_verification_algorithms };
    let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
    let mut config =
        builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier)).with_no_client_auth();
    // A server insists on this under `sslnegotiation=direct`.
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok(MakeRustlsConnect::new(config))
}

/// The key of a certificate that rustls does not read, such as the X.509 version 1 that `openssl x509 -req` makes.
fn key_of_unusual(certificate: &CertificateDer) -> Option<SubjectPublicKeyInfoOwned> {
    ParsedCertificate::try_from(certificate).err()?;
    Some(Certificate::from_der(certificate).ok()?.tbs_certificate.subject_public_key_info)
}

fn is_version_1(certificate: &CertificateDer) -> bool {
    Certificate::from_der(certificate)
        .is_ok_and(|certificate| certificate.tbs_certificate.version == Version::V1)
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
            Check::Issuer if self.trusted.contains(certificate) => Ok(()),
            _ if is_version_1(certificate) => Err(Error::General(
                "the server's certificate is of X.509 version 1, which cannot be checked".to_owned(),
            )),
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
        let Some(key) = key_of_unusual(certificate) else {
            return self.standard.verify_tls12_signature(message, certificate, signature);
        };
        // In TLS 1.2 a scheme leaves the curve open, so it can stand for several algorithms.
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signature.scheme);
        let is_signed = schemes.flat_map(|(_, algorithms)| *algorithms).any(|algorithm| {
            algorithm
                .verify_signature(key.subject_public_key.raw_bytes(), message, signature.signature())
                .is_ok()
        });
        if is_signed {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let Some(key) = key_of_unusual(certificate) else {
            return self.standard.verify_tls13_signature(message, certificate, signature);
        };
        let key = key.to_der().map_err(|_| CertificateError::BadEncoding)?;
        verify_tls13_signature_with_raw_key(message, &key.into(), signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.standard.supported_verify_schemes()
    }
}
