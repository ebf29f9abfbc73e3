//! The MODEL file: what `fit --json` prints, of which only `phases` is required.

use std::path::Path;

use anyhow::{Context, ensure};
use idlewave_policy::{Hed, Phase};
use serde::Deserialize;

const EXAMPLE: &str = r#"{"phases": [{"probability": 1, "rate_per_s": 20}]}"#;

#[derive(Clone)]
pub struct Model {
    /// The idle time beyond `shift_s`.
    pub hed: Hed,
    /// The minimum gap: a schedule starts once the channel has been idle this long.
    pub shift_s: f64,
}

#[derive(Deserialize)]
struct Written {
    phases: Vec<Phase>,
    shift_s: Option<f64>,
}

/// Reads `path`, or standard input for `-`.
pub fn read(path: &Path) -> anyhow::Result<Model> {
    let text = idlewave_trace::read_text(path)?;
    parse(&text).with_context(|| match path.to_str() {
        Some("-") => "cannot use the model on standard input".to_owned(),
        _ => format!("cannot use the model {}", path.display()),
    })
}

pub fn parse(text: &str) -> anyhow::Result<Model> {
    ensure!(
        text.trim_start().starts_with('{'),
        "it is {}. Make a model with `idlewave fit TRACE --json`, or write one like {EXAMPLE}",
        if text.trim().is_empty() {
            "empty"
        } else {
            "not a JSON object"
        }
    );
    let written: Written = serde_json::from_str(text)
        .map_err(|error| anyhow::anyhow!("{error}. A model looks like {EXAMPLE}"))?;
    let shift_s = written.shift_s.unwrap_or(0.0);
    ensure!(
        shift_s >= 0.0,
        "shift_s is {shift_s}, but must not be negative"
    );
    Ok(Model {
        hed: Hed::new(written.phases)?,
        shift_s,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_damaged_model_is_an_error_or_sound(
            at in 0..EXAMPLE.len(),
            cut in 0..4_usize,
            inserted in r#"[-+0-9.eE"{}\[\],:]{0,4}"#,
        ) {
            let rest = EXAMPLE.get(at + cut..).unwrap_or("");
            if let Ok(model) = parse(&format!("{}{inserted}{rest}", &EXAMPLE[..at])) {
                prop_assert!(model.hed.mean().is_finite() && model.hed.survival(0.0) == 1.0);
            }
        }
    }
}
