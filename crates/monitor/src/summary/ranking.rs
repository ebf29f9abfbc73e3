//! Channels in the order of their airtime.

use idlewave_core::Ranking;
use idlewave_core::units::{frequency, percent, time};

use super::text::cell;
use crate::Table;

/// One row for each channel, the best first.
pub fn ranking_table(ranking: &Ranking) -> Table {
    let header = ["channel", "frequency", "airtime", "±", "observed", ""];
    let mut table = Table::new(header).text_column(5);
    for channel in &ranking.channels {
        table.row([
            channel.name.clone(),
            cell(channel.frequency_hz, frequency),
            percent(channel.offer.airtime),
            percent(channel.offer.margin),
            time(channel.offer.observed_s),
            if channel.too_brief {
                "too brief to tell"
            } else {
                ""
            }
            .to_owned(),
        ]);
    }
    table
}
