//! A DICOMweb server's address and credentials, and the HTTP client that reaches it.

use crate::net::client::TIME_TO_CONNECT;
use crate::net::{NetError, Station, tls};
use base64::Engine;
use serde::Deserialize;
use std::fmt;
use std::time::Duration;
use ureq::tls::{Certificate, ClientCert, PrivateKey, RootCerts, TlsConfig};

/// It cannot be displayed, and is blank when debugged.
#[derive(Clone, PartialEq, Eq, Deserialize)]
pub struct Secret(String);

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}

/// The root of a service. It holds no credentials, since it is shown and logged.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Url(String);

impl TryFrom<String> for Url {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let text = text.trim().trim_end_matches('/');
        let uri = text.parse::<ureq::http::Uri>().ok().filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
        match uri {
            _ if text.contains(['@', '?', '#']) => Err("a URL must hold no user, password or query".into()),
            Some(uri) if uri.host().is_some_and(|host| !host.is_empty()) => Ok(Self(text.into())),
            _ => Err("a URL has the form https://host/path".into()),
        }
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    pub url: Url,
    authorization: Option<Secret>,
}

impl Site {
    /// A token goes before a user and password.
    pub fn new(url: Url, login: (Option<&str>, Option<&Secret>), token: Option<&Secret>) -> Self {
        let bearer = token.map(|token| format!("Bearer {}", token.0.trim()));
        let pair = login.0.map(|user| format!("{user}:{}", login.1.map_or("", |password| &password.0)));
        let basic = pair.map(|pair| format!("Basic {}", base64::engine::general_purpose::STANDARD.encode(pair)));
        Self { url, authorization: bearer.or(basic).map(Secret) }
    }

    pub(super) fn authorised<B>(&self, request: ureq::RequestBuilder<B>) -> ureq::RequestBuilder<B> {
        self.authorization.iter().fold(request, |request, secret| request.header("Authorization", &secret.0))
    }

    /// It follows no redirect and uses no proxy, so that neither credentials nor patients go anywhere else.
    pub(super) fn agent(&self, station: &Station, patience: Duration) -> Result<ureq::Agent, NetError> {
        let mut config = ureq::Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .user_agent(crate::dicom::IMPLEMENTATION_VERSION)
            .timeout_connect(Some(TIME_TO_CONNECT))
            .timeout_per_read(Some(patience))
            .timeout_per_write(Some(patience));
        if !self.url.0.starts_with("http:") {
            config = config.tls_config(secured(&station.tls)?);
        }
        Ok(config.build().into())
    }
}

fn secured(ours: &tls::Tls) -> Result<TlsConfig, NetError> {
    // The library panics on a key that does not suit its certificate.
    ours.as_client()?;
    let convert = |all: Vec<rustls::pki_types::CertificateDer<'_>>| -> Vec<_> {
        all.iter().map(|certificate| Certificate::from_der(certificate).to_owned()).collect()
    };
    let identity = |(chain, _)| {
        Ok::<_, NetError>(ClientCert::new_with_certs(&convert(chain), PrivateKey::from_pem(&ours.key_pem()?)?))
    };
    let identity = ours.credentials()?.map(identity).transpose()?;
    let builder = TlsConfig::builder().unversioned_rustls_crypto_provider(tls::cryptography()).client_cert(identity);
    Ok(builder.root_certs(RootCerts::new_with_certs(&convert(ours.authorities()?))).build())
}
