//! What a user would do instead. Each file is a whole policy, and an example of one.

mod aloha;
mod csma;
mod lbt;
mod quiet_time;
mod quietest;

pub use aloha::Aloha;
pub use csma::Csma;
pub use lbt::Lbt;
pub use quiet_time::QuietTime;
pub use quietest::Quietest;
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// The channel with the least `cost`; among equals, any.
fn least(
    channels: impl Iterator<Item = usize>,
    cost: impl Fn(usize) -> f64,
    rng: &mut Rng,
) -> Option<usize> {
    let (mut best, mut least, mut equals) = (None, f64::INFINITY, 0);
    for channel in channels {
        let cost = cost(channel);
        if cost < least {
            (least, equals) = (cost, 0);
        }
        if cost == least {
            equals += 1;
            if equals == 1 || rng.random_ratio(1, equals) {
                best = Some(channel);
            }
        }
    }
    best
}
