//! A table of aligned text.

use std::fmt::{self, Display};

/// Columns are right-aligned, except the first and those marked as text.
pub struct Table {
    rows: Vec<Vec<String>>,
    text_columns: Vec<usize>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl Display>) -> Self {
        let mut table = Self {
            rows: Vec::new(),
            text_columns: vec![0],
        };
        table.row(header);
        table
    }

    /// From a header and the rows under it.
    pub fn of_rows(rows: impl IntoIterator<Item = impl Into<Vec<String>>>) -> Self {
        Self {
            rows: rows.into_iter().map(Into::into).collect(),
            text_columns: vec![0],
        }
    }

    pub fn text_column(mut self, column: usize) -> Self {
        self.text_columns.push(column);
        self
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Display>) {
        self.rows
            .push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }

    /// The header, and then the rest.
    pub fn rows(&self) -> &[Vec<String>] {
        &self.rows
    }

    pub fn is_text(&self, column: usize) -> bool {
        self.text_columns.contains(&column)
    }

    fn width(&self, column: usize) -> usize {
        let cells = self.rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let widths: Vec<usize> = (0..columns).map(|column| self.width(column)).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).enumerate();
            let padded = cells.map(|(column, (cell, &width))| {
                if self.is_text(column) {
                    format!("{cell:<width$}")
                } else {
                    format!("{cell:>width$}")
                }
            });
            padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        f.write_str(&self.rows.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_align_by_characters() {
        let mut table = Table::new(["policy", "time", "note"]).text_column(2);
        table.row(["optimal", "120 µs", "a"]);
        assert_eq!(
            table.to_string(),
            "policy     time  note\noptimal  120 µs  a"
        );
    }
}
