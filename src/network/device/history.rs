//! What is known of an on/off state apart from the decisions to be made.

#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// Whether it was on before the horizon.
    pub was_on: Option<bool>,
    /// The periods for which its minimum time keeps it so.
    pub must_stay: usize,
    /// Its first periods, where an earlier step of a rolling horizon has decided them.
    pub given: Vec<bool>,
}

impl History {
    /// The state in `period`, if there is no choice.
    pub fn decided(&self, period: usize) -> Option<bool> {
        match self.given.get(period) {
            Some(&on) => Some(on),
            None if period < self.must_stay => self.was_on,
            None => None,
        }
    }

    /// The history that is left after the first `periods` periods, of which there is at least one.
    ///
    /// `minimum_time` gives the periods that a run must last, from whether it is a run of being on.
    pub fn after(&self, periods: usize, is_on: impl Fn(usize) -> bool, minimum_time: impl Fn(bool) -> usize) -> Self {
        let on = is_on(periods - 1);
        let last_run = (0..periods).rev().take(minimum_time(on)).take_while(|&period| is_on(period) == on).count();
        let never_changed = last_run == periods;
        let must_last = match self.was_on {
            Some(was_on) if never_changed && was_on == on => self.must_stay,
            // Nothing is known of a device that has been off since the horizon began.
            None if never_changed && !on => 0,
            _ => minimum_time(on),
        };
        Self { was_on: Some(on), must_stay: must_last.saturating_sub(last_run), given: Vec::new() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn given_periods_come_before_the_minimum_time() {
        let history = History { was_on: Some(true), must_stay: 2, given: vec![false] };
        assert_eq!([0, 1, 2].map(|period| history.decided(period)), [Some(false), Some(true), None]);
    }

    #[test]
    fn a_run_that_began_late_carries_the_rest_of_its_minimum_time() {
        let started_in_the_last_two = |period| period >= 22;
        let history = History::default().after(24, started_in_the_last_two, |_| 5);
        assert_eq!((history.was_on, history.must_stay), (Some(true), 3));
    }

    #[test]
    fn a_device_that_was_never_on_may_start_at_once() {
        assert_eq!(History::default().after(2, |_| false, |_| 5).must_stay, 0);
    }
}
