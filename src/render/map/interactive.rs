//! The map in a report. The feeder is drawn once, and `map.js` colours it for the outage that is picked, and zooms it.

use askama::Template;
use rayon::prelude::*;

use super::scene::{BranchState, LIVE_COLOURS, Map, branch_state, legend};
use crate::network::{Link, OutageId};
use crate::plan::Plan;
use crate::render::geometry::Size;
use crate::render::markup::{Markup, filters};
use crate::render::palette::{self, FAINT, FAULT};
use crate::render::picture::Picture;

#[derive(Template)]
#[template(path = "report/map.html")]
struct Figure<'a> {
    /// That of the chosen outage, as are `number` and the colours of `feeder`.
    title: &'a str,
    number: usize,
    size: Size,
    feeder: Markup,
    layers: Vec<Layer>,
    colours: Vec<&'static str>,
    switch_width: f64,
    legend: Vec<&'static str>,
}

/// What one outage changes on the map.
struct Layer {
    number: usize,
    title: String,
    /// For each holon a digit, which is its position in the colours.
    holons: String,
    /// For each tie a letter: closed, open or failed.
    ties: String,
    marks: Markup,
}

impl Map<'_> {
    /// It opens on the outage at position `chosen`.
    pub(in crate::render) fn interactive(&self, plan: &Plan, outages: &[OutageId], chosen: usize) -> Markup {
        let picture_of = |id: OutageId| Picture::of_outage(self.network(), plan, id);
        let colours = [&LIVE_COLOURS[..], &[FAINT, FAULT]].concat();
        let layers = outages.par_iter().map(|&id| self.layer(id, picture_of(id), &colours)).collect();
        let picture = picture_of(outages[chosen]);
        let scene = self.scene(&picture);
        Markup::of(&Figure {
            title: &picture.title,
            number: usize::from(outages[chosen]),
            size: self.size(),
            feeder: self.draw_feeder(&scene),
            layers,
            colours,
            switch_width: self.widths(&scene).closed_switch,
            legend: legend(&picture),
        })
    }

    fn layer(&self, id: OutageId, picture: Picture, colours: &[&str]) -> Layer {
        let digit = |colour: &str| colours.iter().position(|&known| known == colour).unwrap_or(0).to_string();
        let letter = |tie| match branch_state(&picture, Link::Tie(tie)) {
            BranchState::Fixed | BranchState::Closed => 'c',
            BranchState::Open => 'o',
            BranchState::Failed => 'f',
        };
        Layer {
            number: usize::from(id),
            holons: self.holon_colours(&picture).into_iter().map(digit).collect(),
            ties: self.network().tie_keys().map(letter).collect(),
            marks: self.marks(&picture).draw(),
            title: picture.title,
        }
    }
}
