//! Growth that ends in a refusal, where `Vec::push` would abort the process.

use crate::text::Problem;

#[inline]
pub(super) fn push<T>(values: &mut Vec<T>, value: T) -> Result<(), Problem> {
    if values.len() == values.capacity() && values.try_reserve(1).is_err() {
        let count = std::mem::take(values).len();
        return Err(Problem::new(format!(
            "it is too large for the memory that is allowed, which ran out after {count} values; \
             use a part of it"
        )));
    }
    values.push(value);
    Ok(())
}
