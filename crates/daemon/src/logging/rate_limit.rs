//! Caps how often one place in the code may log, so that a fault cannot wear out an SD card.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Instant;

use tracing::callsite::Identifier;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

use crate::token_bucket::TokenBucket;

/// Enough for one message about each channel of a large configuration.
const BURST: f64 = 64.0;
const MESSAGES_PER_S: f64 = 1.0 / 60.0;

static BUCKETS: LazyLock<Mutex<HashMap<Identifier, TokenBucket>>> = LazyLock::new(Mutex::default);
static SUPPRESSED: AtomicU64 = AtomicU64::new(0);

pub(super) struct RateLimit;

impl<S: Subscriber> Layer<S> for RateLimit {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        // Whoever asks for debug messages wants them all.
        if *event.metadata().level() > Level::INFO {
            return true;
        }
        let mut buckets = BUCKETS.lock().unwrap_or_else(PoisonError::into_inner);
        let bucket = buckets
            .entry(event.metadata().callsite())
            .or_insert_with(|| TokenBucket::new(BURST, MESSAGES_PER_S));
        let allowed = bucket.left(Instant::now()) >= 1.0;
        if allowed {
            bucket.spend(1.0);
        } else {
            SUPPRESSED.fetch_add(1, Ordering::Relaxed);
        }
        allowed
    }
}

/// Logs how many messages were held back since the last call.
pub(crate) fn report_suppressed() {
    let messages = SUPPRESSED.swap(0, Ordering::Relaxed);
    if messages > 0 {
        tracing::warn!(
            messages,
            "{messages} repeated messages were left out of the log"
        );
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use tracing_subscriber::layer::SubscriberExt;

    use super::*;

    struct Count(Arc<AtomicU64>);

    impl<S: Subscriber> Layer<S> for Count {
        fn on_event(&self, _: &Event<'_>, _: Context<'_, S>) {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }

    #[test]
    fn a_flood_is_cut_and_reported_and_silences_nothing_else() {
        let logged = Arc::new(AtomicU64::new(0));
        let subscriber = tracing_subscriber::registry()
            .with(RateLimit)
            .with(Count(logged.clone()));
        tracing::subscriber::with_default(subscriber, || {
            (0..1000).for_each(|_| tracing::warn!("again"));
            tracing::warn!("something else");
            report_suppressed();
        });
        assert_eq!(logged.load(Ordering::Relaxed), BURST as u64 + 2);
    }
}
