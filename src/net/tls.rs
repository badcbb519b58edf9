//! TLS as a client, trusting the system's roots.

use std::sync::Arc;

use tokio::sync::OnceCell;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};

use super::describe;

/// It is made when it is first needed, as reading the roots takes a while.
pub async fn tls_connector() -> Result<&'static TlsConnector, String> {
    static SHARED: OnceCell<TlsConnector> = OnceCell::const_new();
    SHARED.get_or_try_init(load).await
}

async fn load() -> Result<TlsConnector, String> {
    let found = tokio::task::spawn_blocking(rustls_native_certs::load_native_certs).await;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(found.map_err(|error| describe(&error))?.certs);
    if roots.is_empty() {
        return Err(
            "this system has no root certificates: install them, or set SSL_CERT_FILE".into()
        );
    }
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but builds with only a C compiler"
    )]
    let builder = ClientConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()));
    let builder =
        builder.with_safe_default_protocol_versions().map_err(|error| describe(&error))?;
    Ok(Arc::new(builder.with_root_certificates(roots).with_no_client_auth()).into())
}
