//! Images through Graphviz's `dot` program.

use std::io::{self, ErrorKind, Write};
use std::process::{Command, Output, Stdio};

use super::picture::Picture;
use super::sheet::single;
use crate::error::{Error, Result};

const HOW_TO_INSTALL: &str = "Graphviz is not installed (no `dot` on PATH). Install it with `apt install graphviz`, \
    `dnf install graphviz`, `brew install graphviz` or `winget install graphviz`; .svg and .dot files need none";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImageFormat {
    Svg,
    Png,
}

pub(crate) fn draw(dot: &str, format: ImageFormat) -> Result<Vec<u8>> {
    image(run_dot(dot, format))
}

/// Graphviz draws best. Without it, the picture gets the plainer layout of the report.
pub(crate) fn picture_svg(picture: &Picture) -> Result<Vec<u8>> {
    match run_dot(&picture.to_dot(), ImageFormat::Svg) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(single(picture).into_bytes()),
        run => image(run),
    }
}

fn run_dot(dot: &str, format: ImageFormat) -> io::Result<Output> {
    let arguments: &[&str] = match format {
        ImageFormat::Svg => &["-Tsvg"],
        ImageFormat::Png => &["-Tpng", "-Gdpi=120"],
    };
    let mut command = Command::new("dot");
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn()?;
    let mut input = child.stdin.take().expect("the input is piped");
    std::thread::scope(|scope| {
        // A thread writes while this one reads, so that neither pipe fills up.
        // If the write fails, dot has ended, and its status and message say why.
        scope.spawn(move || input.write_all(dot.as_bytes()));
        child.wait_with_output()
    })
}

/// What dot drew, or why it did not.
fn image(run: io::Result<Output>) -> Result<Vec<u8>> {
    let message = match run {
        Ok(output) if output.status.success() => return Ok(output.stdout),
        Ok(output) => format!("Graphviz failed: {}", String::from_utf8_lossy(&output.stderr).trim()),
        Err(error) if error.kind() == ErrorKind::NotFound => HOW_TO_INSTALL.into(),
        Err(error) => format!("cannot run Graphviz: {error}"),
    };
    Err(Error::Graphviz(message))
}
