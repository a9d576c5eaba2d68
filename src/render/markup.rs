//! HTML and SVG, which come only from the templates in `templates/`.
//!
//! A template escapes every value that it is given, except [`Markup`]. So a user's text stays text.

use std::fmt;

use askama::Template;
use askama::filters::HtmlSafe;

use super::geometry::Point;

/// A template's output, which another template can take as it is.
#[derive(Clone, Debug)]
pub(super) struct Markup {
    text: String,
}

impl Markup {
    pub fn of(view: &impl Template) -> Self {
        Self { text: view.render().expect("the templates call nothing that can fail") }
    }

    /// As the contents of a file.
    pub fn into_file(self) -> String {
        self.text + "\n"
    }
}

impl fmt::Display for Markup {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl HtmlSafe for Markup {}

/// A line of text on a drawing.
#[derive(Clone, Debug)]
pub(super) struct Text {
    /// On its baseline.
    pub at: Point,
    pub text: String,
}

/// How far a label's baseline lies below its middle.
pub(super) const BASELINE: f64 = 4.0;
/// The font size that the templates give labels.
pub(super) const LABEL_FONT: f64 = 11.0;

/// How the templates round pixels. A template finds these when its view's module imports `filters`.
pub(super) mod filters {
    use std::fmt::Display;

    #[askama::filter_fn]
    pub fn whole(pixels: impl Display, _: &dyn askama::Values) -> askama::Result<String> {
        Ok(format!("{pixels:.0}"))
    }

    #[askama::filter_fn]
    pub fn tenths(pixels: impl Display, _: &dyn askama::Values) -> askama::Result<String> {
        Ok(format!("{pixels:.1}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Template)]
    #[template(source = "<b>{{ text }}</b>", ext = "html")]
    struct Inner<'a> {
        text: &'a str,
    }

    #[derive(Template)]
    #[template(source = "<g x='{{ x|tenths }}'>{{ inner }}</g>", ext = "svg")]
    struct Outer {
        x: f64,
        inner: Markup,
    }

    #[test]
    fn text_is_escaped_once_however_deep_it_lies() {
        let inner = Markup::of(&Inner { text: "<i>&'" });
        let outer = Markup::of(&Outer { x: 1.26, inner });
        assert_eq!(outer.to_string(), "<g x='1.3'><b>&#60;i&#62;&#38;&#39;</b></g>");
    }
}
