//! A drawn picture under its title.

use askama::Template;

use crate::render::geometry::Size;
use crate::render::markup::{Markup, filters};
use crate::render::palette;
use crate::render::picture::Picture;

/// A large diagram may shrink to this share of its size, at which its text can just be read, and scrolls from there.
const LEAST_SCALE: f64 = 0.42;
/// Past this many holons no layout is quick or readable.
pub(super) const MOST_HOLONS_DRAWN: usize = 1000;

#[derive(Template)]
#[template(path = "report/diagram.svg")]
struct Image<'a> {
    title: &'a str,
    size: Size,
    drawing: Markup,
}

#[derive(Template)]
#[template(path = "report/diagram.html")]
struct Diagram<'a> {
    title: &'a str,
    least_width: f64,
    image: Markup,
}

/// The inside of a `<figure>`.
pub(super) fn diagram(picture: &Picture, size: Size, drawing: Markup) -> Markup {
    let title = &picture.title;
    let image = Markup::of(&Image { title, size, drawing });
    Markup::of(&Diagram { title, least_width: LEAST_SCALE * size.width, image })
}
