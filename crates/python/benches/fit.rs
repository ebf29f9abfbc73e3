//! The CPU seconds that Rust alone takes to fit the native-endian floats on standard input, for
//! `speed.py` to compare with.

use std::io::Read;

use idlewave_policy::fit::{Observation, Options, fit};
use rustix::time::{ClockId, clock_gettime};

fn cpu_s() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

fn main() -> anyhow::Result<()> {
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    let times_s = Vec::from_iter(bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes));
    let start_s = cpu_s();
    let observations = Vec::from_iter(times_s.iter().copied().map(Observation::Exact));
    let fitted = fit(&observations, &Options::default())?;
    println!("{} {}", cpu_s() - start_s, fitted.log_likelihood);
    Ok(())
}
