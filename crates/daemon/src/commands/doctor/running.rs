//! A daemon that already runs on the configuration, and so has its radios.

use std::fs;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};

use idlewave_monitor::http;
use idlewave_monitor::status::{RadioStatus, Status};
use idlewave_trace::Store;

use super::findings::Findings;
use crate::commands::status::{fetch, parse};
use crate::config::Config;

pub(super) struct Running {
    /// Absent if it cannot be asked.
    status: Option<Status>,
}

impl Running {
    pub(super) fn find(config: &Config, findings: &mut Findings) -> Option<Self> {
        if !Store::is_in_use(&config.store.path) {
            config
                .http
                .iter()
                .for_each(|http| check_address(http.listen, findings));
            return None;
        }
        let store = fs::canonicalize(&config.store.path).ok();
        let status = (config.http.as_ref().and_then(ask))
            .filter(|status| fs::canonicalize(&status.store.path).ok() == store);
        findings.pass(
            "daemon",
            "it is running, with the settings that it last loaded",
        );
        for problem in status.iter().flat_map(|status| &status.problems) {
            match problem.is_critical() {
                true => findings.fail("daemon", &problem.message),
                false => findings.warn("daemon", &problem.message),
            }
        }
        Some(Self { status })
    }

    pub(super) fn radio(&self, name: &str) -> Option<&RadioStatus> {
        self.status
            .as_ref()?
            .radios
            .iter()
            .find(|radio| radio.name == name)
    }
}

fn ask(http: &http::Settings) -> Option<Status> {
    let mut address = http.listen;
    if address.ip().is_unspecified() {
        address.set_ip(match address {
            SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
        });
    }
    let answer = fetch(&format!("http://{address}"), http.token.as_deref()).ok()?;
    parse(&answer).ok()
}

fn check_address(address: SocketAddr, findings: &mut Findings) {
    let Err(error) = TcpListener::bind(address) else {
        return;
    };
    let fault = format!(
        "cannot listen on {address}: {error}; set another address with listen under [http]"
    );
    // The daemon does without a dashboard only at its default address.
    if address == http::DEFAULT_ADDRESS {
        findings.warn("dashboard", fault);
    } else {
        findings.fail("dashboard", fault);
    }
}
