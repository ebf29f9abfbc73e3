//! The experiments on delayed occupancy and on sensing errors.

use anyhow::Result;
use idlewave_policy::{Hed, Sensing, Throughput, evaluate};

use super::{Lab, Sheet, Swept, describe};

const SHARE_OF_IDLE_TIME: &str = "share of idle time in clean transmissions";

impl Lab<'_> {
    fn add_throughput(
        &self,
        sheet: &mut Sheet,
        at: (&str, f64),
        omega: f64,
        sensing: &Sensing,
    ) -> Result<()> {
        let costs = self.weighted(omega)?;
        let schedule = self.plan(self.args.policy, &costs)?;
        let exact = Throughput::exact(&schedule, self.hed, sensing)?;
        let simulated = self
            .runs(&schedule, &costs)
            .timeline(sensing, None)?
            .timeline;
        sheet.add("throughput", at, exact.normalised, simulated.throughput);
        sheet.add("idle_used", at, exact.idle_used, simulated.idle_used);
        Ok(())
    }

    pub(super) fn delayed_throughput(&self) -> Result<Sheet> {
        let title = "Throughput with delayed occupancy";
        let mut sheet =
            Sheet::table("throughput-delay", title, Swept::Omega).plotted(SHARE_OF_IDLE_TIME);
        for &rate in &self.args.sweeps.search_rates {
            let series = format!("{} at {rate}/s", self.args.policy);
            let sensing = Sensing::default().with_search_rate_per_s(rate);
            for &omega in &self.args.sweeps.omegas {
                self.add_throughput(&mut sheet, (&series, omega), omega, &sensing)?;
            }
        }
        Ok(sheet)
    }

    pub(super) fn delayed_cost(&self) -> Result<Sheet> {
        let (policy, costs) = (self.args.policy, &self.costs);
        let title = format!(
            "Cost of {policy} with delayed occupancy, at omega {}",
            costs.omega()
        );
        let mut sheet = Sheet::table("cost-delay", title, Swept::SearchRatePerS).plotted("cost");
        let schedule = self.plan(policy, costs)?;
        let cost = |left: Hed| evaluate(&schedule, &left, costs, 0.0).map(|exact| exact.cost);
        for &rate in &self.args.sweeps.search_rates {
            let simulated = self.runs(&schedule, costs).paper(0.0, Some(rate))?;
            let exact = cost(self.hed.delayed(rate)?)?;
            sheet.add(
                "cost",
                ("exact form", rate),
                exact,
                simulated.map(|means| means.cost),
            );
            let papers = cost(self.hed.delayed_as_in_paper(rate)?)?;
            sheet.add("cost", ("form in the paper", rate), papers, None);
        }
        Ok(sheet)
    }

    pub(super) fn false_alarm(&self) -> Result<[Sheet; 2]> {
        let (policy, omega) = (self.args.policy.name(), self.costs.omega());
        let title = format!("Throughput against false alarms, at omega {omega}");
        let mut by_false_alarm = Sheet::table("throughput-false-alarm", title, Swept::FalseAlarm)
            .plotted(SHARE_OF_IDLE_TIME);
        for &false_alarm in &self.args.sweeps.false_alarms {
            let (at, sensing) = ((policy, false_alarm), self.radio(false_alarm)?);
            self.add_throughput(&mut by_false_alarm, at, omega, &sensing)?;
            by_false_alarm.add("window_s", at, sensing.window_s, None);
        }

        let sensing = self.radio(self.args.fixed.false_alarm)?;
        let title = format!("Throughput at {}", describe(&sensing));
        let mut by_omega =
            Sheet::table("throughput-omega", title, Swept::Omega).plotted(SHARE_OF_IDLE_TIME);
        for &omega in &self.args.sweeps.omegas {
            self.add_throughput(&mut by_omega, (policy, omega), omega, &sensing)?;
        }
        Ok([by_false_alarm, by_omega])
    }
}
