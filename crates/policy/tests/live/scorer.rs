//! The scorer's book-keeping.

use idlewave_policy::State::{self, Busy, Idle, Unknown};
use idlewave_policy::{
    Action, Costs, Policy, Prediction, Schedule, Scorer, SecondaryUser, Sensing, Window,
};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{assert_agrees, costs, heavy_tailed, schedule};

type Span = (State, f64, f64);

/// What happened on a channel, ready to be told to a scorer in any order.
struct Story {
    spans: Vec<Span>,
    windows: Vec<(Window, Action)>,
}

impl Story {
    /// A faultless user whose windows start on multiples of `frame_s`, as a detector's do.
    fn new(periods: &[(State, f64)], schedule: Schedule, frame_s: f64) -> Self {
        let mut spans = Vec::new();
        let mut end_s = 0.0;
        for &(state, duration_s) in periods {
            spans.push((state, end_s, end_s + duration_s));
            end_s += duration_s;
        }
        let sensing = Sensing::default().with_window(frame_s, 0.0, 1.0);
        let mut user = SecondaryUser::new(schedule, &sensing.with_search_rate_per_s(1e9), 1)
            .expect("valid settings");
        let mut windows = Vec::new();
        loop {
            let start_s = (user.next_window_s() / frame_s - 1e-3).ceil() * frame_s;
            let Some(span) = spans.get(spans.partition_point(|span| span.2 <= start_s)) else {
                return Self { spans, windows };
            };
            let window = Window {
                start_s,
                end_s: start_s + frame_s,
                verdict: span.0,
            };
            windows.push((window, user.observe(window)));
        }
    }

    fn random(periods: usize) -> Self {
        let (hed, mut rng) = (heavy_tailed(), Xoshiro256PlusPlus::seed_from_u64(1));
        let cycle = |_| [(Busy, 0.06), (Idle, hed.sample(&mut rng))];
        let periods: Vec<_> = (0..periods).flat_map(cycle).collect();
        Self::new(&periods, schedule(Policy::Optimal), 1.0 / 256.0)
    }

    /// Tells the truth `lag_s` after the windows, with each span in two halves.
    fn tell(&self, scorer: &mut Scorer, lag_s: f64) {
        let halves = |&(state, start_s, end_s): &Span| {
            let middle_s = start_s.midpoint(end_s);
            [(state, start_s, middle_s), (state, middle_s, end_s)]
        };
        let mut spans = self.spans.iter().flat_map(halves).peekable();
        for (window, action) in &self.windows {
            while let Some(span) = spans.next_if(|span| span.2 + lag_s <= window.end_s) {
                scorer.truth(span.0, span.1, span.2);
            }
            scorer.window(window, action);
        }
        spans.for_each(|span| scorer.truth(span.0, span.1, span.2));
    }

    fn scored(&self, lag_s: f64) -> Scorer {
        let mut scorer = Scorer::default();
        scorer.expect(prediction());
        self.tell(&mut scorer, lag_s);
        scorer
    }
}

fn prediction() -> Prediction {
    Prediction::new(
        &schedule(Policy::Optimal),
        &heavy_tailed(),
        &Sensing::default(),
    )
}

#[test]
fn a_short_story_adds_up() {
    // Windows at 0, 1, 6, 11, 16 and 17, each 1 long. The burst at 8 falls between two of them.
    let periods = [
        (Busy, 1.0),
        (Idle, 7.0),
        (Busy, 1.0),
        (Idle, 5.0),
        (Busy, 3.0),
        (Unknown, 1.0),
    ];
    let mut scorer = Scorer::default();
    Story::new(&periods, Schedule::repeating(vec![4.0]).unwrap(), 1.0).tell(&mut scorer, 0.0);
    let score = scorer.score(&Costs::new(0.5, 1.0, 1.0).unwrap());

    let measured = score.measured.unwrap();
    assert_eq!((score.periods, score.predicted), (1, None));
    assert_eq!(
        (measured.sensings.mean, measured.interference_s.mean),
        (2.0, 3.0)
    );
    assert_eq!((measured.cost.mean, measured.cost.margin), (2.5, None));
    let timeline = score.timeline;
    assert_eq!(
        (timeline.idle_s, timeline.busy_s, timeline.bursts),
        (12.0, 5.0, 3)
    );
    assert_eq!(timeline.bursts_hit.unwrap().mean, 2.0 / 3.0);
    assert_eq!(timeline.bursts_unnoticed.unwrap().mean, 1.0 / 3.0);
    assert_eq!(timeline.overlap.unwrap().mean, 3.0 / 5.0);
    assert_eq!(timeline.idle_used.unwrap().mean, 9.0 / 12.0);
    assert_eq!(timeline.throughput.unwrap().mean, 4.0 / 12.0);
    assert_eq!(timeline.windows.unwrap().mean, 5.0 / 2.0);
}

#[test]
fn it_does_not_matter_which_side_is_ahead() {
    let story = Story::random(500);
    let [early, late] = [-3.0, 3.0].map(|lag_s| story.scored(lag_s).score(&costs()));
    assert!(early.periods > 300);
    assert_eq!(early, late);
}

#[test]
fn windows_that_start_late_do_not_upset_the_prediction() {
    let score = Story::random(30_000).scored(0.5).score(&costs());
    let (measured, predicted) = (score.measured.unwrap(), score.predicted.unwrap());
    assert_agrees(measured.sensings, predicted.sensings, "sensings");
    assert_agrees(
        measured.interference_s,
        predicted.interference_s,
        "interference",
    );
}

#[test]
fn a_side_that_falls_far_behind_costs_old_time_and_not_memory() {
    let story = Story::random(40_000);
    let whole = story.scored(0.0).score(&costs());
    for lag_s in [-1e9, 1e9] {
        let score = story.scored(lag_s).score(&costs());
        assert!(
            (100..whole.periods / 2).contains(&score.periods),
            "{}",
            score.periods
        );
        assert_agrees(
            score.measured.unwrap().cost,
            score.predicted.unwrap().cost,
            lag_s,
        );
    }
}

#[test]
fn a_restored_scorer_goes_on_from_a_new_clock_and_at_new_costs() {
    let story = Story::random(500);
    let first = story.scored(0.1);
    let mut restored: Scorer =
        serde_json::from_str(&serde_json::to_string(&first).unwrap()).unwrap();
    let before = first.score(&costs());
    assert_eq!(restored.score(&costs()), before);

    let mut without_model = restored.clone();
    story.tell(&mut without_model, 0.1);
    assert_eq!(without_model.score(&costs()).periods, before.periods);

    restored.expect(prediction());
    story.tell(&mut restored, 0.1);
    let dearer = Costs::new(0.5, 0.002, 2.0).unwrap();
    let after = restored.score(&dearer);
    assert_eq!(after.periods, 2 * before.periods);
    let doubled = |now: f64, then: f64| (now / then - 2.0).abs() < 1e-9;
    assert!(doubled(
        after.measured.unwrap().cost.mean,
        before.measured.unwrap().cost.mean
    ));
    assert!(doubled(
        after.predicted.unwrap().cost,
        before.predicted.unwrap().cost
    ));
}

#[test]
fn the_stored_form_stays_readable() {
    let stored = r#"{"closed": [[2, 6, 0.5, 7, 0.25]], "open": [], "predicted": true}"#;
    let score = serde_json::from_str::<Scorer>(stored)
        .unwrap()
        .score(&costs());
    let (measured, predicted) = (score.measured.unwrap(), score.predicted.unwrap());
    assert_eq!(
        (measured.sensings.mean, measured.interference_s.mean),
        (3.0, 0.25)
    );
    assert_eq!((predicted.sensings, predicted.interference_s), (3.5, 0.125));
}

#[test]
fn the_score_starts_with_the_first_model_and_can_forget() {
    let story = Story::random(5_000);
    let mut warmed = Scorer::default();
    story.tell(&mut warmed, 0.0);
    let mut warmed: Scorer = serde_json::from_value(serde_json::json!(warmed)).unwrap();
    warmed.expect(prediction());
    let mut forgetful = warmed.clone();
    story.tell(&mut warmed, 0.0);
    assert_eq!(warmed.score(&costs()), story.scored(0.0).score(&costs()));

    forgetful.set_memory(500);
    story.tell(&mut forgetful, 0.0);
    assert!((500..1_000).contains(&forgetful.score(&costs()).timeline.bursts));
    forgetful.reset();
    assert_eq!(forgetful.score(&costs()).measured, None);
}
