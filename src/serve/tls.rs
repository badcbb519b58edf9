//! Loads the daemon's certificate and key.

use std::path::Path;
use std::sync::Arc;

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ServerConfig, crypto};

use crate::format::text;

/// Reads two PEM files. The error names the one at fault.
pub fn acceptor(certificate_file: &Path, key_file: &Path) -> Result<TlsAcceptor, String> {
    let chain: Vec<CertificateDer> = read(certificate_file, "a certificate")?;
    let key: PrivateKeyDer = read(key_file, "an unencrypted private key")?.remove(0);

    #[expect(
        deprecated,
        reason = "ring has no post-quantum key exchange, but builds with only a C compiler"
    )]
    let provider = Arc::new(crypto::ring::default_provider());
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(|error| {
            format!(
                "{} cannot be used with {}: {error}",
                certificate_file.display(),
                key_file.display()
            )
        })?;
    config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
    Ok(TlsAcceptor::from(Arc::new(config)))
}

/// The file's sections of one kind, of which there is at least one.
fn read<T: PemObject>(file: &Path, expected: &str) -> Result<Vec<T>, String> {
    let in_file = |cause: String| format!("{}: {cause}", file.display());
    let bytes = std::fs::read(file).map_err(|error| in_file(error.to_string()))?;
    // Editors on Windows add a byte-order mark, or save UTF-16.
    let text = text::decode(&bytes).unwrap_or_default();
    // The parser's own message may quote a line of the key.
    let sections = T::pem_slice_iter(text.as_bytes()).collect::<Result<Vec<T>, _>>().ok();
    sections
        .filter(|sections| !sections.is_empty())
        .ok_or_else(|| in_file(format!("expected {expected} in PEM form")))
}
