//! Which value a header says is marked: 1 under `busy (yes/no)`, and 0 under `state (0=busy)`.
//!
//! A word that could turn the meaning round must be understood, or the header is unclear.

use crate::State;
use crate::read::table::columns::Column;
use crate::read::table::flags::{flag_in, is_same, state_in};
use crate::read::table::names::{is_among, narrowed, stem, words_with_gaps};
use crate::read::table::number::is_missing;
use crate::read::table::shape::Shape;

/// The words for a row that is marked, and for one that is not.
pub(super) struct Vocabulary(&'static str, &'static str);

pub(super) const BUSY: Vocabulary = Vocabulary(
    "busy occupied occupancy active activity",
    "idle free vacant available clear silence quiet",
);
pub(super) const CENSORED: Vocabulary = Vocabulary(
    "censored iscensored",
    "event observed complete completed finished ended death dead",
);

struct Word {
    text: String,
    /// Whether it says marked or unmarked, after any negation.
    sense: Option<bool>,
    is_aside: bool,
    /// Whether it follows the `=` of a pair such as `1=busy`.
    ends_pair: bool,
}

impl Vocabulary {
    fn sense(&self, word: &str) -> Option<bool> {
        let plain = |word| {
            (is_among(word, self.0).then_some(true)).or(is_among(word, self.1).then_some(false))
        };
        let negated = |prefix| Some(!plain(stem(word).strip_prefix(prefix)?)?);
        plain(stem(word)).or(["un", "in", "non"].into_iter().find_map(negated))
    }

    fn words(&self, text: &str) -> Vec<Word> {
        let (text, mut words) = (narrowed(text), Vec::<Word>::new());
        let link = if text.contains('=') { '=' } else { ':' };
        for (gap, text) in words_with_gaps(&text) {
            let is_negative = gap.len() > 1 && gap.ends_with('-');
            let mut word = Word {
                sense: self.sense(&text),
                text: "-".repeat(is_negative.into()) + &text,
                is_aside: gap.contains(['(', '[']) || words.last().is_some_and(|it| it.is_aside),
                ends_pair: gap.contains(link) && !words.is_empty(),
            };
            let is_joined = word.sense.is_some() && ["", " ", "_", "-"].contains(&gap);
            if let Some(not) = words.pop_if(|it| is_joined && is_among(&it.text, "not non no")) {
                (word.sense, word.ends_pair) = (word.sense.map(|it| !it), not.ends_pair);
            }
            words.push(word);
        }
        words
    }

    pub(super) fn is_in(&self, name: &str) -> bool {
        self.words(name).iter().any(|word| word.sense.is_some())
    }

    /// What `text` says in so many words of the values in `column`, like `0=busy`.
    fn legend(&self, text: &str, column: &Column) -> Vec<(String, bool)> {
        let words = self.words(text);
        let entries = words.windows(2).filter_map(|pair| entry(pair, None));
        Vec::from_iter(entries.filter(|(value, _)| column.any(|it| is_same(it, value))))
    }

    pub(super) fn explains(&self, column: &Column) -> bool {
        !self.legend(column.name, column).is_empty()
    }

    /// The marked values, or `None` if the header is unclear. A legend above it counts as its own.
    pub(super) fn marked(&self, column: &Column, shape: &Shape) -> Option<String> {
        let words = self.words(column.name);
        let first_pair = words.iter().position(|it| it.ends_pair);
        let (title, pairs) = words.split_at(first_pair.map_or(words.len(), |at| at - 1));
        let first = title.iter().find_map(|it| it.sense);
        let named = first.filter(|_| title.iter().all(|it| it.sense.or(first) == first));
        let mut legend: Vec<_> = Option::from_iter(pairs.chunks(2).map(|it| entry(it, named)))?;
        legend.extend((shape.remarks.iter()).flat_map(|it| self.legend(&it.text, column)));
        if legend.is_empty() {
            let is_clear =
                named == first && is_plain(title) && column.any(|it| flag_in(it).is_some());
            return is_clear.then(|| u8::from(named.unwrap_or(true)).to_string());
        }
        let is_unmarked = |cell: &str| legend.iter().any(|it| !it.1 && is_same(cell, &it.0));
        let mut marked = Vec::from_iter(legend.iter().filter(|it| it.1).map(|it| it.0.as_str()));
        if marked.is_empty() && column.any(is_unmarked) {
            marked.extend((column.cells.iter()).find(|it| !is_missing(it) && !is_unmarked(it)));
        }
        (!marked.is_empty() && !marked.iter().any(|it| is_unmarked(it))).then(|| marked.join(","))
    }
}

/// `(yes/no)` only lists the values, but a lone `no` or `0` may turn them round.
fn is_plain(title: &[Word]) -> bool {
    let truth = |word: &Word| match word.text.as_str() {
        _ if word.sense.is_some() => None,
        "not" | "non" => Some(false),
        text => flag_in(text).or(state_in(text).map(|state| state == State::Busy)),
    };
    let has = |wanted| title.iter().any(|it| truth(it) == Some(wanted));
    let asides = || title.iter().filter(|it| it.is_aside);
    (has(true) || !has(false))
        && (asides().all(|it| it.sense.is_some()) || asides().all(|it| truth(it).is_some()))
}

/// `1=busy` or `busy=1`, or `1=yes` under a name whose sense is `named`.
fn entry(pair: &[Word], named: Option<bool>) -> Option<(String, bool)> {
    let (left, right) = (&pair[0], pair.get(1).filter(|it| it.ends_pair)?);
    let answer = flag_in(&right.text).filter(|_| right.text.len() > 1);
    match (left.sense, right.sense) {
        (None, Some(sense)) => Some((left.text.clone(), sense)),
        (Some(sense), None) => Some((right.text.clone(), sense)),
        (None, None) => Some((left.text.clone(), answer? == named?)),
        (Some(_), Some(_)) => None,
    }
}
