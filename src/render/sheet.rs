//! SVG files of the holons: one picture, or several side by side.

use askama::Template;

use super::canvas::Canvas;
use super::geometry::{Point, Size, text_width};
use super::markup::{Markup, filters};
use super::palette;
use super::picture::{Group, LEGEND, Picture};

/// At a file's edges, and between panels.
const GAP: f64 = 12.0;

/// The narrowest files that hold the legend.
const LEAST_SINGLE_WIDTH: f64 = 520.0;
const LEAST_SHEET_WIDTH: f64 = 600.0;
const SINGLE_TITLE_FONT: f64 = 15.0;
/// What a single picture's title and legend add to its height, and how far below that the file ends.
const SINGLE_TEXT_HEIGHT: f64 = 50.0;
const SINGLE_FOOT: f64 = 10.0;

/// A sheet has as many columns as fit a wide screen, up to three.
const MOST_SHEET_WIDTH: f64 = 1700.0;
const MOST_COLUMNS: usize = 3;
const SHEET_TITLE_HEIGHT: f64 = 42.0;
const LEGEND_HEIGHT: f64 = 10.0;
const PANEL_FONT: f64 = 12.0;
const PANEL_TITLE_HEIGHT: f64 = 30.0;
const PANEL_FOOT: f64 = 10.0;
/// A caption starts to the right of its swatch.
const CAPTION_INDENT: f64 = 30.0;
const CAPTION_HEIGHT: f64 = 18.0;

#[derive(Template)]
#[template(path = "single.svg")]
struct Single<'a> {
    title: &'a str,
    size: Size,
    drawing: Markup,
    drawing_left: f64,
    legend_y: f64,
}

#[derive(Template)]
#[template(path = "sheet.svg")]
struct Sheet<'a> {
    title: &'a str,
    size: Size,
    panels: Vec<Panel<'a>>,
    panel_size: Size,
    /// Within each panel.
    drawing_left: f64,
    legend_y: f64,
}

struct Panel<'a> {
    title: &'a str,
    corner: Point,
    drawing: Markup,
    captions: Vec<Caption<'a>>,
}

/// What a super-holon's tint stands for.
struct Caption<'a> {
    text: &'a str,
    tint: &'static str,
    top: f64,
}

/// One picture under its title.
pub(crate) fn single(picture: &Picture) -> String {
    let canvas = Canvas::new(std::slice::from_ref(picture));
    let title_width = 2.0 * GAP + text_width(&picture.title, SINGLE_TITLE_FONT);
    let width = canvas.size.width.max(title_width).max(LEAST_SINGLE_WIDTH);
    let legend_y = canvas.size.height + SINGLE_TEXT_HEIGHT;
    let single = Single {
        title: &picture.title,
        size: Size { width, height: legend_y + SINGLE_FOOT },
        drawing: canvas.draw(picture),
        drawing_left: (width - canvas.size.width) / 2.0,
        legend_y,
    };
    Markup::of(&single).into_file()
}

/// Pictures of one network side by side, each under its title and over its groups' labels.
pub(crate) fn sheet(title: &str, pictures: &[Picture]) -> String {
    let canvas = Canvas::new(pictures);
    let panel_size = panel_size(&canvas, pictures);
    let pitch = Size { width: panel_size.width + GAP, height: panel_size.height + GAP };
    let columns = ((MOST_SHEET_WIDTH / panel_size.width) as usize).clamp(1, MOST_COLUMNS).min(pictures.len());
    let rows = pictures.len().div_ceil(columns);

    let mut panels = Vec::new();
    for (index, picture) in pictures.iter().enumerate() {
        let left = GAP + (index % columns) as f64 * pitch.width;
        let top = SHEET_TITLE_HEIGHT + (index / columns) as f64 * pitch.height;
        panels.push(Panel {
            title: &picture.title,
            corner: Point::new(left, top),
            drawing: canvas.draw(picture),
            captions: captions(&canvas, picture),
        });
    }
    let legend_y = SHEET_TITLE_HEIGHT + rows as f64 * pitch.height + LEGEND_HEIGHT;
    let size = Size { width: (GAP + columns as f64 * pitch.width).max(LEAST_SHEET_WIDTH), height: legend_y + GAP };
    let drawing_left = (panel_size.width - canvas.size.width) / 2.0;
    Markup::of(&Sheet { title, size, panels, panel_size, drawing_left, legend_y }).into_file()
}

/// Large enough for any of the pictures, with its text.
fn panel_size(canvas: &Canvas, pictures: &[Picture]) -> Size {
    let mut width = canvas.size.width;
    let mut most_captions = 0;
    for picture in pictures {
        let groups = captioned_groups(picture);
        for text in groups.iter().map(|group| &group.label).chain([&picture.title]) {
            width = width.max(text_width(text, PANEL_FONT) + CAPTION_INDENT);
        }
        most_captions = most_captions.max(groups.len());
    }
    let height = PANEL_TITLE_HEIGHT + canvas.size.height + PANEL_FOOT + CAPTION_HEIGHT * most_captions as f64;
    Size { width, height }
}

/// None, where tints repeat and so cannot tell the groups apart.
fn captioned_groups(picture: &Picture) -> &[Group] {
    if picture.groups.len() <= palette::GROUP_FILLS.len() { &picture.groups } else { &[] }
}

fn captions<'a>(canvas: &Canvas, picture: &'a Picture) -> Vec<Caption<'a>> {
    let mut captions = Vec::new();
    for (line, group) in captioned_groups(picture).iter().enumerate() {
        let top = PANEL_TITLE_HEIGHT + canvas.size.height + CAPTION_HEIGHT * line as f64;
        captions.push(Caption { text: &group.label, tint: palette::GROUP_FILLS[line], top });
    }
    captions
}
