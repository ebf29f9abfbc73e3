//! `survey --plot`: occupancy over frequency and time, with the emitters marked.

use std::path::Path;

use anyhow::Context;
use idlewave_detector::survey::Findings;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::view::{Row, kind_name};
use crate::units;

const SIZE: (u32, u32) = (1100, 720);
/// Room above the picture for the labels, in pixels.
const LABELS: u32 = 130;
const BUSY: RGBColor = RGBColor(0, 74, 130);
const MARK: RGBColor = RGBColor(213, 94, 0);
const UNOBSERVED: RGBColor = RGBColor(222, 222, 222);
const SHADES: f32 = 4.0;

pub(super) fn save(findings: &Findings, path: &Path) -> anyhow::Result<()> {
    let mut svg = String::new();
    draw(
        findings,
        &SVGBackend::with_string(&mut svg, SIZE).into_drawing_area(),
    )?;
    std::fs::write(path, svg).with_context(|| format!("cannot write the plot {}", path.display()))
}

fn draw(
    findings: &Findings,
    area: &DrawingArea<SVGBackend, plotters::coord::Shift>,
) -> anyhow::Result<()> {
    let (range_hz, row_s) = (findings.occupancy.range_hz(), findings.occupancy.row_s());
    let end_s = findings.elapsed_s.max(row_s);
    area.fill(&WHITE)?;
    let title = "Occupancy: blue is busy, darker for more of the time; white is idle; grey was not observed";
    area.draw(&Text::new(title, (84, 12), ("sans-serif", 18)))?;
    let mut chart = ChartBuilder::on(area)
        .margin(20)
        .margin_top(LABELS + 20)
        .x_label_area_size(46)
        .y_label_area_size(64)
        .build_cartesian_2d(range_hz.start / 1e6..range_hz.end / 1e6, 0.0..end_s)?;
    let plain = |value: &f64| ((value * 1e6).round() / 1e6).to_string();
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(("sans-serif", 15))
        .x_desc("frequency (MHz)")
        .y_desc("time (s)")
        .x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .draw()?;

    let megahertz = |share: f64| (range_hz.start + share * (range_hz.end - range_hz.start)) / 1e6;
    chart.draw_series([Rectangle::new(
        [(megahertz(0.0), 0.0), (megahertz(1.0), end_s)],
        UNOBSERVED.filled(),
    )])?;
    for (row, cells) in findings.occupancy.rows().enumerate() {
        // The shortest burst still gets the first shade.
        let shades: Vec<_> = cells
            .map(|cell| cell.map(|share| (share * SHADES).ceil()))
            .collect();
        let (top_s, mut column) = (end_s.min((row + 1) as f64 * row_s), 0);
        let at = |column: usize| megahertz(column as f64 / shades.len() as f64);
        for run in shades.chunk_by(|a, b| a == b) {
            let corners = [
                (at(column), row as f64 * row_s),
                (at(column + run.len()), top_s),
            ];
            chart
                .draw_series(run[0].map(|shade| Rectangle::new(corners, colour(shade).filled())))?;
            column += run.len();
        }
    }

    let emitters = findings.emitters.iter().map(|one| {
        let label = units::frequency(Row::new(one).frequency_hz as f64);
        (one.frequency_hz, one.bandwidth_hz, label, MARK)
    });
    let artefacts = (findings.artefacts.iter()).map(|one| {
        (
            one.frequency_hz,
            one.bandwidth_hz,
            kind_name(one.kind).to_owned(),
            RGBColor(110, 110, 110),
        )
    });
    for (centre_hz, width_hz, label, colour) in emitters.chain(artefacts) {
        let pixel = |hz: f64, time_s| {
            chart.backend_coord(&(hz.clamp(range_hz.start, range_hz.end) / 1e6, time_s))
        };
        let (top, bottom) = (
            pixel(centre_hz - width_hz / 2.0, end_s),
            pixel(centre_hz + width_hz / 2.0, 0.0),
        );
        area.draw(&Rectangle::new(
            [(top.0 - 2, top.1 - 4), (bottom.0 + 2, bottom.1)],
            colour,
        ))?;
        let font = ("sans-serif", 15)
            .into_font()
            .transform(FontTransform::Rotate270);
        let style = font.color(&colour).pos(Pos::new(HPos::Left, VPos::Center));
        area.draw(&Text::new(
            label,
            (pixel(centre_hz, end_s).0, top.1 - 8),
            style,
        ))?;
    }
    Ok(())
}

fn colour(shade: f32) -> RGBColor {
    let depth = if shade == 0.0 {
        0.0
    } else {
        0.25 + 0.75 * shade / SHADES
    };
    let mix = |full: u8| (255.0 - depth * f32::from(255 - full)) as u8;
    RGBColor(mix(BUSY.0), mix(BUSY.1), mix(BUSY.2))
}
