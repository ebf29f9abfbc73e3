//! What `link` writes besides its results.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use idlewave_policy::Estimate;
use idlewave_policy::link::{Band, Link, Load, Results, Transmission};

use crate::output::{csv_field, exact_seconds};
use crate::plot::{Axis, Chart};
use crate::units;

const LOADS: [f64; 6] = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5];

pub(super) struct Transmissions {
    path: PathBuf,
    out: BufWriter<File>,
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

impl Transmissions {
    pub(super) fn create(path: &Path) -> anyhow::Result<Self> {
        let mut out = BufWriter::new(File::create(path).with_context(|| cannot_write(path))?);
        writeln!(out, "policy,node,channel,arrival_s,start_s,end_s")?;
        let path = path.to_owned();
        Ok(Self { path, out })
    }

    pub(super) fn write(
        &mut self,
        policy: &str,
        band: &Band,
        packets: &[Transmission],
    ) -> anyhow::Result<()> {
        let policy = csv_field(policy);
        for packet in packets {
            let (node, channel) = (packet.node, csv_field(&band.names()[packet.channel]));
            let times_s = [packet.arrival_s, packet.time_s.start, packet.time_s.end];
            let [arrival, start, end] = times_s.map(|time_s| exact_seconds(band.trace_ns(time_s)));
            writeln!(
                self.out,
                "{policy},{node},{channel},{arrival},{start},{end}"
            )
            .with_context(|| cannot_write(&self.path))?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> anyhow::Result<()> {
        self.out.flush().with_context(|| cannot_write(&self.path))
    }
}

/// The results at each of a range of loads.
pub(super) struct Sweep(pub(super) Vec<Results>);

fn load(results: &Results) -> f64 {
    match results.settings.load() {
        Load::Share(load) => load,
        Load::Full => 1.0,
    }
}

impl Sweep {
    /// `link` at each load. Under a duty cycle, the highest is the cap.
    pub(super) fn links(link: &Link) -> anyhow::Result<Vec<Link>> {
        let highest = LOADS[LOADS.len() - 1];
        let scale = (link.settings().duty_cycle).map_or(1.0, |cap| (cap / highest).min(1.0));
        let at = |load: f64| link.with_load(Load::Share(scale * load));
        Ok(LOADS.map(at).into_iter().collect::<Result<_, _>>()?)
    }

    pub(super) fn write(&self, path: &Path) -> anyhow::Result<()> {
        let mut csv = "load,policy,offered,sent,collided,collided_margin,goodput,goodput_margin,\
                       bursts_hit,bursts_hit_margin,listening,listening_margin,delay_median_s,delay_p95_s\n"
            .to_owned();
        let cell = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        for results in &self.0 {
            for (name, one) in &results.policies {
                let both = |share: Option<Estimate>| {
                    [share.map(|it| it.mean), share.and_then(|it| it.margin)]
                };
                let shares = [one.collided, one.goodput, one.bursts_hit, one.listening].map(both);
                let delays_s = [
                    one.delay_s.map(|it| it.median),
                    one.delay_s.map(|it| it.p95),
                ];
                let cells: Vec<_> = shares
                    .into_iter()
                    .flatten()
                    .chain(delays_s)
                    .map(cell)
                    .collect();
                let (load, name, cells) = (load(results), csv_field(name), cells.join(","));
                csv += &format!("{load},{name},{},{},{cells}\n", one.offered, one.sent);
            }
        }
        std::fs::write(path, csv).with_context(|| cannot_write(path))
    }

    pub(super) fn chart(&self) -> Chart {
        let packet_s = self.0.first().map_or(0.0, |one| one.settings.packet_s);
        let mut chart = Chart::new(
            format!(
                "Collisions against load (packets of {})",
                units::time(packet_s)
            ),
            Axis::log("load of one node (%)"),
            Axis::linear("packets that collide (%)"),
        );
        for name in self.0.iter().take(1).flat_map(|one| one.policies.keys()) {
            let points = self.0.iter().filter_map(|results| {
                let share = results.policies.get(name)?.collided?;
                let margin = share.margin.unwrap_or(0.0).min(share.mean);
                Some((100.0 * load(results), 100.0 * share.mean, 100.0 * margin))
            });
            chart.line(name, points.clone().map(|point| (point.0, point.1)));
            chart.error_bars(points);
        }
        chart
    }
}
