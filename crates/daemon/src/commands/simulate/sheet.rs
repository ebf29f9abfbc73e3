//! One experiment's results, as a table, as CSV and as a plot.

use std::fmt::{self, Display};

use idlewave_policy::Estimate;
use serde::Serialize;

use crate::output::Table;
use crate::plot::{Axis, Chart};
use crate::units::significant;

/// A table with more curves than this has no room for the simulated figures.
const MOST_CURVES_IN_FULL: usize = 3;

/// What a sheet's points are set against.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Swept {
    Omega,
    FalseAlarm,
    SearchRatePerS,
}

impl Swept {
    /// Its name in CSV, and for people.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Omega => ("omega", "omega"),
            Self::FalseAlarm => ("false_alarm", "Pf"),
            Self::SearchRatePerS => ("search_rate_per_s", "sensings per busy second"),
        }
    }
}

#[derive(Serialize)]
pub(super) struct Point {
    quantity: &'static str,
    series: String,
    x: f64,
    exact: Option<f64>,
    simulated: Option<Estimate>,
}

#[derive(Serialize)]
pub(super) struct Sheet {
    pub(super) name: &'static str,
    title: String,
    swept: Swept,
    /// The label of the y axis, if the sheet is a figure. The first quantity is plotted.
    #[serde(skip)]
    y_label: Option<&'static str>,
    points: Vec<Point>,
}

impl Sheet {
    pub(super) fn table(name: &'static str, title: impl Into<String>, swept: Swept) -> Self {
        Self {
            name,
            title: title.into(),
            swept,
            y_label: None,
            points: Vec::new(),
        }
    }

    pub(super) fn plotted(mut self, y_label: &'static str) -> Self {
        self.y_label = Some(y_label);
        self
    }

    pub(super) fn add(
        &mut self,
        quantity: &'static str,
        (series, x): (impl Display, f64),
        exact: impl Into<Option<f64>>,
        simulated: Option<Estimate>,
    ) {
        self.points.push(Point {
            quantity,
            series: series.to_string(),
            x,
            exact: exact.into(),
            simulated,
        });
    }

    /// The distinct values of `key`, in the order in which they first come.
    fn distinct<'a, K: PartialEq>(&'a self, key: impl Fn(&'a Point) -> K) -> Vec<K> {
        let mut keys = Vec::new();
        for key in self.points.iter().map(key) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        keys
    }

    pub(super) fn chart(&self) -> Option<Chart> {
        let x_label = self.swept.names().1;
        let x_axis = match self.swept {
            Swept::Omega => Axis::linear("omega, the weight of sensing"),
            Swept::FalseAlarm => Axis::linear("false-alarm probability"),
            Swept::SearchRatePerS => Axis::log(x_label),
        };
        let mut chart = Chart::new(&self.title, x_axis, Axis::linear(self.y_label?));
        let quantity = self.points.first()?.quantity;
        for series in self.distinct(|point| &point.series) {
            let plotted = |point: &&Point| point.series == *series && point.quantity == quantity;
            let points = || self.points.iter().filter(plotted);
            chart.line(
                series,
                points().filter_map(|point| Some((point.x, point.exact?))),
            );
            chart.error_bars(points().filter_map(|point| {
                let estimate = point.simulated?;
                Some((point.x, estimate.mean, estimate.margin?))
            }));
        }
        Some(chart)
    }

    /// A row for each x, and a column for each series.
    fn curves(&self) -> Table {
        let curves = self.distinct(|point| point.series.as_str());
        let in_full = curves.len() <= MOST_CURVES_IN_FULL;
        let mut table = Table::new([self.swept.names().1].iter().chain(&curves));
        for x in self.distinct(|point| point.x) {
            let cells = self.points.iter().filter(|point| point.x == x);
            table.row(
                [x.to_string()]
                    .into_iter()
                    .chain(cells.map(|point| point.cell(in_full))),
            );
        }
        table
    }

    /// A row for each series and x, and a column for each quantity.
    fn quantities(&self) -> Table {
        let quantities = self.distinct(|point| point.quantity);
        let mut table = Table::new(["policy", self.swept.names().1].iter().chain(&quantities));
        for (series, x) in self.distinct(|point| (&point.series, point.x)) {
            let cells = self
                .points
                .iter()
                .filter(|point| point.x == x && point.series == *series);
            let keys = [series.clone(), x.to_string()];
            table.row(keys.into_iter().chain(cells.map(|point| point.cell(true))));
        }
        table
    }
}

impl Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = match self.distinct(|point| point.quantity).len() {
            1 => self.curves(),
            _ => self.quantities(),
        };
        write!(f, "{} [{}]\n{table}", self.title, self.name)?;
        let checks: Vec<bool> = self.points.iter().filter_map(Point::agrees).collect();
        if !checks.is_empty() {
            let held = checks.iter().filter(|&&agrees| agrees).count();
            write!(
                f,
                "\n{held} of {} simulated intervals hold the exact figure.",
                checks.len()
            )?;
        }
        Ok(())
    }
}

impl Point {
    fn agrees(&self) -> Option<bool> {
        let (exact, estimate) = (self.exact?, self.simulated?);
        Some((estimate.mean - exact).abs() <= estimate.margin?)
    }

    fn cell(&self, in_full: bool) -> String {
        let simulated = self.simulated.filter(|_| in_full).map(|estimate| {
            let margin = estimate
                .margin
                .map_or("?".to_owned(), |margin| significant(margin, 1));
            format!("({} ± {margin})", significant(estimate.mean, 4))
        });
        let exact = self.exact.map(|exact| match exact.fract() {
            0.0 => exact.to_string(),
            _ => significant(exact, 4),
        });
        let parts: Vec<_> = exact.into_iter().chain(simulated).collect();
        if parts.is_empty() {
            "-".to_owned()
        } else {
            parts.join(" ")
        }
    }
}

/// One row for each point. No name in it holds a comma or a quote.
pub(super) fn csv(sheets: &[Sheet]) -> String {
    let cell = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
    let mut rows = vec!["result,quantity,series,swept,x,exact,simulated,margin_95".to_owned()];
    for sheet in sheets {
        rows.extend(sheet.points.iter().map(|point| {
            format!(
                "{},{},{},{},{},{},{},{}",
                sheet.name,
                point.quantity,
                point.series,
                sheet.swept.names().0,
                point.x,
                cell(point.exact),
                cell(point.simulated.map(|estimate| estimate.mean)),
                cell(point.simulated.and_then(|estimate| estimate.margin)),
            )
        }));
    }
    rows.join("\n")
}
