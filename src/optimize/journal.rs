//! A rolling run's finished days, on disk, so that it can resume.

use std::fmt::Write as _;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::network::Network;
use crate::output::write_atomically;
use crate::plan::{HolonPlan, ScenarioPlan, Settings};

#[derive(Clone)]
pub(crate) struct Journal {
    /// Named after the inputs, so that another study neither reads nor spoils it.
    folder: PathBuf,
}

/// What a journal keeps of each day.
pub(super) trait Entry: Serialize + DeserializeOwned {
    /// The start of its files' names.
    const NAME: &str;
}

/// A day's schedule, before its outages' ties are chosen.
#[derive(Serialize, Deserialize)]
pub(super) struct DecidedDay {
    /// For each world, by holon id.
    pub schedules: Vec<IndexMap<String, HolonPlan>>,
    pub gap: f64,
}

impl Entry for DecidedDay {
    const NAME: &str = "decided";
}

/// A day's schedule with its outages.
#[derive(Serialize, Deserialize)]
pub(crate) struct FinishedDay {
    /// For each world.
    pub operations: Vec<ScenarioPlan>,
    /// The share of its objective that stage two added, for a feeder's limits.
    pub added_gap: f64,
}

impl Entry for FinishedDay {
    const NAME: &str = "day";
}

/// Hashes text as it is written, so that a year's network need not be held as text.
struct Fingerprint(DefaultHasher);

impl std::fmt::Write for Fingerprint {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        let Self(hasher) = self;
        hasher.write(text.as_bytes());
        Ok(())
    }
}

impl Journal {
    pub fn within(parent: &Path, network: &Network, settings: &Settings) -> Self {
        // A run that ran out of time may go on with more.
        let settings = Settings { time_limit: None, ..settings.clone() };
        let mut fingerprint = Fingerprint(DefaultHasher::new());
        write!(fingerprint, "{} {network:?} {settings:?}", env!("CARGO_PKG_VERSION")).expect("a hash takes any text");
        let Fingerprint(hasher) = fingerprint;
        Self { folder: parent.join(format!(".holonic-days-{:016x}", hasher.finish())) }
    }

    /// A journal inside this one, for another pass over the same days.
    pub(super) fn section(&self, name: &str) -> Self {
        Self { folder: self.folder.join(name) }
    }

    fn path<E: Entry>(&self, day: usize) -> PathBuf {
        self.folder.join(format!("{}-{}.json", E::NAME, day + 1))
    }

    /// The number of days that are decided.
    pub fn progress(&self) -> usize {
        (0..).take_while(|&day| self.path::<DecidedDay>(day).exists()).count()
    }

    pub(super) fn read<E: Entry>(&self, day: usize) -> Result<E> {
        let path = self.path::<E>(day);
        let entry = std::fs::read(&path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
        entry.map_err(Error::io("read", &path))
    }

    pub(super) fn write<E: Entry>(&self, day: usize, entry: &E) -> Result<()> {
        write_atomically(&self.path::<E>(day), &serde_json::to_vec(entry).expect("results have text keys"))
    }

    pub fn remove(self) -> Result<()> {
        std::fs::remove_dir_all(&self.folder).map_err(Error::io("remove", &self.folder))
    }
}
