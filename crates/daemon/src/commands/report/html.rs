//! Writing HTML. Text is escaped on its way in, so a name cannot become markup.

use crate::output::Table;
use crate::plot::Chart;

const STYLE: &str = include_str!("style.css");

/// A square of a map, or of its legend.
pub(super) struct Cell {
    /// One of the style sheet's, or a blank.
    pub(super) shade: Option<u8>,
    pub(super) text: String,
}

impl Cell {
    fn class(&self) -> String {
        self.shade
            .map_or("blank".into(), |shade| format!("shade-{shade}"))
    }
}

pub(super) struct Document(String);

impl Document {
    pub(super) fn new(title: &str) -> Self {
        let title = escape(title);
        Self(format!(
            "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        ))
    }

    pub(super) fn heading(&mut self, level: u8, text: &str) {
        self.0 += &format!("<h{level}>{}</h{level}>\n", escape(text));
    }

    /// `class` is one of the style sheet's, or empty.
    pub(super) fn paragraph(&mut self, class: &'static str, text: &str) {
        // Messages mark commands and names with backticks, as for a terminal.
        let mut text = escape(text);
        while text.matches('`').count() >= 2 {
            text = text.replacen('`', "<code>", 1).replacen('`', "</code>", 1);
        }
        self.0 += &format!("<p class=\"{class}\">{text}</p>\n");
    }

    /// The row whose first cell is `marked` stands out.
    pub(super) fn table(&mut self, table: &Table, header_rows: usize, marked: Option<&str>) {
        self.0 += "<div class=\"scroll\"><table>\n";
        let columns = table.rows().iter().map(Vec::len).max().unwrap_or(0);
        // For a phone, where the header is not shown.
        let heading = |column: usize| {
            let cells = table
                .rows()
                .iter()
                .take(header_rows)
                .filter_map(|row| row.get(column));
            let words: Vec<_> = cells.flat_map(|cell| cell.split_whitespace()).collect();
            escape(&words.join(" ")).replace('"', "&quot;")
        };
        let label = |column: usize| match heading(column) {
            margin if margin.starts_with('±') => {
                format!("{} {margin}", heading(column.saturating_sub(1)))
            }
            plain => plain,
        };
        let labels: Vec<String> = (0..columns).map(label).collect();
        for (index, row) in table.rows().iter().enumerate() {
            let tag = if index < header_rows { "th" } else { "td" };
            let is_marked = marked.is_some() && row.first().map(String::as_str) == marked;
            self.0 += if is_marked {
                "<tr class=\"marked\">"
            } else {
                "<tr>"
            };
            for (column, label) in labels.iter().enumerate() {
                let class = if table.is_text(column) {
                    " class=\"text\""
                } else {
                    ""
                };
                let text = escape(row.get(column).map_or("", String::as_str));
                self.0 += &format!("<{tag} data-label=\"{label}\"{class}>{text}</{tag}>");
            }
            self.0 += "</tr>\n";
        }
        self.0 += "</table></div>\n";
    }

    pub(super) fn chart(&mut self, chart: &Chart) -> anyhow::Result<()> {
        let (title, svg) = (escape(chart.title()), chart.to_compact_svg()?);
        self.0 += &format!("<figure><figcaption>{title}</figcaption>{svg}<p class=\"legend\">");
        for key in chart.legend() {
            let mark = if key.is_line { "line" } else { "dot" };
            let (colour, name) = (key.colour, escape(key.name));
            self.0 += &format!(
                "<span><i class=\"{mark}\" style=\"background:{colour}\"></i>{name}</span>"
            );
        }
        self.0 += "</p></figure>\n";
        Ok(())
    }

    /// Each row has a name, and a cell for each hour of the day.
    pub(super) fn hour_map<'a>(
        &mut self,
        rows: impl Iterator<Item = (&'a str, Vec<Cell>)>,
        legend: impl Iterator<Item = Cell>,
    ) {
        self.0 += "<div class=\"map\"><span></span>";
        for hour in (0..24).step_by(3) {
            self.0 += &format!("<small>{hour}</small>");
        }
        for (name, cells) in rows {
            self.0 += &format!("\n<span>{}</span>", escape(name));
            for cell in cells {
                let text = escape(&cell.text).replace('"', "&quot;");
                self.0 += &format!("<i class=\"{}\" title=\"{text}\"></i>", cell.class());
            }
        }
        self.0 += "</div>\n<p class=\"legend\">";
        for key in legend {
            let (class, text) = (key.class(), escape(&key.text));
            self.0 += &format!("<span><i class=\"{class}\"></i>{text}</span>");
        }
        self.0 += "</p>\n";
    }

    pub(super) fn finish(self) -> String {
        self.0 + "</body>\n</html>"
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
