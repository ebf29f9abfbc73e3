//! Whether a channel's busy hours need a schedule of their own.

use anyhow::{Context, ensure};
use idlewave_analysis::compare::Trial;
use idlewave_analysis::input::IdleTimes;
use idlewave_policy::compare::{Part, Sharing, share_schedule};
use idlewave_policy::fit::Observation;
use idlewave_policy::{Policy, State};
use idlewave_trace::{Clock, DayPart, Week};

use super::html::Document;
use crate::output::Table;
use crate::units::{percent, significant};

/// Every hour must be seen once to learn from, and again to test on.
const FEWEST_DAYS: f64 = 1.9;

pub(super) struct BusyHours {
    policy: Policy,
    /// The busy hours and the rest: how busy each was, and what sharing a schedule cost it.
    parts: [(DayPart, Option<f64>, Sharing); 2],
    all_day: Sharing,
}

impl BusyHours {
    /// The hours, like the schedules, come from the first half alone. The error says why not.
    pub(super) fn find(times: &IdleTimes, trial: &Trial, clock: &Clock) -> anyhow::Result<Self> {
        let (periods, week) = (&times.periods, Week::of_periods(&times.periods, clock));
        let cure = match times.counted.is_empty() {
            true => "",
            false => {
                "; --channel reads further back in a store, and `fit --hours` also uses what is thinned"
            }
        };
        ensure!(
            week.length_days() >= FEWEST_DAYS,
            "it takes two days of periods in order{cure}"
        );
        let middle_ns = periods[0]
            .start_ns
            .midpoint(periods[periods.len() - 1].end_ns);
        let earlier = &periods[..periods.partition_point(|one| one.start_ns < middle_ns)];
        let busy = Week::of_periods(earlier, clock).busy_hours();
        let hours = busy.and_then(|busy| Some([busy, busy.rest()?]));
        let hours = hours.context("no hours stand out")?;

        // A schedule is chosen as an idle period begins, and kept to its end.
        let (mut parts, mut is_busy) = (<[Part; 2]>::default(), hours[0].covers(clock));
        for period in periods.iter().filter(|one| one.state == State::Idle) {
            let start = period.start_ns..period.start_ns + 1;
            let part = &mut parts[usize::from(is_busy(start) != Some(true))];
            let half = match period.start_ns < middle_ns {
                true => &mut part.training,
                false => &mut part.test,
            };
            half.extend(Observation::of_period(period.duration_s(), period.censored));
        }
        let policy = trial.comparison.recommended;
        let (each, all_day) = share_schedule(&parts, policy, &times.options, &trial.costs)
            .with_context(|| format!("the hours {} or the rest are too thin", hours[0]))?;
        let part = |at: usize| (hours[at], week.during(hours[at]).busy_share(), each[at]);
        Ok(Self {
            policy,
            parts: [part(0), part(1)],
            all_day,
        })
    }

    pub(super) fn write(&self, page: &mut Document) {
        page.paragraph("answer", &self.answer());
        let method = format!(
            "The busy hours and the {} schedules were learnt from the first half of the time, and \
             replayed on the rest. Costs are means per idle period, ± at 95% confidence.",
            self.policy
        );
        page.paragraph("", &method);
        let header = [
            "hours",
            "busy",
            "idle periods",
            "own schedule",
            "one for all",
            "extra",
        ];
        let mut table = Table::new(header);
        let parts = (self.parts.iter()).map(|(hours, busy, one)| (hours.to_string(), *busy, one));
        for (hours, busy, sharing) in parts.chain([("all".into(), None, &self.all_day)]) {
            table.row([
                hours,
                busy.map(percent).unwrap_or_default(),
                sharing.periods.to_string(),
                significant(sharing.own_cost, 3),
                significant(sharing.shared_cost, 3),
                format!(
                    "{:+.1}% ± {:.1}",
                    100.0 * sharing.excess,
                    100.0 * sharing.margin
                ),
            ]);
        }
        page.table(&table, 1, None);
    }

    fn answer(&self) -> String {
        let (all_day, [(busy, ..), (rest, ..)]) = (self.all_day, self.parts);
        let cost = format!(
            "One schedule for the whole day costs {} {} (± {:.1}) than one for the hours {busy} and \
             another for the rest",
            percent(all_day.excess.abs()),
            if all_day.excess < 0.0 { "less" } else { "more" },
            100.0 * all_day.margin
        );
        if all_day.is_costly() {
            format!("Yes. {cost}. Plan them with `--hours {busy}` and `--hours {rest}`.")
        } else if all_day.is_dearer() {
            format!("Hardly. {cost}.")
        } else {
            format!("No. {cost}, so a second brings no clear gain.")
        }
    }
}
