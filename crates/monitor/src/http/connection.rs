//! Accepting connections, with bounds on their number and on how long each may dawdle.

use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use axum::http::Request;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use rustix::event::{PollFd, PollFlags, Timespec};
use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{Sleep, sleep};

/// Further clients wait in the kernel's backlog.
pub(super) const MAX_CONNECTIONS: usize = 64;
/// For a request's headers, and so also for an idle connection.
pub(super) const HEADER_TIMEOUT: Duration = Duration::from_secs(5);
/// For a client that takes none of its answer.
const STALL_TIMEOUT: Duration = Duration::from_secs(10);
const BUFFER_BYTES: usize = 32 * 1024;

pub(super) async fn accept_all(listener: TcpListener, router: Router) {
    // Dropping the set ends every connection with the server.
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            Some(_) = connections.join_next() => {}
            accepted = listener.accept(), if connections.len() < MAX_CONNECTIONS => match accepted {
                Ok((socket, _)) => {
                    connections.spawn(converse(socket, router.clone()));
                }
                // Out of descriptors, most likely. Retrying at once would spin.
                Err(_) => sleep(Duration::from_millis(100)).await,
            },
        }
    }
}

async fn converse(socket: TcpStream, router: Router) {
    let _ = socket.set_nodelay(true);
    let wire = Arc::new(Wire {
        socket,
        stalled: watch::Sender::new(false),
    });
    let io = TokioIo::new(Impatient {
        wire: Arc::clone(&wire),
        patience: None,
    });
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: Request<_>| {
        request.extensions_mut().insert(Arc::clone(&wire));
        router.call(request)
    });
    // A client that goes away, or never speaks, is its own affair.
    let _ = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIMEOUT)
        .max_buf_size(BUFFER_BYTES)
        .serve_connection(io, service)
        .await;
}

/// A client's socket, as far as a handler may see it.
pub(super) struct Wire {
    socket: TcpStream,
    /// Whether hyper holds bytes that the socket would not take.
    stalled: watch::Sender<bool>,
}

impl Wire {
    /// Makes the socket count as writable only when the kernel has nothing left to send.
    pub(super) fn forbid_backlog(&self) {
        #[cfg(target_os = "linux")]
        let _ = socket2::SockRef::from(&self.socket).set_tcp_notsent_lowat(1);
    }

    /// Waits until all that was written has left this machine, so that what is written next
    /// does not age in a queue. Fails if the client takes nothing for too long.
    pub(super) async fn drained(&self) -> io::Result<()> {
        // hyper writes what it holds only once the body has nothing more for it.
        tokio::task::yield_now().await;
        let _ = self.stalled.subscribe().wait_for(|stalled| !stalled).await;
        let writable = self.socket.async_io(Interest::WRITABLE, || {
            let mut socket = [PollFd::new(&self.socket, PollFlags::OUT)];
            match rustix::event::poll(&mut socket, Some(&Timespec::default()))? {
                0 => Err(ErrorKind::WouldBlock.into()),
                _ => Ok(()),
            }
        });
        let outcome = tokio::time::timeout(STALL_TIMEOUT, writable).await;
        outcome.unwrap_or_else(|_| Err(self.give_up()))
    }

    /// Closing will now discard what is unsent, which the kernel would otherwise deliver late.
    fn give_up(&self) -> io::Error {
        let _ = self.socket.set_zero_linger();
        ErrorKind::TimedOut.into()
    }
}

/// The socket for hyper, which has no write timeout of its own.
struct Impatient {
    wire: Arc<Wire>,
    patience: Option<Pin<Box<Sleep>>>,
}

impl AsyncRead for Impatient {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        loop {
            ready!(self.wire.socket.poll_read_ready(context))?;
            match self.wire.socket.try_read_buf(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                result => return Poll::Ready(result.map(drop)),
            }
        }
    }
}

impl AsyncWrite for Impatient {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        while self.wire.socket.poll_write_ready(context)?.is_ready() {
            match self.wire.socket.try_write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                result => {
                    self.patience = None;
                    return Poll::Ready(result);
                }
            }
        }
        self.wire.stalled.send_if_modified(|stalled| {
            *stalled = true;
            false
        });
        let fresh = || Box::pin(sleep(STALL_TIMEOUT));
        ready!(
            self.patience
                .get_or_insert_with(fresh)
                .as_mut()
                .poll(context)
        );
        Poll::Ready(Err(self.wire.give_up()))
    }

    /// hyper flushes once its own buffer is empty.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.wire.stalled.send_if_modified(std::mem::take);
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        // The socket closes when the connection is dropped, which comes next.
        Poll::Ready(Ok(()))
    }
}
