//! Pictures as SVG with no Graphviz, their holons in places that do not change.

use std::collections::HashMap;

use super::layout::{Point, layout};
use super::palette::{ALERT, ALERT_FILL, DARK_FILL, FAINT, FLOW, GROUP_FILLS, INK, MUTED};
use super::picture::{Edge, EdgeState, LEGEND, Node, NodeState, Picture};
use crate::network::Kind;

pub(super) const FONT: &str = "font-family='Helvetica, Arial, sans-serif'";
/// The width of an average character, as a share of the font's size.
const CHARACTER: f64 = 0.6;
const LINE: f64 = 14.0;
const MARGIN: f64 = 20.0;

/// About how wide a line of text is drawn.
pub(super) fn text_width(text: &str, font_size: f64) -> f64 {
    // Characters beyond Latin and Cyrillic are about twice as wide.
    text.chars().map(|c| if c < '\u{2e80}' { 1.0 } else { 1.8 }).sum::<f64>() * font_size * CHARACTER
}

/// Text for XML or HTML, in an element or in either kind of quotes.
pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

/// An SVG document on white, which `label` describes to a screen reader.
pub(super) fn document((width, height): Point, label: &str, body: &str) -> String {
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width:.0}' height='{height:.0}' viewBox='0 0 {width:.0} {height:.0}' role='img' \
         aria-label='{}' {FONT} font-size='12' fill='{INK}'><rect width='100%' height='100%' fill='white'/>\n{body}</svg>\n",
        escape(label)
    )
}

pub(super) fn text((x, y): Point, attributes: &str, content: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' {attributes}>{}</text>", escape(content))
}

/// Where each holon goes in every picture of one network.
pub(crate) struct Stage {
    places: Vec<Point>,
    /// Half of each node's width and height.
    halves: Vec<Point>,
    pub size: Point,
}

impl Stage {
    /// The pictures must have the same holons. There must be at least one.
    pub fn new(pictures: &[Picture]) -> Self {
        let half = |index: usize| {
            let each = pictures.iter().map(|picture| half_size(&picture.nodes[index]));
            each.fold((0.0, 0.0), |most: Point, half| (most.0.max(half.0), most.1.max(half.1)))
        };
        let halves: Vec<Point> = (0..pictures[0].nodes.len()).map(half).collect();
        let edges: std::collections::BTreeSet<_> =
            pictures.iter().flat_map(|picture| &picture.edges).map(Edge::pair).collect();
        let widest = halves.iter().map(|half| half.0).fold(0.0, f64::max);
        let (across, down) = (2.0 * widest + 100.0, 1.2 * widest + 75.0);
        let places: Vec<Point> =
            layout(halves.len(), &Vec::from_iter(edges)).into_iter().map(|(x, y)| (x * across, y * down)).collect();
        let extreme = |of: &dyn Fn(Point, Point) -> f64| {
            places.iter().zip(&halves).map(|(&place, &half)| of(place, half) + MARGIN).fold(f64::MIN, f64::max)
        };
        let shift = (extreme(&|place, half| half.0 - place.0), extreme(&|place, half| half.1 - place.1));
        let size =
            (shift.0 + extreme(&|place, half| place.0 + half.0), shift.1 + extreme(&|place, half| place.1 + half.1));
        Self { places: places.iter().map(|place| (place.0 + shift.0, place.1 + shift.1)).collect(), halves, size }
    }

    /// One picture, without its title.
    pub fn draw(&self, picture: &Picture) -> String {
        let mut tints = vec![None; picture.nodes.len()];
        for (group, fill) in picture.groups.iter().zip(GROUP_FILLS.iter().cycle()) {
            group.members.iter().for_each(|&member| tints[member] = Some(fill));
        }
        let (mut ground, mut lines, mut labels, mut seen) =
            (String::new(), String::new(), String::new(), HashMap::new());
        let mut taken: Vec<Point> = Vec::new();
        for edge in &picture.edges {
            let earlier = seen.entry(edge.pair()).and_modify(|count| *count += 1).or_insert(0);
            let (path, spots, heads) = self.route(picture, edge, *earlier);
            let (colour, style) = match edge.state {
                EdgeState::Open => (FAINT, "stroke-dasharray='6 5'"),
                EdgeState::Failed => (ALERT, "stroke-width='2' stroke-dasharray='2 4'"),
                EdgeState::Closed => (INK, "stroke-width='2.2'"),
                EdgeState::Carrying | EdgeState::Reversing => (FLOW, "stroke-width='2.4'"),
            };
            if let Some(tint) = tints[edge.ends.0].filter(|_| edge.is_closed()) {
                ground +=
                    &format!("<path d='{path}' fill='none' stroke='{tint}' stroke-width='34' stroke-linecap='round'/>");
            }
            lines += &format!(
                "<path d='{path}' fill='none' stroke='{colour}' {style}><title>{}</title></path>",
                escape(&edge.tie)
            );
            if !heads.is_empty() {
                lines += &format!("<path d='{heads}' fill='{colour}'/>");
            }
            if !edge.label.is_empty() {
                let colour = if edge.state == EdgeState::Open { MUTED } else { colour };
                // Where two ties cross, their middles meet.
                let is_clear = |spot: &Point| {
                    taken.iter().all(|other| (other.0 - spot.0).abs() > 50.0 || (other.1 - spot.1).abs() > 13.0)
                };
                let middle = spots.into_iter().find(is_clear).unwrap_or(spots[0]);
                taken.push(middle);
                let half = text_width(&edge.label, 11.0) / 2.0 + 2.0;
                labels += &format!(
                    "<rect x='{:.0}' y='{:.0}' width='{:.0}' height='14' rx='4' fill='white'/>",
                    middle.0 - half,
                    middle.1 - 7.0,
                    2.0 * half
                );
                labels += &text((middle.0, middle.1 + 4.0), &format!("fill='{colour}'"), &edge.label);
            }
        }
        let mut nodes = String::new();
        for (index, node) in picture.nodes.iter().enumerate() {
            if let Some(tint) = tints[index] {
                ground += &self.shape(
                    index,
                    node,
                    &format!("fill='{tint}' stroke='{tint}' stroke-width='24' stroke-linejoin='round'"),
                );
            }
            nodes += &self.node(index, node);
        }
        format!("<g text-anchor='middle'>{ground}\n{lines}\n{nodes}\n<g font-size='11'>{labels}</g></g>\n")
    }

    fn shape(&self, index: usize, node: &Node, attributes: &str) -> String {
        let ((x, y), (width, height)) = (self.places[index], self.halves[index]);
        match node.kind {
            Kind::Microgrid => format!(
                "<rect x='{:.1}' y='{:.1}' width='{:.1}' height='{:.1}' {attributes}/>",
                x - width,
                y - height,
                2.0 * width,
                2.0 * height
            ),
            Kind::Provisional => {
                format!("<ellipse cx='{x:.1}' cy='{y:.1}' rx='{width:.1}' ry='{height:.1}' {attributes}/>")
            }
        }
    }

    fn node(&self, index: usize, node: &Node) -> String {
        let (fill, line, width, ink) = match node.state {
            NodeState::Served => ("white", INK, 1.2, INK),
            NodeState::Sheds => (ALERT_FILL, ALERT, 3.0, INK),
            NodeState::Dark => (DARK_FILL, INK, 1.2, "white"),
        };
        let (x, y) = self.places[index];
        let top = y + 4.0 - LINE * node.notes.len() as f64 / 2.0;
        let mut svg = self.shape(index, node, &format!("fill='{fill}' stroke='{line}' stroke-width='{width}'"));
        svg += &text((x, top), &format!("font-weight='bold' fill='{ink}'"), &node.id);
        for (line, note) in node.notes.iter().enumerate() {
            svg += &text((x, top + LINE * (line + 1) as f64), &format!("font-size='11' fill='{ink}'"), note);
        }
        svg
    }

    /// An edge's path, spots for its label, and its arrowheads. Parallel ties bow out to alternate sides.
    fn route(&self, picture: &Picture, edge: &Edge, earlier: i32) -> (String, [Point; 3], String) {
        let (low, high) = (self.places[edge.pair().0], self.places[edge.pair().1]);
        let bow = f64::from((earlier + 1) / 2 * if earlier % 2 == 0 { -50 } else { 50 })
            / (high.0 - low.0).hypot(high.1 - low.1).max(1.0);
        let control =
            ((low.0 + high.0) / 2.0 - bow * (high.1 - low.1), (low.1 + high.1) / 2.0 + bow * (high.0 - low.0));
        // Where the line leaves a node's outline, and its direction there.
        let [from, to] = [edge.ends.0, edge.ends.1].map(|node| {
            let (centre, half) = (self.places[node], self.halves[node]);
            let length = (control.0 - centre.0).hypot(control.1 - centre.1).max(1e-6);
            let out = ((control.0 - centre.0) / length, (control.1 - centre.1) / length);
            let (across, down) = (out.0.abs() / half.0, out.1.abs() / half.1);
            let reach =
                1.0 / if picture.nodes[node].kind == Kind::Microgrid { across.max(down) } else { across.hypot(down) };
            ((centre.0 + reach * out.0, centre.1 + reach * out.1), out)
        });
        let head = |((x, y), (dx, dy)): (Point, Point)| {
            let corner = |side: f64| format!("L{:.1} {:.1}", x + 12.0 * dx - side * dy, y + 12.0 * dy + side * dx);
            format!("M{x:.1} {y:.1}{}{}z", corner(5.5), corner(-5.5))
        };
        let heads = match edge.state {
            EdgeState::Carrying => head(to),
            EdgeState::Reversing => head(from) + &head(to),
            _ => String::new(),
        };
        let (from, to) = (from.0, to.0);
        let along = |s: f64, from: f64, control: f64, to: f64| {
            (1.0 - s) * (1.0 - s) * from + 2.0 * s * (1.0 - s) * control + s * s * to
        };
        let middle = [0.46, 0.22, 0.7].map(|s| (along(s, from.0, control.0, to.0), along(s, from.1, control.1, to.1)));
        (
            format!("M{:.1} {:.1}Q{:.1} {:.1} {:.1} {:.1}", from.0, from.1, control.0, control.1, to.0, to.1),
            middle,
            heads,
        )
    }
}

fn half_size(node: &Node) -> Point {
    let widest = node.notes.iter().map(|note| text_width(note, 10.0)).fold(text_width(&node.id, 13.0), f64::max);
    let roomy = if node.kind == Kind::Microgrid { 1.0 } else { 1.2 };
    (roomy * (widest / 2.0 + 7.0), roomy * (LINE * (1 + node.notes.len()) as f64 / 2.0 + 7.0))
}

/// Pictures of one network side by side, each under its title and over its groups' labels.
pub(crate) fn sheet(title: &str, pictures: &[Picture]) -> String {
    const MOST_CAPTIONS: usize = 6;
    let stage = Stage::new(pictures);
    let captions = |picture: &Picture| {
        picture
            .groups
            .iter()
            .filter(|_| picture.groups.len() <= MOST_CAPTIONS)
            .map(|group| group.label.clone())
            .collect::<Vec<_>>()
    };
    let texts = pictures.iter().flat_map(|picture| captions(picture).into_iter().chain([picture.title.clone()]));
    let width = texts.map(|text| text_width(&text, 12.0) + 30.0).fold(stage.size.0, f64::max);
    let height = 30.0
        + stage.size.1
        + 10.0
        + 18.0 * pictures.iter().map(|picture| captions(picture).len()).max().unwrap_or(0) as f64;
    let columns = ((1700.0 / width) as usize).clamp(1, 3).min(pictures.len());
    let mut body = text((12.0, 26.0), "font-size='17' font-weight='bold'", title);
    for (index, picture) in pictures.iter().enumerate() {
        let (x, y) =
            (12.0 + (index % columns) as f64 * (width + 12.0), 42.0 + (index / columns) as f64 * (height + 12.0));
        body += &format!(
            "<g transform='translate({x:.0} {y:.0})'><rect width='{width:.0}' height='{height:.0}' rx='6' fill='none' stroke='{FAINT}'/>"
        );
        body += &text((12.0, 20.0), "font-weight='bold'", &picture.title);
        body +=
            &format!("<g transform='translate({:.0} 30)'>{}</g>", (width - stage.size.0) / 2.0, stage.draw(picture));
        for (line, (caption, fill)) in captions(picture).iter().zip(GROUP_FILLS).enumerate() {
            let y = 30.0 + stage.size.1 + 18.0 * line as f64;
            body += &format!(
                "<rect x='12' y='{y:.0}' width='12' height='12' fill='{fill}' stroke='{FAINT}'/>{}",
                text((30.0, y + 10.0), "font-size='11'", caption)
            );
        }
        body += "</g>\n";
    }
    let bottom = 42.0 + pictures.len().div_ceil(columns) as f64 * (height + 12.0) + 10.0;
    body += &text((12.0, bottom), &format!("font-size='11' fill='{MUTED}'"), LEGEND);
    document(((12.0 + columns as f64 * (width + 12.0)).max(600.0), bottom + 12.0), title, &body)
}

/// One picture under its title.
pub(crate) fn single(picture: &Picture) -> String {
    let stage = Stage::new(std::slice::from_ref(picture));
    let width = stage.size.0.max(24.0 + text_width(&picture.title, 15.0)).max(520.0);
    let body = format!(
        "{}<g transform='translate({:.0} 34)'>{}</g>{}",
        text((12.0, 24.0), "font-size='15'", &picture.title),
        (width - stage.size.0) / 2.0,
        stage.draw(picture),
        text((12.0, stage.size.1 + 50.0), &format!("font-size='11' fill='{MUTED}'"), LEGEND)
    );
    document((width, stage.size.1 + 60.0), &picture.title, &body)
}
