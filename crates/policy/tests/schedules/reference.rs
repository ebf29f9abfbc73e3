//! Against figures that were computed elsewhere.

use std::path::PathBuf;

use idlewave_policy::{Costs, Hed, PlanOptions, Policy};
use serde_json::Value;

use crate::{assert_close, model, planned, summed_cost};

fn reference(name: &str) -> String {
    let folder = std::env::var_os("IDLEWAVE_REFERENCE").expect("IDLEWAVE_REFERENCE is set");
    std::fs::read_to_string(PathBuf::from(folder).join(name)).expect("a reference file")
}

#[test]
#[ignore = "needs IDLEWAVE_REFERENCE"]
fn every_reference_cost_is_matched_or_beaten() {
    let cases: Vec<Value> = serde_json::from_str(&reference("policies.json")).unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let number = |key: &str| case[key].as_f64().unwrap();
        let hed: Hed = serde_json::from_value(case["phases"].clone()).unwrap();
        let (sensing, interference) = (number("sensing_cost"), number("interference_cost"));
        let costs = Costs::new(number("omega"), sensing, interference).unwrap();
        for (name, expected) in case["policies"].as_object().unwrap() {
            let what = format!("{} at {}, {name}", case["model"], case["omega"]);
            let options = PlanOptions::default();
            let (schedule, found) = planned(name.parse().unwrap(), &hed, &costs, &options);
            let expect = |key: &str| expected[key].as_f64().unwrap();
            if name == "optimal" {
                let summed = summed_cost(schedule.intervals_s(), &hed, &costs, 0.0);
                assert_close(found.cost, summed, 1e-10, &what);
                // Where the list is long the reference stops short of the minimum, by up to 1.4e-4.
                if schedule.intervals_s().len() > 100 {
                    assert!(found.cost <= expect("cost"), "{what}");
                    assert_close(found.cost, expect("cost"), 1.4e-4, &what);
                    continue;
                }
            }
            assert_close(found.cost, expect("cost"), 1e-7, &what);
            assert_close(found.sensings, expect("sensings"), 1e-5, &what);
            assert_close(found.interference_s, expect("interference_s"), 1e-5, &what);
            if let Some(&first_s) = schedule.intervals_s().first() {
                assert_close(first_s, expect("first_interval_s"), 1e-5, &what);
            }
        }
    }
}

#[test]
#[ignore = "needs IDLEWAVE_REFERENCE"]
fn the_rows_of_table_one_that_can_be_checked_are_reproduced() {
    let five_phase = model(&[
        (0.0474, 0.02462),
        (0.0052, 0.144),
        (0.0124, 0.7214),
        (0.0353, 7.7032),
        (0.8997, 14.8757),
    ]);
    let with_mean = |mean_s: f64| Hed::exponential(mean_s.recip()).unwrap();
    let mut checked = 0;
    for line in reference("paper-table-1.csv").lines().skip(1) {
        let cells: Vec<_> = line.split(',').collect();
        let (hed, policy, tolerance) = match (cells[0], cells[1]) {
            ("light", "exponential") => (with_mean(1.756), Policy::Exponential, 0.005),
            ("medium", "exponential") => (with_mean(0.2231), Policy::Exponential, 0.005),
            ("five-phase", "exponential") => (with_mean(2.043), Policy::Exponential, 0.005),
            ("five-phase", "one-stage") => (five_phase.clone(), Policy::OneStage, 0.01),
            _ => continue,
        };
        let number = |column: usize| cells[column].parse::<f64>().unwrap();
        let costs = Costs::new(number(2), 5.0, 1.0).unwrap();
        let (_, found) = planned(policy, &hed, &costs, &PlanOptions::default());
        assert_close(found.sensings, number(3), tolerance, line);
        assert_close(found.interference_s, number(4), tolerance, line);
        assert_close(found.cost, number(5), tolerance, line);
        checked += 1;
    }
    assert_eq!(checked, 16);
}
