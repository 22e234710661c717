//! What one end of a connection shows to the other, and what it asks for. It reads no file.

use std::fmt;
use std::time::Duration;

use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, ClientTlsConfig, Identity, ServerTlsConfig};

use crate::Error;

pub(crate) const AUTHORIZATION: &str = "authorization";
const SCHEME: &str = "Bearer ";
/// Servers accept about 8 KiB of metadata.
const MAX_TOKEN_BYTES: usize = 4096;
const HANDSHAKE: Duration = Duration::from_secs(10);

/// The token and certificates of a [`Server`](crate::Server) or of a [`Client`](crate::Client).
/// The default has none, and `Debug` shows none.
#[derive(Clone, Default)]
pub struct Credentials {
    pub(crate) token: Option<Token>,
    identity: Option<Identity>,
    authority: Option<Certificate>,
}

impl Credentials {
    /// The token that a server demands, or that a client sends. White space around it is dropped.
    pub fn token(self, token: impl AsRef<[u8]>) -> Result<Self, Error> {
        Ok(Self { token: Some(Token::new(token.as_ref())?), ..self })
    }

    /// This end's certificate chain and private key, in PEM. With them a server speaks only TLS.
    pub fn certificate(self, chain: impl AsRef<[u8]>, key: impl AsRef<[u8]>) -> Self {
        Self { identity: Some(Identity::from_pem(chain, key)), ..self }
    }

    /// Accepts the other end only if one of these authorities, in PEM, vouches for its certificate.
    /// Otherwise a server asks for no certificate, and a client trusts the system's authorities.
    pub fn trust(self, authorities: impl AsRef<[u8]>) -> Self {
        Self { authority: Some(Certificate::from_pem(authorities)), ..self }
    }

    pub(crate) fn asks_for_tls(&self) -> bool {
        self.identity.is_some() || self.authority.is_some()
    }

    pub(crate) fn server_tls(&self) -> Result<ServerTlsConfig, Error> {
        let identity = self.identity.clone().ok_or_else(|| Error::invalid("TLS needs a certificate and its key"))?;
        let config = ServerTlsConfig::new().identity(identity).timeout(HANDSHAKE);
        Ok(self.authority.iter().cloned().fold(config, ServerTlsConfig::client_ca_root))
    }

    pub(crate) fn client_tls(&self) -> ClientTlsConfig {
        let config = ClientTlsConfig::new().timeout(HANDSHAKE);
        let config = match &self.authority {
            Some(authority) => config.ca_certificate(authority.clone()),
            None => config.with_native_roots(),
        };
        self.identity.iter().cloned().fold(config, ClientTlsConfig::identity)
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").finish_non_exhaustive()
    }
}

/// A bearer token. It has no `Debug`, so nothing that holds it can print it by accident.
#[derive(Clone)]
pub(crate) struct Token {
    pub(crate) header: AsciiMetadataValue,
    digest: blake3::Hash,
}

impl Token {
    fn new(written: &[u8]) -> Result<Self, Error> {
        let token = written.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(written).trim_ascii();
        let is_sound = (1..=MAX_TOKEN_BYTES).contains(&token.len()) && token.iter().all(u8::is_ascii_graphic);
        let header = AsciiMetadataValue::try_from([SCHEME.as_bytes(), token].concat()).ok().filter(|_| is_sound);
        let rule = || format!("a token is 1 to {MAX_TOKEN_BYTES} printable ASCII characters, with no space");
        let mut header = header.ok_or_else(|| Error::invalid(rule()))?;
        header.set_sensitive(true);
        Ok(Self { header, digest: blake3::hash(token) })
    }

    /// Whether an `authorization` header has this token. blake3's digests compare in constant time,
    /// and hide the token's length as well.
    pub(crate) fn is_in(&self, header: &[u8]) -> bool {
        header.split_at_checked(SCHEME.len()).is_some_and(|(scheme, token)| {
            scheme.eq_ignore_ascii_case(SCHEME.as_bytes()) && blake3::hash(token.trim_ascii()) == self.digest
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_token_under_the_bearer_scheme_matches() {
        let token = Token::new("\u{FEFF}sesame\r\n".as_bytes()).unwrap();
        assert!(token.is_in(token.header.as_bytes()) && token.is_in(b"bearer  sesame"));
        for wrong in ["", "sesame", "Bearer ", "Bearer sesam", "Bearer sesame2", "Bearer SESAME", "Basic  sesame"] {
            assert!(!token.is_in(wrong.as_bytes()), "{wrong}");
        }
    }

    #[test]
    fn no_message_shows_a_secret() {
        let credentials = Credentials::default().token("sesame").unwrap().certificate("chain", "sesame");
        assert_eq!(format!("{credentials:?}"), "Credentials { .. }");
        for bad in ["", " \n", "open sesame", "sesame\nsesame", "sesameé", &"sesame".repeat(1000)] {
            let refusal = Credentials::default().token(bad).unwrap_err();
            assert!(!format!("{refusal:?}").contains("sesame"));
        }
    }
}
