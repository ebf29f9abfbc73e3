//! A schedule as a file for a MAC's firmware: JSON, or a C header in timer ticks.

use std::fmt::Write;

use anyhow::ensure;
use idlewave_core::units;
use idlewave_policy::Schedule;
use idlewave_policy::access::Name;
use serde_json::json;

/// Beyond this a tick count is no longer exact in an `f64`.
const MOST_TICKS: f64 = 9_007_199_254_740_992.0;

pub struct ScheduleFile<'a> {
    pub policy: Name,
    pub schedule: &'a Schedule,
    /// The minimum gap, after which the schedule starts.
    pub shift_s: f64,
    /// What the radio needs between sensings. Rounding to ticks never goes below it.
    pub shortest_interval_s: f64,
}

/// A schedule in whole ticks.
pub struct Ticks {
    rate_hz: f64,
    start_after: u64,
    shortest: u64,
    intervals: Vec<u64>,
    tail_mean: Option<u64>,
}

impl Ticks {
    /// The schedule that firmware will really follow.
    pub fn schedule(&self) -> anyhow::Result<Schedule> {
        let seconds = |ticks: u64| ticks as f64 / self.rate_hz;
        let intervals_s = self.intervals.iter().copied().map(seconds).collect();
        let schedule = match self.tail_mean {
            Some(mean) => Schedule::with_random_tail(intervals_s, seconds(mean).recip())?,
            None => Schedule::repeating(intervals_s)?,
        };
        Ok(schedule.no_shorter_than(seconds(self.shortest)))
    }
}

impl ScheduleFile<'_> {
    /// Rounds each interval to the nearest tick, and the two minimum times up.
    pub fn ticks(&self, rate_hz: f64) -> anyhow::Result<Ticks> {
        let whole = |ticks: f64| {
            ensure!(
                ticks < MOST_TICKS,
                "a time of {} is too many ticks at {}; choose a lower tick rate",
                units::time(ticks / rate_hz),
                units::frequency(rate_hz)
            );
            Ok(ticks as u64)
        };
        // 10 ms at 1 MHz is 10 000 ticks, even where the product comes out a hair above that.
        let at_least = |time_s: f64| whole((time_s * rate_hz * (1.0 - 1e-12)).ceil());
        let nearest = |time_s: f64| whole((time_s * rate_hz).round().max(1.0));
        let shortest = at_least(self.shortest_interval_s)?.max(1);
        let listed = self.schedule.intervals_s().iter();
        let mut intervals = listed
            .map(|&interval_s| Ok(nearest(interval_s)?.max(shortest)))
            .collect::<anyhow::Result<Vec<_>>>()?;
        let tail_mean_s = self.schedule.tail_rate_per_s().map(f64::recip);
        while tail_mean_s.is_none() && matches!(intervals[..], [.., before, last] if before == last)
        {
            intervals.pop();
        }
        Ok(Ticks {
            rate_hz,
            start_after: at_least(self.shift_s)?,
            shortest,
            intervals,
            tail_mean: tail_mean_s.map(nearest).transpose()?,
        })
    }

    /// In seconds, and in `ticks` too if they are given.
    pub fn json(&self, ticks: Option<&Ticks>) -> serde_json::Value {
        let mut file = json!(self.schedule);
        file["policy"] = json!(self.policy);
        file["shift_s"] = json!(self.shift_s);
        if let Some(ticks) = ticks {
            file["ticks"] = json!({
                "rate_hz": ticks.rate_hz,
                "start_after": ticks.start_after,
                "shortest": ticks.shortest,
                "intervals": ticks.intervals,
                "tail_mean": ticks.tail_mean,
            });
        }
        file
    }

    /// A header for C99 and later.
    pub fn c_header(&self, ticks: &Ticks) -> anyhow::Result<String> {
        let wide = ticks.intervals.iter().any(|&ticks| ticks > u32::MAX.into());
        let kind = if wide { "uint64_t" } else { "uint32_t" };
        let (policy, count) = (self.policy, ticks.intervals.len());
        let Ticks {
            rate_hz,
            start_after,
            shortest,
            ..
        } = ticks;
        let mut text = format!(
            "/* The {policy} sensing schedule, written by idlewave.\n \
             * Each interval runs from the end of one sensing to the start of the next.\n \
             * Start again from the first after every busy verdict. */\n\
             #ifndef IDLEWAVE_SCHEDULE_H\n#define IDLEWAVE_SCHEDULE_H\n\n\
             #include <stdint.h>\n\n\
             #define IDLEWAVE_TICK_RATE_HZ {rate_hz}\n\
             /* Take the channel only once it has been idle this long. */\n\
             #define IDLEWAVE_START_AFTER_TICKS {start_after}u\n\
             #define IDLEWAVE_INTERVAL_COUNT {count}u\n"
        );
        if count > 0 {
            writeln!(
                text,
                "\nstatic const {kind} idlewave_intervals[IDLEWAVE_INTERVAL_COUNT] = {{"
            )?;
            for row in ticks.intervals.chunks(8) {
                let cells: Vec<_> = row.iter().map(|ticks| format!("{ticks}u,")).collect();
                writeln!(text, "    {}", cells.join(" "))?;
            }
            writeln!(text, "}};")?;
        }
        match ticks.tail_mean {
            Some(mean) => writeln!(
                text,
                "\n/* After the listed intervals, draw exponential ones with this mean,\n \
                 * and round each up to the shortest. */\n\
                 #define IDLEWAVE_TAIL_MEAN_TICKS {mean}u\n\
                 #define IDLEWAVE_TAIL_SHORTEST_TICKS {shortest}u"
            )?,
            None => writeln!(
                text,
                "\n/* The interval after `sensings` idle verdicts. The last one repeats for ever. */\n\
                 static inline {kind} idlewave_interval(uint32_t sensings)\n{{\n    \
                 const uint32_t last = IDLEWAVE_INTERVAL_COUNT - 1;\n    \
                 return idlewave_intervals[sensings < last ? sensings : last];\n}}"
            )?,
        }
        Ok(text + "\n#endif")
    }
}
