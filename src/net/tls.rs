//! Certificates, and the TLS configurations made of them (PS3.15 B.12). Files are read anew each time.

use super::NetError;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{ClientConfig, RootCertStore, ServerConfig};
use serde::Deserialize;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const LARGEST_FILE: u64 = 4 << 20;

pub(super) type Credentials = (Vec<CertificateDer<'static>>, PrivateKeyDer<'static>);

/// The files are PEM.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tls {
    /// Where we listen for TLS.
    pub port: Option<u16>,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// The authorities that vouch for peers; without it, the system's.
    pub trust: Option<PathBuf>,
    pub require_client_certificate: bool,
}

#[expect(
    deprecated,
    reason = "it lacks post-quantum key exchange; the provider that has it adds minutes to every build"
)]
pub(super) fn cryptography() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

pub(super) fn failed(reason: impl ToString) -> NetError {
    NetError::Tls(reason.to_string())
}

/// Without the byte order mark that Notepad puts before the first line.
fn read(path: &Path) -> Result<Vec<u8>, NetError> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes));
    read.map_err(|error| failed(format!("cannot read {}: {error}", path.display())))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.as_bytes().into())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, NetError> {
    let found = CertificateDer::pem_slice_iter(&read(path)?).collect::<Result<Vec<_>, _>>().ok();
    found
        .filter(|found| !found.is_empty())
        .ok_or_else(|| failed(format!("{} holds no PEM certificate", path.display())))
}

impl Tls {
    /// The key may share the certificate's file.
    pub(super) fn key_pem(&self) -> Result<Vec<u8>, NetError> {
        self.key.as_deref().or(self.certificate.as_deref()).map_or(Ok(Vec::new()), read)
    }

    pub(super) fn credentials(&self) -> Result<Option<Credentials>, NetError> {
        let Some(certificate) = &self.certificate else { return Ok(None) };
        let (path, key) = (self.key.as_ref().unwrap_or(certificate), PrivateKeyDer::from_pem_slice(&self.key_pem()?));
        let key = key.map_err(|_| failed(format!("{} holds no unencrypted PEM key", path.display())))?;
        Ok(Some((certificates(certificate)?, key)))
    }

    pub(super) fn authorities(&self) -> Result<Vec<CertificateDer<'static>>, NetError> {
        self.trust.as_deref().map_or_else(|| Ok(rustls_native_certs::load_native_certs().certs), certificates)
    }

    fn roots(&self) -> Result<RootCertStore, NetError> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(self.authorities()?);
        Ok(roots)
    }

    pub(super) fn as_client(&self) -> Result<Arc<ClientConfig>, NetError> {
        let builder = ClientConfig::builder_with_provider(cryptography()).with_safe_default_protocol_versions();
        let builder = builder.map_err(failed)?.with_root_certificates(self.roots()?);
        Ok(Arc::new(match self.credentials()? {
            Some((chain, key)) => builder.with_client_auth_cert(chain, key).map_err(failed)?,
            None => builder.with_no_client_auth(),
        }))
    }

    pub fn as_server(&self) -> Result<Arc<ServerConfig>, NetError> {
        let (chain, key) = self.credentials()?.ok_or_else(|| failed("listening needs a certificate"))?;
        let verifier = match (self.require_client_certificate, &self.trust) {
            (false, _) => WebPkiClientVerifier::no_client_auth(),
            // The system's authorities vouch for anyone on the internet.
            (true, None) => return Err(failed("requiring client certificates needs a file of trusted authorities")),
            (true, Some(_)) => {
                let builder = WebPkiClientVerifier::builder_with_provider(self.roots()?.into(), cryptography());
                builder.build().map_err(failed)?
            }
        };
        let builder = ServerConfig::builder_with_provider(cryptography()).with_safe_default_protocol_versions();
        let builder = builder.map_err(failed)?.with_client_cert_verifier(verifier);
        Ok(Arc::new(builder.with_single_cert(chain, key).map_err(failed)?))
    }

    /// Tries the files, so that a mistake shows when it is made.
    pub fn check(&self) -> Result<(), NetError> {
        if self.certificate.is_some() || self.trust.is_some() {
            self.as_client()?;
        }
        self.port.map_or(Ok(()), |_| self.as_server().map(drop))
    }
}
