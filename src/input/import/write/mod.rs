//! A draft as a commented network file, a feeder file and a table of profiles.

mod block;
mod devices;
mod feeder;
mod holons;
mod limits;
mod profiles;
mod quote;
mod settings;
mod ties;

use std::path::Path;

use super::draft::Draft;
use super::notes::Notes;
use crate::input::source::Bundle;
use limits::SharedLimits;
use profiles::ProfileTable;

pub(crate) struct Imported {
    /// The network is the last.
    pub files: Vec<ImportedFile>,
    pub notes: Notes,
}

pub(crate) struct ImportedFile {
    pub name: String,
    pub text: String,
}

impl Imported {
    pub fn bundle(&self) -> Bundle {
        let (network, data) = self.files.split_last().expect("the network is always there");
        let files = data.iter().map(|file| (file.name.clone(), file.text.as_bytes().into())).collect();
        Bundle { name: network.name.clone(), text: network.text.clone(), files }
    }
}

/// The files of a network called `file_name`, imported from the file `origin`.
pub(super) fn files(mut draft: Draft, origin: &str, file_name: &str) -> Imported {
    block::turn_negative_loads_into_renewables(&mut draft);
    block::note_unrated_units(&mut draft);
    block::note_merged_shapes(&mut draft);
    let mut notes = std::mem::take(&mut draft.notes);
    let limits = SharedLimits::take_from(&mut draft.feeder, &mut notes);
    let blocks = block::blocks(&draft);
    let ample_mw = block::ample_mw(&blocks, &draft.feeder);
    let stem = Path::new(file_name).file_stem().map_or("network".into(), |stem| stem.to_string_lossy());
    let feeder_file = format!("{stem}.feeder.json");

    // The holons come first, since the horizon depends on whether any of them has a profile.
    let mut table = ProfileTable::new(format!("{stem}.profiles.csv"), &draft.profiles);
    let holons = holons::write(&draft.feeder, &blocks, ample_mw, &mut table, &mut notes);
    let feeder_table = format!("\n[feeder]\nfile = {}\n{}", quote::quoted(&feeder_file), limits.to_toml());
    let settings = settings::write(&draft, &blocks, table.rows(), ample_mw, &feeder_table, &mut notes);
    let ties = ties::write(&draft.feeder, limits.max_loading, ample_mw, &mut notes);
    let network = format!("{}format = 1\n{settings}{holons}{ties}", heading(origin, &notes));

    let mut files = vec![ImportedFile { name: feeder_file, text: feeder::to_json(&draft.feeder) }];
    if let Some(csv) = table.to_csv() {
        files.push(ImportedFile { name: table.file, text: csv });
    }
    files.push(ImportedFile { name: file_name.to_owned(), text: network });
    Imported { files, notes }
}

fn heading(origin: &str, notes: &Notes) -> String {
    let origin = Path::new(origin).file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
    let notes = notes.to_text("# ");
    format!("# Imported from {origin}. Its buses and branches are in the feeder file named below.\n{notes}")
}
