//! Where a series came from.

/// What was understood of the file that a series was read from.
#[derive(Clone, Debug)]
pub(crate) struct SeriesOrigin {
    /// The table that has its key, as messages call it.
    pub owner: String,
    pub key: &'static str,
    pub file: String,
    pub column: String,
    pub unit: String,
    pub step_minutes: f64,
    pub zone: String,
    /// Of the file's rows. The figures below are of the horizon's periods, in the key's unit.
    pub span: String,
    /// For a power.
    pub total_mwh: Option<f64>,
    pub mean: f64,
    pub peak: f64,
}
