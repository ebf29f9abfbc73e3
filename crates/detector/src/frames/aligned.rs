//! Buffers that start on a page. No vector load then straddles two cache lines, and a load from
//! one buffer does not wait for the store to another that looks like the same address.

use std::ops::{Deref, DerefMut, Range};

const PAGE_BYTES: usize = 4096;

pub(crate) struct Aligned<T> {
    storage: Vec<T>,
    used: Range<usize>,
}

impl<T: Copy + Default> From<Vec<T>> for Aligned<T> {
    fn from(values: Vec<T>) -> Self {
        let spare = PAGE_BYTES.div_ceil(size_of::<T>());
        let mut storage = vec![T::default(); values.len() + spare];
        let start = storage.as_ptr().align_offset(PAGE_BYTES).min(spare);
        let used = start..start + values.len();
        storage[used.clone()].copy_from_slice(&values);
        Self { storage, used }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.storage[self.used.clone()]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.used.clone()]
    }
}
