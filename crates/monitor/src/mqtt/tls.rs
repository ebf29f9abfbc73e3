//! TLS to the broker, whose certificate is always verified.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, ensure};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::{ClientConfig, RootCertStore};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use super::settings::Tls;

pub(super) struct Connector {
    connector: TlsConnector,
    name: ServerName<'static>,
}

impl Connector {
    pub(super) fn new(host: &str, tls: &Tls) -> anyhow::Result<Self> {
        let roots = match &tls.ca_file {
            Some(path) => roots_in(path)
                .with_context(|| format!("cannot use [mqtt] ca-file {}", path.display()))?,
            None => system_roots()?,
        };
        #[allow(
            deprecated,
            reason = "it lacks post-quantum key exchange, but builds with only cc"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth();
        Ok(Self {
            connector: Arc::new(config).into(),
            name: ServerName::try_from(host.to_owned())
                .with_context(|| format!("[mqtt] host `{host}` cannot be a certificate's name"))?,
        })
    }

    pub(super) async fn secure(&self, socket: TcpStream) -> anyhow::Result<TlsStream<TcpStream>> {
        let handshake = self.connector.connect(self.name.clone(), socket).await;
        handshake.context(
            "TLS failed; the port must speak TLS, and the broker's certificate must be signed by \
             `ca-file` and list `host` among its subject alternative names",
        )
    }
}

fn roots_in(path: &Path) -> anyhow::Result<RootCertStore> {
    let mut roots = RootCertStore::empty();
    let text = idlewave_trace::read_text(path)?;
    for certificate in CertificateDer::pem_slice_iter(text.as_bytes()) {
        roots.add(certificate?)?;
    }
    ensure!(
        !roots.is_empty(),
        "it holds no PEM certificate (-----BEGIN CERTIFICATE-----)"
    );
    Ok(roots)
}

fn system_roots() -> anyhow::Result<RootCertStore> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    ensure!(
        !roots.is_empty(),
        "this system has no root certificates; install ca-certificates, or set [mqtt] ca-file"
    );
    Ok(roots)
}
