//! Moves queued entries into an open database.

use std::collections::BTreeMap;
use std::sync::Arc;

use rusqlite::Connection;

use super::age::Age;
use super::bounds::{self, Bounds};
use super::database::Database;
use super::documents;
use super::error::Fault;
use super::queue::{Entry, Queue};
use super::recent::{self, BREAK_NS, Batch};
use super::retention::Progress;
use super::run::Run;
use crate::State;

/// What a span takes at most, but for rare long ones.
const SPAN_BYTES: u64 = 5;
/// And a level, with its time.
const LEVEL_BYTES: u64 = 10;

/// A channel that this process has been given.
pub(super) struct Lane {
    pub(super) name: String,
    /// Where the spans taken so far end.
    pub(super) end_ns: Option<i64>,
    /// The last run that reached the disk, to describe the channel again in a new store.
    pub(super) run: Option<Arc<Run>>,
}

/// A lane's row in the open database.
#[derive(Clone, Copy)]
struct Place {
    id: i64,
    /// Time before this belongs to an earlier run.
    from_ns: i64,
}

/// Everything that has yet to be written.
#[derive(Default)]
pub(super) struct Pending {
    pub(super) lanes: Vec<Lane>,
    pub(super) queue: Queue,
    pub(super) documents: BTreeMap<String, String>,
}

pub(super) struct Writer {
    pub(super) database: Database,
    places: BTreeMap<String, Place>,
    unsealed_bytes: u64,
    /// The time of the newest span written. Age is counted from it, not from the wall clock.
    now_ns: i64,
    age: Age,
    tidied_ns: Option<i64>,
    warned_of_documents: bool,
}

impl Writer {
    pub(super) fn new(database: Database) -> Result<Self, Fault> {
        Ok(Self {
            age: database.read(Age::load)?,
            database,
            places: BTreeMap::new(),
            unsealed_bytes: 0,
            now_ns: 0,
            tidied_ns: None,
            warned_of_documents: false,
        })
    }

    pub(super) fn write(&mut self, pending: &mut Pending) -> Result<(), Fault> {
        if self.tidied_ns.is_none() {
            // What larger limits allowed here would otherwise crowd out the history.
            let limits = self.database.limits;
            self.database.transact(|db| {
                Run::prune(db, limits.runs_bytes())?;
                documents::prune(db, limits.documents_bytes())
            })?;
            match self.seal() {
                // Thinning comes first then, in the smaller steps that there is room for.
                Err(Fault::Full) => self.database.hold_size().and_then(|_| self.seal())?,
                sealed => sealed?,
            }
        }
        loop {
            let size = self.database.hold_size()?;
            match pending.queue.entries().front() {
                Some(Entry::Begin(run)) => {
                    let run = Arc::clone(run);
                    self.begin(&run)?;
                    let named = |lane: &&mut Lane| {
                        run.channels.iter().any(|channel| channel.name == lane.name)
                    };
                    for lane in pending.lanes.iter_mut().filter(named) {
                        lane.run = Some(Arc::clone(&run));
                    }
                    pending.queue.remove(1);
                }
                Some(
                    Entry::Span { lane, .. }
                    | Entry::Bounds { lane, .. }
                    | Entry::Level { lane, .. },
                ) => {
                    let lane = &pending.lanes[*lane as usize];
                    if self.places.contains_key(&lane.name) {
                        self.write_spans(pending)?;
                    } else {
                        self.place(lane)?;
                    }
                }
                None if !pending.documents.is_empty() => {
                    self.write_documents(&mut pending.documents)?
                }
                None if self.is_time_to_tidy() => return self.tidy(),
                None if size == Progress::Stuck => return Err(Fault::LimitTooSmall),
                None => return Ok(()),
            }
        }
    }

    /// After the limits changed.
    pub(super) fn tidy_soon(&mut self) {
        self.tidied_ns = None;
    }

    fn is_time_to_tidy(&self) -> bool {
        let every_ns = self.database.limits.tidy_every_ns();
        self.tidied_ns
            .is_none_or(|tidied_ns| self.now_ns - tidied_ns > every_ns)
    }

    fn tidy(&mut self) -> Result<(), Fault> {
        self.seal()?;
        if self.database.hold_age(&self.age, self.now_ns)? == Progress::Within {
            self.tidied_ns = Some(self.now_ns);
        }
        self.database.hold_size().map(drop)
    }

    fn seal(&mut self) -> Result<(), Fault> {
        self.database.seal()?;
        self.unsealed_bytes = 0;
        Ok(())
    }

    fn begin(&mut self, run: &Run) -> Result<(), Fault> {
        let names: Vec<&str> = run
            .channels
            .iter()
            .map(|channel| channel.name.as_str())
            .collect();
        let kept_bytes = self.database.limits.runs_bytes();
        let places = self.database.transact(|db| {
            let places = resume(db, &names)?;
            for (channel, place) in run.channels.iter().zip(&places) {
                db.execute(
                    "UPDATE channels SET frequency_hz = ?, bandwidth_hz = ?, min_gap_s = ?, resolution_s = ? WHERE id = ?",
                    (channel.frequency_hz, channel.bandwidth_hz, channel.min_gap_s, channel.resolution_s, place.id),
                )?;
            }
            run.insert(db)?;
            Run::prune(db, kept_bytes)?;
            Ok(places)
        })?;
        self.places
            .extend(names.into_iter().map(str::to_owned).zip(places));
        self.unsealed_bytes = 0;
        Ok(())
    }

    /// Finds the row of a lane whose run did not begin on this connection.
    fn place(&mut self, lane: &Lane) -> Result<(), Fault> {
        let tails = self.database.transact(recent::tails)?;
        let tail = tails.iter().find(|tail| tail.info.name == lane.name);
        let place = match (&lane.run, tail) {
            // The disk is back, and the run goes on.
            (Some(_), Some(tail)) => Place {
                id: tail.id,
                from_ns: 0,
            },
            (Some(run), None) => return self.begin(run),
            (None, _) => self.database.transact(|db| resume(db, &[&lane.name]))?[0],
        };
        self.places.insert(lane.name.clone(), place);
        Ok(())
    }

    /// Writes entries from the front of the queue, as many as one transaction may hold.
    fn write_spans(&mut self, pending: &mut Pending) -> Result<(), Fault> {
        let step_bytes = self.database.limits.step_bytes();
        if self.unsealed_bytes >= step_bytes {
            return self.seal();
        }
        let places: Vec<Option<Place>> = pending
            .lanes
            .iter()
            .map(|lane| self.places.get(&lane.name).copied())
            .collect();
        let (mut batch, mut all_bounds, mut overlaps) = (Batch::default(), Vec::new(), Vec::new());
        let (mut count, mut bytes) = (0, 0);
        for entry in pending.queue.entries() {
            match *entry {
                _ if bytes >= step_bytes => break,
                Entry::Begin(_) => break,
                Entry::Span {
                    lane,
                    state,
                    start_ns,
                    end_ns,
                } => {
                    let Some(place) = places[lane as usize] else {
                        break;
                    };
                    if state != State::Unknown && start_ns < place.from_ns - BREAK_NS {
                        overlaps.push(end_ns.min(place.from_ns) - start_ns);
                    }
                    batch.push(place.id, state, start_ns..end_ns);
                    self.now_ns = self.now_ns.max(end_ns);
                    self.age.note_span(start_ns, end_ns);
                    bytes += SPAN_BYTES;
                }
                Entry::Level {
                    lane,
                    end_ns,
                    level,
                } => {
                    let Some(place) = places[lane as usize] else {
                        break;
                    };
                    batch.push_level(place.id, end_ns, level);
                    bytes += LEVEL_BYTES;
                }
                Entry::Bounds {
                    lane,
                    at_ns,
                    lo_ns,
                    hi_ns,
                } => {
                    let Some(place) = places[lane as usize] else {
                        break;
                    };
                    let hi_ns = (hi_ns < i64::MAX).then_some(hi_ns);
                    all_bounds.push((
                        place.id,
                        Bounds {
                            at_ns,
                            lo_ns,
                            hi_ns,
                        },
                    ));
                    bytes += bounds::ROW_BYTES as u64;
                }
            }
            count += 1;
        }
        self.unsealed_bytes += self.database.transact(|db| {
            for (channel, bounds) in &all_bounds {
                bounds::insert(db, *channel, bounds)?;
            }
            self.age.save(db)?;
            batch.append(db)
        })?;
        self.age.is_saved = true;
        pending.queue.remove(count);
        overlaps.into_iter().for_each(|ns| pending.queue.lose(ns));
        Ok(())
    }

    fn write_documents(&mut self, pending: &mut BTreeMap<String, String>) -> Result<(), Fault> {
        let limits = self.database.limits;
        let (count, all_fit) =
            (self.database).transact(|db| documents::put_first(db, pending, limits))?;
        for _ in 0..count {
            pending.pop_first();
        }
        if !all_fit && !std::mem::replace(&mut self.warned_of_documents, true) {
            tracing::warn!(
                "the store's `max-size` has no room for all models and scores, so some will not survive a restart; raise it"
            );
        }
        Ok(())
    }
}

/// Ends the named channels' open periods under their old settings, and makes missing channels.
fn resume(db: &Connection, names: &[&str]) -> Result<Vec<Place>, Fault> {
    for name in names {
        db.execute("INSERT OR IGNORE INTO channels (name) VALUES (?)", [name])?;
    }
    let mut tails = recent::tails(db)?;
    let mut places = Vec::new();
    for name in names {
        let tail = tails.iter_mut().find(|tail| tail.info.name == *name);
        let tail = tail.ok_or_else(|| Fault::damaged("a channel is missing"))?;
        tail.interrupt();
        places.push(Place {
            id: tail.id,
            from_ns: tail.stored().map_or(0, |stored| stored.end),
        });
    }
    recent::seal(db, &tails)?;
    Ok(places)
}
