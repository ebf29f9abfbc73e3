//! The real SoapyRemote server, with a testbed's radios behind it.

use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use crate::isolation::{PROJECT, is_isolated, unpacked};
use crate::{Radio, Testbed};

/// The namespace is the test's own, so the port is free.
const ADDRESS: &str = "127.0.0.1:55132";

/// It is stopped when dropped.
#[derive(Debug)]
pub struct RemoteServer(Child);

impl RemoteServer {
    /// Returns once it listens. Only inside [`isolated`](crate::isolated).
    pub fn start(bed: &Testbed) -> Self {
        assert!(is_isolated(), "the server announces itself on the network");
        let child = Command::new("unshare")
            .args(["--mount", "--pid", "--kill-child"])
            .arg(Path::new(PROJECT).join("scripts/lib/remote-server.sh"))
            .arg(unpacked())
            .arg(ADDRESS)
            .envs(bed.environment())
            .spawn();
        let (mut server, began) = (Self(child.expect("unshare starts")), Instant::now());
        while TcpStream::connect(ADDRESS).is_err() {
            let is_running = matches!(server.0.try_wait(), Ok(None));
            assert!(is_running && began.elapsed().as_secs() < 60, "no server");
            thread::sleep(Duration::from_millis(20));
        }
        server
    }

    /// The device arguments that select `radio` through this server.
    pub fn device(&self, radio: &Radio) -> String {
        format!("driver=remote,remote={ADDRESS},remote:{}", radio.device())
    }
}

impl Drop for RemoteServer {
    fn drop(&mut self) {
        // Both fail if it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
