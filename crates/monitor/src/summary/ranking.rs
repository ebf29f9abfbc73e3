//! Channels in the order of what they offer.

use idlewave_core::units::{frequency, percent, small_percent, time};
use idlewave_core::{Basis, Ranking};

use super::text::cell;
use crate::Table;

/// One row for each channel, the best first.
pub fn ranking_table(ranking: &Ranking) -> Table {
    let usable = (ranking.basis != Basis::Airtime).then_some(["usable", "±"]);
    let header = ["channel", "frequency"]
        .into_iter()
        .chain(usable.into_iter().flatten());
    let header = Vec::from_iter(header.chain(["airtime", "±", "observed", ""]));
    let mut table = Table::new(&header).text_column(header.len() - 1);
    for channel in &ranking.channels {
        let mut row = vec![channel.name.clone(), cell(channel.frequency_hz, frequency)];
        if usable.is_some() {
            let worth = Some(channel.worth()).filter(|worth| worth.margin < 1.0);
            row.push(cell(worth, |worth| small_percent(worth.share)));
            row.push(cell(worth, |worth| small_percent(worth.margin)));
        }
        let doubt = channel.too_brief.then_some("too brief to tell");
        row.extend([
            percent(channel.offer.airtime),
            percent(channel.offer.margin),
            time(channel.offer.observed_s),
            doubt.unwrap_or_default().to_owned(),
        ]);
        table.row(row);
    }
    table
}
