//! What to generate.

pub(super) const MINUTES_PER_DAY: usize = 24 * 60;

/// Holons times periods. A larger file would come near the size that the reader accepts.
const MOST_VALUES: usize = 15_000_000;
/// A flexible load's table takes about as much text as this many periods of a holon's series.
const VALUES_PER_FLEXIBLE_LOAD: usize = 10;

/// The same recipe always gives the same file.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub holons: usize,
    pub seed: u64,
    pub days: usize,
    pub step_minutes: usize,
    /// A day, in each microgrid. Provisional holons get half as many.
    pub flexible_loads: usize,
}

impl Recipe {
    pub fn is_too_large(&self) -> bool {
        let values_per_holon = self.periods() + VALUES_PER_FLEXIBLE_LOAD * self.flexible_loads * self.days;
        self.holons * values_per_holon > MOST_VALUES
    }

    pub(super) fn periods(&self) -> usize {
        self.days * MINUTES_PER_DAY / self.step_minutes
    }

    /// The command that gives this file again.
    pub(super) fn command(&self) -> String {
        let Self { holons, seed, days, step_minutes, flexible_loads } = self;
        format!(
            "holonic generate --holons {holons} --seed {seed} --days {days} --step-minutes {step_minutes} \
             --flexible-loads {flexible_loads}"
        )
    }
}

/// Two in five holons are microgrids, the first among them.
pub(super) fn is_microgrid(index: usize) -> bool {
    matches!(index % 5, 0 | 3)
}

pub(super) fn holon_id(index: usize) -> String {
    let prefix = if is_microgrid(index) { "MG" } else { "PMG" };
    format!("{prefix}{}", index + 1)
}
