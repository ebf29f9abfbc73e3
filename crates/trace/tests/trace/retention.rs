//! Size and age hold, and what is thinned can still be fitted.

use std::time::Duration;

use idlewave_trace::{Censored, Limits, Reader, State, Store, Timeline};

use crate::common::*;

fn flush_in_batches(store: &mut Store, spans: &[Span], batch: usize, mut check: impl FnMut(i64)) {
    for batch in spans.chunks(batch) {
        record(store, "a", batch);
        store.flush().expect("a working disk");
        check(batch[batch.len() - 1].2);
    }
}

#[test]
fn a_small_size_holds_and_no_idle_period_is_lost() {
    for (max_bytes, batch) in [(Limits::MIN_BYTES, 700), (1_000_000, 50_000)] {
        let folder = Folder::new();
        let mut store = folder.store(Limits::new(max_bytes, None));
        let spans: Vec<Span> = traffic(1, START, 20 * MS).take(400_000).collect();
        flush_in_batches(&mut store, &spans, batch, |_| {
            assert!(folder.bytes() <= max_bytes)
        });

        let (all, raw) = (tiled(spans), stored(&folder.path, "a"));
        assert!(
            raw.len() as u64 > max_bytes / 20 && raw.len() < all.len(),
            "{}",
            raw.len()
        );
        assert!(all.ends_with(&raw));
        let ((count, total_s), expected) = (whole_idle(&folder.trace()), whole_idle_in(&all));
        assert_eq!(count, expected.0);
        assert!((total_s / expected.1 - 1.0).abs() < 1e-6);

        let hours = Reader::open(&folder.path)
            .unwrap()
            .hours("a", ALWAYS)
            .unwrap();
        let busy = all.iter().filter(|period| period.state == State::Busy);
        assert_eq!(
            hours.iter().map(|hour| hour.busy_ns).sum::<i64>(),
            busy.map(|period| period.duration_ns()).sum::<i64>()
        );
    }
}

#[test]
fn sixteen_channels_for_weeks_keep_the_size_by_forgetting_the_oldest_hours() {
    let folder = Folder::new();
    let names: Vec<String> = (0..16).map(|number| number.to_string()).collect();
    let mut store = Store::open(&folder.path, Limits::new(500_000, None)).unwrap();
    store.begin_run(run(
        START,
        &Vec::from_iter(names.iter().map(String::as_str)),
        0.001,
    ));
    let mut sources: Vec<_> = (0..16)
        .map(|seed| traffic(seed, START, 100 * SECOND))
        .collect();
    for _ in 0..100 {
        for (name, source) in names.iter().zip(&mut sources) {
            record(&mut store, name, &Vec::from_iter(source.take(120)));
        }
        store.flush().unwrap();
        assert!(folder.bytes() <= 500_000, "{}", folder.bytes());
    }
    let reader = Reader::open(&folder.path).unwrap();
    for channel in reader.channels().unwrap() {
        assert!(
            START < channel.start_ns
                && Some(channel.start_ns + 24 * HOUR) < channel.thinned_until_ns
        );
        let hours = reader.hours(&channel.info.name, ALWAYS).unwrap();
        let accounted_ns: i64 = hours.iter().map(|hour| hour.busy_ns + hour.idle_ns).sum();
        assert_eq!(accounted_ns, channel.end_ns - channel.start_ns);
    }
}

#[test]
fn age_holds_and_censoring_survives_thinning() {
    let folder = Folder::new();
    let mut store = folder.store(Limits::new(1 << 30, Some(Duration::from_secs(600))));
    let mut spans: Vec<Span> = traffic(2, START, SECOND).take(5_000).collect();
    spans.remove(101);
    flush_in_batches(&mut store, &spans, 50, |now_ns| {
        let oldest = stored(&folder.path, "a")[0];
        assert!(now_ns - oldest.end_ns <= 630 * SECOND);
        assert!(oldest.start_ns <= START.max(now_ns - 600 * SECOND));
    });
    let trace = folder.trace();
    let cut = trace
        .summarised
        .iter()
        .find(|group| group.censored == Censored::End)
        .unwrap();
    assert_eq!(
        (cut.count, cut.mean_s),
        (1, (spans[100].2 - spans[100].1) as f64 / 1e9)
    );
    assert_eq!(whole_idle(&trace).0, whole_idle_in(&tiled(spans)).0);
}

#[test]
fn the_histogram_keeps_the_shape_just_beyond_a_long_min_gap() {
    let folder = Folder::new();
    let mut store = folder.store(Limits::new(1 << 30, Some(Duration::ZERO)));
    // The 1 ms floor is a hundred times the mean beyond it.
    let spans: Vec<Span> = traffic(3, START, MS / 100).take(40_000).collect();
    flush_in_batches(&mut store, &spans, 10_000, |_| {});
    let groups = folder.trace().summarised;
    let mut below = 0;
    for group in groups.iter().filter(|group| group.censored == Censored::No) {
        below += group.count;
        let expected = 1.0 - (-(group.mean_s - 1e-3) / 1e-5).exp();
        assert!((below as f64 / 20_000.0 - expected).abs() < 0.025);
    }
    assert_eq!(below, 19_999);
}

#[test]
fn a_lowered_size_shrinks_the_file() {
    let folder = Folder::new();
    let mut store = folder.store(roomy());
    flush_in_batches(
        &mut store,
        &Vec::from_iter(traffic(4, START, 20 * MS).take(400_000)),
        100_000,
        |_| {},
    );
    assert!(folder.bytes() > 1_500_000);
    store.set_limits(Limits::new(500_000, None));
    store.flush().unwrap();
    assert!(folder.bytes() <= 500_000, "{}", folder.bytes());
    assert_eq!(whole_idle(&folder.trace()).0, 199_999);
}

#[test]
fn a_stalled_reader_neither_grows_the_log_nor_misses_the_thinning() {
    let folder = Folder::new();
    let mut store = folder.store(Limits::new(500_000, None));
    let spans: Vec<Span> = traffic(5, START, 20 * MS).take(200_000).collect();
    flush_in_batches(&mut store, &spans[..50_000], 5_000, |_| {});
    let reader = Reader::open(&folder.path).unwrap();
    let mut periods = reader.periods("a", ALWAYS).unwrap().map(Result::unwrap);
    let mut end_ns = periods.next().unwrap().end_ns;
    flush_in_batches(&mut store, &spans[50_000..], 5_000, |_| {
        assert!(folder.bytes() <= 500_000)
    });
    let mut last_state = State::Idle;
    for period in periods {
        assert_eq!(period.start_ns, end_ns);
        (end_ns, last_state) = (period.end_ns, period.state);
    }
    assert_eq!((end_ns, last_state), (spans[49_999].2, State::Unknown));
}

#[test]
fn a_long_history_is_read_in_bounded_memory() {
    let folder = Folder::new();
    let mut store = folder.store(roomy());
    for (index, (state, start_ns, end_ns)) in traffic(6, START, MS).take(2_200_000).enumerate() {
        store.record("a", state, start_ns, end_ns);
        if index % 100_000 == 99_999 {
            store.flush().unwrap();
        }
    }
    let trace = folder.trace();
    assert!(matches!(&trace.timeline, Timeline::Periods(periods) if periods.len() == 2_000_000));
    assert!(trace.summarised.len() < 500);
    assert_eq!(whole_idle(&trace).0, 1_099_999);
}

#[test]
fn documents_get_only_a_share_of_the_size() {
    let folder = Folder::new();
    let mut store = folder.store(roomy());
    flush_in_batches(
        &mut store,
        &Vec::from_iter(traffic(7, START, MS).take(20_000)),
        20_000,
        |_| {},
    );
    let model = |seed| {
        format!(
            "{:?}",
            Vec::from_iter(
                traffic(seed, 0, MS)
                    .take(10_000)
                    .map(|span| span.2 - span.1)
            )
        )
    };
    for (limits, kept) in [(roomy(), 32..33), (Limits::new(1_000_000, None), 4..16)] {
        store.set_limits(limits);
        (0..32).for_each(|seed| store.put_document(&format!("model/{seed}"), model(seed)));
        store.put_document("score", "1");
        store.flush().unwrap();
        let whole =
            (0..32).filter(|seed| store.document(&format!("model/{seed}")) == Some(model(*seed)));
        assert!(kept.contains(&whole.count()));
    }
    assert!(folder.bytes() <= 1_000_000);
    assert_eq!(
        (stored(&folder.path, "a").len(), store.document("score")),
        (20_000, Some("1".into()))
    );
}
