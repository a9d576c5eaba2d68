//! Images through Graphviz's `dot` program.

use std::io::{ErrorKind, Write};
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

const HOW_TO_INSTALL: &str = "Graphviz is not installed (no `dot` on PATH). Install it with `apt install graphviz`, \
    `dnf install graphviz`, `brew install graphviz` or `winget install graphviz`; .svg and .dot files need none";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImageFormat {
    Svg,
    Png,
}

pub(crate) fn draw(dot: &str, format: ImageFormat) -> Result<Vec<u8>> {
    let arguments: &[&str] = match format {
        ImageFormat::Svg => &["-Tsvg"],
        ImageFormat::Png => &["-Tpng", "-Gdpi=120"],
    };
    let failed = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => Error::Graphviz(HOW_TO_INSTALL.into()),
        _ => Error::Graphviz(format!("cannot run Graphviz: {error}")),
    };
    let mut child = Command::new("dot")
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(failed)?;
    let input = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // If this write fails, dot has ended, and its status and message say why.
        scope.spawn(|| input.map(|mut input| input.write_all(dot.as_bytes())));
        child.wait_with_output()
    })
    .map_err(failed)?;
    if output.status.success() {
        Ok(output.stdout)
    } else {
        Err(Error::Graphviz(format!("Graphviz failed: {}", String::from_utf8_lossy(&output.stderr).trim())))
    }
}

/// Graphviz draws best. Without it, the picture gets the plainer layout of the report.
pub(crate) fn picture_svg(picture: &super::Picture) -> Result<Vec<u8>> {
    match draw(&picture.to_dot(), ImageFormat::Svg) {
        Err(Error::Graphviz(message)) if message == HOW_TO_INSTALL => Ok(super::svg::single(picture).into_bytes()),
        drawn => drawn,
    }
}
