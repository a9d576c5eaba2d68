//! The text of a feeder file.

use std::path::Path;

use crate::error::Result;
use crate::input::encoding::Encoding;
use crate::input::source::{MAX_FILE_BYTES, Source, read_bytes};

/// Feeder files are often in a legacy code page, which only their comments and names can show.
pub(crate) fn open(path: &Path) -> Result<Source> {
    open_as(path, None)
}

pub(crate) fn open_as(path: &Path, encoding: Option<Encoding>) -> Result<Source> {
    let bytes = read_bytes(path, MAX_FILE_BYTES)?;
    Ok(Source::decode_data(&path.display().to_string(), &bytes, encoding))
}
