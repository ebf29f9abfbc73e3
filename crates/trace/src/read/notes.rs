//! Warnings, each given once however many channels it holds for.

use crate::text::quoted;

struct Note {
    text: String,
    /// From the first of its channels.
    example: String,
    /// Summed over its channels.
    count: u64,
    channels: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Notes {
    notes: Vec<Note>,
    channel: String,
    channel_count: usize,
}

impl Notes {
    /// Says which channel the next notes are about.
    pub(crate) fn turn_to(&mut self, channel: &str) {
        self.channel = quoted(channel);
        self.channel_count += 1;
    }

    pub(crate) fn push(&mut self, text: impl Into<String>) {
        self.add(text.into(), String::new(), 0);
    }

    /// A note that ends in figures, which differ from channel to channel.
    pub(crate) fn with_example(&mut self, text: &str, example: String) {
        self.add(text.to_owned(), example, 0);
    }

    /// A note that ends in a count, unless that is zero.
    pub(crate) fn count(&mut self, what: &str, count: u64) {
        if count > 0 {
            self.add(what.to_owned(), String::new(), count);
        }
    }

    fn add(&mut self, text: String, example: String, count: u64) {
        let channel = self.channel.clone();
        match self.notes.iter_mut().find(|note| note.text == text) {
            Some(note) => {
                note.count += count;
                note.channels.push(channel);
            }
            None => self.notes.push(Note {
                text,
                example,
                count,
                channels: vec![channel],
            }),
        }
    }

    /// A note names its channels, unless it holds for all.
    pub(crate) fn finish(self) -> impl Iterator<Item = String> {
        self.notes.into_iter().map(move |note| {
            let whose = match &note.channels[..] {
                all if all.len() >= self.channel_count => String::new(),
                [one] => format!("channel {one}: "),
                few if few.len() <= 8 => format!("channels {}: ", few.join(", ")),
                many => format!("{} channels: ", many.len()),
            };
            match note.count {
                0 => format!("{whose}{}{}", note.text, note.example),
                count => format!("{whose}{}: {count}", note.text),
            }
        })
    }
}
