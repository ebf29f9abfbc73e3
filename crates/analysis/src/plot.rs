//! Labelled line charts as SVG text, for files and reports.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, ensure};
use plotters::prelude::*;

use crate::units::significant;

const SIZE: (u32, u32) = (860, 480);
/// A phone shows this nearly at its full size.
const COMPACT_SIZE: (u32, u32) = (370, 270);

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and two for the fullest chart.
const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(128, 128, 128),
    RGBColor(170, 68, 153),
    RGBColor(153, 153, 51),
];

pub struct Axis {
    label: String,
    logarithmic: bool,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            logarithmic: false,
        }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            logarithmic: true,
        }
    }

    /// Where `value` is drawn; not finite if this axis has no place for it.
    fn position(&self, value: f64) -> f64 {
        if self.logarithmic {
            value.log10()
        } else {
            value
        }
    }

    fn tick(&self, position: f64) -> String {
        let value = if self.logarithmic {
            10_f64.powf(position)
        } else {
            position
        };
        let digits = if self.logarithmic { 2 } else { 5 };
        let text = significant(
            if position.abs() < 1e-12 {
                value.round()
            } else {
                value
            },
            digits,
        );
        if text.contains('.') && !text.contains('e') {
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        } else {
            text.replace(".0e", "e")
        }
    }
}

enum Mark {
    Line,
    Dots,
}

struct Series {
    name: String,
    mark: Mark,
    positions: Vec<(f64, f64)>,
    /// The low end, middle and high end of each error bar.
    bars: Vec<[(f64, f64); 3]>,
}

/// A series as a legend shows it.
pub struct Key<'a> {
    pub name: &'a str,
    /// As CSS has it.
    pub colour: String,
    pub is_line: bool,
}

pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            series: Vec::new(),
        }
    }

    pub fn line(&mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(name, Mark::Line, points);
    }

    pub fn dots(&mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(name, Mark::Dots, points);
    }

    fn add(&mut self, name: &str, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) {
        let positions = points
            .into_iter()
            .map(|(x, y)| (self.x.position(x), self.y.position(y)))
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .collect();
        self.series.push(Series {
            name: name.to_owned(),
            mark,
            positions,
            bars: Vec::new(),
        });
    }

    /// Adds measurements `(x, y, margin)` to the last series, as dots with error bars.
    pub fn error_bars(&mut self, points: impl IntoIterator<Item = (f64, f64, f64)>) {
        let bar = |(x, y, margin): (f64, f64, f64)| {
            [y - margin, y, y + margin].map(|y| (self.x.position(x), self.y.position(y)))
        };
        let plottable = |bar: &[(f64, f64); 3]| bar.iter().all(|(x, y)| (x + y).is_finite());
        let bars = points.into_iter().map(bar).filter(plottable).collect();
        if let Some(series) = self.series.last_mut() {
            series.bars = bars;
        }
    }

    fn extent(&self, coordinate: fn(&(f64, f64)) -> f64) -> Range<f64> {
        let values = || {
            self.series
                .iter()
                .flat_map(|series| series.positions.iter().chain(series.bars.as_flattened()))
                .map(coordinate)
        };
        let low = values().reduce(f64::min).unwrap_or(0.0);
        let high = values().reduce(f64::max).unwrap_or(1.0);
        let flat = high - low <= 1e-9 * high.abs();
        let margin = if flat {
            0.5_f64.max(0.1 * high.abs())
        } else {
            0.03 * (high - low)
        };
        low - margin..high + margin
    }

    pub fn to_svg(&self) -> anyhow::Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area())?;
        Ok(svg)
    }

    /// The axes and data alone, for a page that sets the title and legend as text that can wrap.
    pub fn to_compact_svg(&self) -> anyhow::Result<String> {
        let mut svg = String::new();
        {
            let area = SVGBackend::with_string(&mut svg, COMPACT_SIZE).into_drawing_area();
            let mut frame = ChartBuilder::on(&area);
            frame.margin_top(8).margin_right(14);
            self.draw_data(frame.x_label_area_size(40).y_label_area_size(70), 6)?;
        }
        Ok(svg)
    }

    pub fn title(&self) -> &str {
        &self.title
    }

    pub fn legend(&self) -> impl Iterator<Item = Key<'_>> {
        self.coloured()
            .map(|(series, RGBColor(red, green, blue))| Key {
                name: &series.name,
                colour: format!("#{red:02X}{green:02X}{blue:02X}"),
                is_line: matches!(series.mark, Mark::Line),
            })
    }

    fn coloured(&self) -> impl Iterator<Item = (&Series, RGBColor)> {
        self.series.iter().zip(COLOURS.into_iter().cycle())
    }

    pub fn save(&self, path: &Path) -> anyhow::Result<()> {
        std::fs::write(path, self.to_svg()?)
            .with_context(|| format!("cannot write the plot {}", path.display()))
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, plotters::coord::Shift>) -> anyhow::Result<()> {
        area.fill(&WHITE)?;
        // The legend has a column of its own, so that it never hides data.
        let (plot_area, legend_area) = area.split_horizontally(SIZE.0 - 180);
        let mut frame = ChartBuilder::on(&plot_area);
        frame.caption(&self.title, ("sans-serif", 20)).margin(12);
        self.draw_data(frame.x_label_area_size(46).y_label_area_size(72), 8)?;
        for ((series, colour), y) in self.coloured().zip((56..).step_by(22)) {
            match series.mark {
                Mark::Line => {
                    legend_area.draw(&PathElement::new([(0, y), (20, y)], colour.stroke_width(2)))
                }
                Mark::Dots => legend_area.draw(&Circle::new((10, y), 3, colour.filled())),
            }?;
            legend_area.draw(&Text::new(
                series.name.as_str(),
                (26, y - 6),
                ("sans-serif", 15),
            ))?;
        }
        Ok(())
    }

    fn draw_data(
        &self,
        frame: &mut ChartBuilder<SVGBackend>,
        x_labels: usize,
    ) -> anyhow::Result<()> {
        let mut chart =
            frame.build_cartesian_2d(self.extent(|point| point.0), self.extent(|point| point.1))?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 15))
            .x_labels(x_labels)
            .y_labels(8)
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .x_label_formatter(&|position| self.x.tick(*position))
            .y_label_formatter(&|position| self.y.tick(*position))
            .draw()?;
        for (series, colour) in self.coloured() {
            let positions = series.positions.iter().copied();
            chart.draw_series(series.bars.iter().map(|bar| PathElement::new(*bar, colour)))?;
            chart.draw_series(
                series
                    .bars
                    .iter()
                    .map(|bar| Circle::new(bar[1], 2, colour.filled())),
            )?;
            match series.mark {
                Mark::Line => chart.draw_series(LineSeries::new(positions, colour.stroke_width(2))),
                Mark::Dots => {
                    chart.draw_series(positions.map(|at| Circle::new(at, 3, colour.filled())))
                }
            }?;
        }
        Ok(())
    }
}

/// For before a long recording is read, which would otherwise be in vain.
pub fn check_destination(path: &Path) -> anyhow::Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new(""));
    let is_svg = |ending: &std::ffi::OsStr| ending.eq_ignore_ascii_case("svg");
    ensure!(
        path.extension().is_none_or(is_svg) && folder.is_none_or(Path::is_dir),
        "cannot write the plot {}: name a .svg file in a folder that exists",
        path.display()
    );
    Ok(())
}

/// One SVG with the charts one above the other.
pub fn stack(charts: impl ExactSizeIterator<Item = Chart>) -> anyhow::Result<String> {
    let mut svg = String::new();
    let count = charts.len();
    {
        let size = (SIZE.0, SIZE.1 * count as u32);
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        for (chart, row) in charts.zip(area.split_evenly((count, 1))) {
            chart.draw(&row)?;
        }
    }
    Ok(svg)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_and_unplottable_points_are_left_out() {
        let mut chart = Chart::new("<b>", Axis::log("time (s)"), Axis::linear("cost"));
        chart.line("<script>", [(0.0, 1.0), (0.1, f64::NAN), (1.0, 2.0)]);
        let svg = chart.to_svg().unwrap();
        assert!(svg.contains("&lt;script&gt;") && !svg.contains("<b>"));
        assert!(!svg.contains("NaN"));
    }
}
