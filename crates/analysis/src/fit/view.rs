//! A fit for people to read.

use idlewave_policy::fit::{Fit, SurvivalPoint};

use crate::Table;
use crate::plot::{Axis, Chart};
use crate::units::{self, significant};

/// What was fitted, in one line.
pub fn headline(fit: &Fit) -> String {
    let censored = match fit.censored {
        0 => String::new(),
        censored => format!(" ({censored} censored)"),
    };
    let beyond = if fit.shift_s > 0.0 {
        format!(" beyond the min-gap of {}", units::time(fit.shift_s))
    } else {
        String::new()
    };
    let plural = if fit.samples == 1 { "" } else { "s" };
    let mean = units::time(fit.hed.mean());
    format!(
        "{} idle period{plural}{censored}, with a mean of {mean}{beyond}",
        fit.samples
    )
}

/// Each phase, with the standard errors of its parameters.
pub fn phases(fit: &Fit) -> Table {
    let header = [
        "phase",
        "probability",
        "± error",
        "rate per s",
        "± error",
        "mean",
        "share of idle time",
    ];
    let mut table = Table::new(header);
    let error = |error: Option<f64>| error.map_or("-".to_owned(), |error| significant(error, 2));
    for ((phase, errors), number) in fit.hed.phases().iter().zip(&fit.standard_errors).zip(1..) {
        table.row([
            format!("{number}"),
            significant(phase.probability, 3),
            error(errors.probability),
            significant(phase.rate_per_s, 4),
            error(errors.rate_per_s),
            units::time(phase.rate_per_s.recip()),
            units::percent(phase.probability / phase.rate_per_s / fit.hed.mean()),
        ]);
    }
    table
}

/// The figures that the verdict rests on.
pub fn goodness(fit: &Fit) -> Table {
    let per_period = fit.log_likelihood / fit.samples as f64;
    let mut table = Table::new([
        "log-likelihood".to_owned(),
        format!("{:.1} ({per_period:.6} per period)", fit.log_likelihood),
    ])
    .text_column(1);
    table.row([
        "Kolmogorov–Smirnov distance".to_owned(),
        format!("{:.3}", fit.ks_distance),
    ]);
    if let Some(correlation) = fit.serial_correlation {
        table.row([
            "serial correlation".to_owned(),
            format!("{correlation:+.2}"),
        ]);
    }
    table
}

/// The data against the model and an exponential, on logarithmic axes.
pub fn survival_chart(fit: &Fit) -> Chart {
    let time = if fit.shift_s > 0.0 {
        "idle time beyond min-gap (s)"
    } else {
        "idle time (s)"
    };
    let mut chart = Chart::new(
        "Survival of idle periods",
        Axis::log(time),
        Axis::log("share that last longer"),
    );
    // An exponential falls by hundreds of decades, and would flatten the data against the top.
    let seen = fit
        .survival
        .iter()
        .map(|point| point.data)
        .filter(|&share| share > 0.0);
    let floor = seen.fold(0.1, f64::min) / 3.0;
    let curve = |share: fn(&SurvivalPoint) -> f64| {
        let points = fit
            .survival
            .iter()
            .map(move |point| (point.time_s, share(point)));
        points.filter(move |point| point.1 >= floor)
    };
    chart.dots("data", curve(|point| point.data));
    chart.line(
        &format!("HED, {}-phase", fit.hed.phases().len()),
        curve(|point| point.hed),
    );
    chart.line("exponential", curve(|point| point.exponential));
    chart
}
