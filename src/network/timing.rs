//! The stretch of time that a network is read for.

/// When a network's horizon starts and how long it runs, where that is not the file's own.
///
/// ```
/// let timing = holonic::Timing::new().start("2024-06-03").days(2);
/// let network = holonic::Network::load_for("networks/metered-campus.toml", &timing)?;
/// assert_eq!(network.periods(), 48);
/// # Ok::<(), holonic::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Timing {
    pub(crate) start: Option<String>,
    pub(crate) days: Option<usize>,
}

impl Timing {
    /// The file's own horizon.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides `start` in `[horizon]`, with a date or a date and time such as `2024-06-03T06:00`.
    pub fn start(mut self, start: &str) -> Self {
        self.start = Some(start.to_owned());
        self
    }

    /// Makes the horizon this many days of 24 hours, which are optimized one after another.
    pub fn days(mut self, days: usize) -> Self {
        self.days = Some(days);
        self
    }
}
