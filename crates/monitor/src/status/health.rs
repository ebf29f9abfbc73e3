//! The one definition of "healthy", for `/healthz`, metrics, MQTT and the terminal.

use super::{RadioState, RadioStatus, Status};

impl Status {
    /// Why time is going unrecorded now. Empty when all is well.
    pub fn problems(&self) -> Vec<String> {
        let radios = self.radios.iter().filter(|radio| !radio.is_streaming());
        let mut problems: Vec<String> = radios.map(RadioStatus::complaint).collect();
        if self.radios.is_empty() {
            problems.push("no radio has started yet".to_owned());
        }
        if let Some(problem) = &self.store.problem {
            problems.push(format!("the store cannot be written: {problem}"));
        }
        problems
    }
}

impl RadioStatus {
    pub fn is_streaming(&self) -> bool {
        self.state == RadioState::Streaming
    }

    pub fn state_in_words(&self) -> &'static str {
        match self.state {
            RadioState::Waiting => "waiting for samples",
            RadioState::Streaming => "streaming",
            RadioState::Down => "down",
            RadioState::Ended => "finished",
        }
    }

    fn complaint(&self) -> String {
        let state = format!("radio `{}` is {}", self.name, self.state_in_words());
        match &self.problem {
            Some(problem) => format!("{state}: {problem}"),
            None => state,
        }
    }
}
