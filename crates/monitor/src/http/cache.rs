//! Renders each view of a snapshot once, however many clients ask for it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use axum::body::Bytes;

#[derive(Default)]
pub(super) struct Cache<T>(Mutex<Views<T>>);

#[derive(Default)]
struct Views<T> {
    snapshot: Arc<T>,
    rendered: HashMap<String, Bytes>,
}

impl<T> Cache<T> {
    /// `view` must come from a bounded set, never straight from a client.
    pub(super) fn get(
        &self,
        snapshot: &Arc<T>,
        view: &str,
        render: impl FnOnce(&T) -> Vec<u8>,
    ) -> Bytes {
        let mut views = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !Arc::ptr_eq(&views.snapshot, snapshot) {
            views.snapshot = Arc::clone(snapshot);
            views.rendered.clear();
        }
        let entry = views.rendered.entry(view.to_owned());
        entry.or_insert_with(|| render(snapshot).into()).clone()
    }
}
