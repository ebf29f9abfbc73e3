//! The radio thread's end of the queue. A live radio never waits on it.

use std::mem;

use idlewave_engine::Output;
use tokio::sync::{mpsc, oneshot};

use super::message::Message;

/// With the queues' lengths, this bounds the memory that a stalled reader can tie up.
const MOST_SPANS: usize = 1024;
const BACKLOG: usize = 16;

pub(super) struct Outbox {
    radio: usize,
    reports: mpsc::Sender<(usize, Message)>,
    /// A source that runs flat out loses nothing by waiting.
    may_wait: bool,
    pub(super) batch: Output,
    pub(super) dropped_batches: u64,
}

impl Outbox {
    pub(super) fn new(
        radio: usize,
        reports: mpsc::Sender<(usize, Message)>,
        may_wait: bool,
    ) -> Self {
        Self {
            radio,
            reports,
            may_wait,
            batch: Output::default(),
            dropped_batches: 0,
        }
    }

    /// For the reports that must arrive, which come only before and after streaming.
    pub(super) fn send_waiting(&self, report: Message) {
        // The receiver is gone only when the process is ending.
        let _ = self.reports.blocking_send((self.radio, report));
    }

    /// Returns once all that was sent has been learnt from, and the new plans are out.
    pub(super) fn wait_for_refits(&self) {
        let (pause, resumed) = oneshot::channel();
        self.send_waiting(Message::Paused(pause));
        let _ = resumed.blocking_recv();
    }

    pub(super) fn send_batch_if_full(&mut self) {
        if self.batch.spans.len() >= MOST_SPANS {
            self.send_batch();
        }
    }

    /// A dropped batch leaves a hole in the spans, which every reader takes as unknown time.
    pub(super) fn send_batch(&mut self) {
        if self.batch.spans.is_empty()
            && self.batch.levels.is_empty()
            && self.batch.bounded.is_empty()
        {
            return;
        }
        let batch = mem::take(&mut self.batch);
        self.dropped_batches += u64::from(!self.send(Message::Batch(batch)));
    }

    /// Snapshots are large and soon outdated, so they do not join a backlog.
    pub(super) fn has_room_for_snapshot(&self) -> bool {
        self.may_wait || self.reports.max_capacity() - self.reports.capacity() < BACKLOG
    }

    /// Whether the report found room.
    pub(super) fn send(&self, report: Message) -> bool {
        if self.may_wait {
            self.send_waiting(report);
            return true;
        }
        self.reports.try_send((self.radio, report)).is_ok()
    }
}

#[cfg(test)]
mod tests {
    use idlewave_detector::{Span, State};

    use super::*;

    #[test]
    fn a_full_queue_is_counted_and_never_waited_for() {
        let (reports, _unread) = mpsc::channel(1);
        let mut outbox = Outbox::new(0, reports, false);
        for start in 0..3 {
            outbox.batch.spans.push(Span {
                channel: 0,
                state: State::Idle,
                start,
                end: start + 1,
            });
            outbox.send_batch();
        }
        assert_eq!(outbox.dropped_batches, 2);
    }
}
