//! The least of many straight lines, which solves the optimal recursion in linear time.

use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub(crate) slope: f64,
    pub(crate) intercept: f64,
    pub(crate) index: u32,
}

/// The lower envelope of lines that come with falling slopes and are asked about at rising x.
#[derive(Default)]
pub(crate) struct Envelope(VecDeque<Line>);

impl Envelope {
    pub(crate) fn add(&mut self, new: Line) {
        while self.0.len() >= 2 {
            let (older, last) = (self.0[self.0.len() - 2], self.0[self.0.len() - 1]);
            let last_is_ever_lowest = (last.intercept - older.intercept) * (last.slope - new.slope)
                < (new.intercept - last.intercept) * (older.slope - last.slope);
            if last_is_ever_lowest {
                break;
            }
            self.0.pop_back();
        }
        self.0.push_back(new);
    }

    pub(crate) fn lowest(&mut self, x: f64) -> Option<Line> {
        while self.0.len() >= 2
            && self.0[1].intercept - self.0[0].intercept <= (self.0[0].slope - self.0[1].slope) * x
        {
            self.0.pop_front();
        }
        self.0.front().copied()
    }
}
