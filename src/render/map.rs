//! A feeder at bus level, on its own coordinates where it has them, coloured by super-holon.

use std::collections::VecDeque;

use dot_writer::DotWriter;

use super::dot::{escape as dot_escape, set_all};
use super::layout::{Point, layout};
use super::palette::{ALERT, FAINT, INK, MUTED, SERIES};
use super::picture::{EdgeState, NodeState, Picture};
use super::svg::{document, escape, text, text_width};
use crate::network::feeder::Feeder;
use crate::network::{Link, Network, Wiring, components};

const WIDTH: f64 = 860.0;
const MARGIN: f64 = 40.0;
/// Past this many buses, those without coordinates are drawn as a tree.
const MOST_RELAXED: usize = 700;
/// Past this many, switches and holons have no labels.
const MOST_LABELS: usize = 40;
const MOST_NAMED: usize = 200;

fn legend(picture: &Picture) -> String {
    let marks = "triangle: grid  ·  square: unit or storage  ·  thick: closed switch  ·  dashed: open";
    if picture.has_outcome {
        format!("colour: super-holon  ·  grey: dark  ·  {marks}  ·  dotted: failed")
    } else {
        format!("colour: holon  ·  {marks}")
    }
}

/// The buses' places, which every picture of one feeder shares.
pub(crate) struct Map<'a> {
    network: &'a Network,
    wiring: &'a Wiring,
    places: Vec<Point>,
    pub size: Point,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Bus,
    Device,
    Source,
}

struct Line<'a> {
    ends: (usize, usize),
    id: &'a str,
    colour: &'static str,
    /// `None` for a branch that is no tie.
    state: Option<EdgeState>,
}

/// What one picture of the holons means for the buses and branches.
struct Drawing<'a> {
    buses: Vec<(Mark, &'static str)>,
    lines: Vec<Line<'a>>,
    labels: Vec<(Point, String, &'static str)>,
}

/// Each bus with the one that it is first reached from, breadth first from `roots`.
fn walk(feeder: &Feeder, roots: impl Iterator<Item = usize>) -> Vec<(usize, Option<usize>)> {
    let mut neighbours = vec![Vec::new(); feeder.buses.len()];
    for branch in &feeder.branches {
        neighbours[branch.from].push(branch.to);
        neighbours[branch.to].push(branch.from);
    }
    let (mut seen, mut order) = (vec![false; feeder.buses.len()], Vec::new());
    let (mut reached, mut rest) = (VecDeque::from_iter(roots.map(|bus| (bus, None))), 0..feeder.buses.len());
    while let Some((bus, parent)) = reached.pop_front().or_else(|| rest.next().map(|bus| (bus, None))) {
        if !std::mem::replace(&mut seen[bus], true) {
            order.push((bus, parent));
            reached.extend(neighbours[bus].iter().map(|&other| (other, Some(bus))));
        }
    }
    order
}

fn places(feeder: &Feeder) -> Vec<Point> {
    let count = feeder.buses.len();
    let known: Vec<(usize, Point)> =
        feeder.buses.iter().enumerate().filter_map(|(index, bus)| Some((index, bus.xy?))).collect();
    let mut places = vec![(0.0, 0.0); count];
    if 2 * known.len() >= count && known.iter().any(|(_, own)| *own != known[0].1) {
        for (bus, parent) in walk(feeder, known.iter().map(|&(bus, _)| bus)) {
            places[bus] = feeder.buses[bus]
                .xy
                .map(|(x, y)| (x, -y))
                .or(parent.map(|parent| places[parent]))
                .unwrap_or(places[known[0].0]);
        }
    } else if count <= MOST_RELAXED {
        places = layout(count, &feeder.branches.iter().map(|branch| branch.ends()).collect::<Vec<_>>());
    } else {
        let (order, mut leaves) = (walk(feeder, feeder.sources.iter().map(|source| source.bus)), vec![0.0; count + 1]);
        for &(bus, parent) in order.iter().rev() {
            leaves[bus] = f64::max(leaves[bus], 1.0);
            leaves[parent.unwrap_or(count)] += leaves[bus];
        }
        let mut next_row = vec![0.0; count + 1];
        for (bus, parent) in order {
            next_row[bus] = next_row[parent.unwrap_or(count)];
            next_row[parent.unwrap_or(count)] += leaves[bus];
            places[bus] = (parent.map_or(0.0, |parent| places[parent].0 + 1.0), next_row[bus] / leaves[count]);
        }
        let depth = places.iter().map(|place| place.0).fold(1.0, f64::max);
        places.iter_mut().for_each(|place| place.0 /= depth);
    }
    places
}

impl<'a> Map<'a> {
    pub fn new(network: &'a Network) -> Option<Self> {
        let wiring = network.wiring.as_deref()?;
        let places = places(&wiring.feeder);
        let corner = |pick: fn(f64, f64) -> f64| {
            places.iter().copied().reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1))).unwrap_or_default()
        };
        let (low, high) = (corner(f64::min), corner(f64::max));
        let scale = (WIDTH - 2.0 * MARGIN) / (high.0 - low.0).max(high.1 - low.1).max(1e-12);
        let left = (WIDTH - scale * (high.0 - low.0)) / 2.0;
        let places =
            places.iter().map(|place| (left + scale * (place.0 - low.0), MARGIN + scale * (place.1 - low.1))).collect();
        Some(Self { network, wiring, places, size: (WIDTH, 2.0 * MARGIN + scale * (high.1 - low.1)) })
    }

    /// In a picture of the bare network, each holon has a colour of its own.
    fn drawing(&self, picture: &Picture) -> Drawing<'a> {
        let (wiring, feeder) = (self.wiring, &self.wiring.feeder);
        let closed = picture.edges.iter().filter(|edge| edge.is_closed() && picture.has_outcome);
        let mut colours = vec![FAINT; picture.nodes.len()];
        let live = components(colours.len(), closed.map(|edge| edge.ends))
            .into_iter()
            .filter(|group| picture.nodes[group[0]].state != NodeState::Dark);
        live.zip(SERIES.iter().cycle())
            .for_each(|(group, colour)| group.into_iter().for_each(|holon| colours[holon] = colour));

        let mut buses: Vec<_> = wiring.holon_of.iter().map(|&holon| (Mark::Bus, colours[holon])).collect();
        wiring.sites.iter().flat_map(|site| site.source_buses.values()).for_each(|&bus| buses[bus].0 = Mark::Device);
        feeder.sources.iter().for_each(|source| buses[source.bus].0 = Mark::Source);
        let line = |(branch, link): (&'a crate::network::feeder::Branch, Link)| {
            let state = match link {
                Link::Closed => None,
                Link::Open => Some(EdgeState::Open),
                Link::Tie(tie) => Some(picture.edges[tie].state),
            };
            let colour = match state {
                Some(EdgeState::Failed) => ALERT,
                Some(EdgeState::Open) => INK,
                Some(_) if !picture.has_outcome => INK,
                _ => buses[branch.from].1,
            };
            Line { ends: branch.ends(), id: &branch.id, colour, state }
        };
        let lines: Vec<Line> = feeder.branches.iter().zip(wiring.links(self.network.tie_ids())).map(line).collect();

        let middle = |buses: &[usize]| {
            let mean = |of: fn(&Point) -> f64| {
                buses.iter().map(|&bus| of(&self.places[bus])).sum::<f64>() / buses.len() as f64
            };
            (mean(|place| place.0), mean(|place| place.1))
        };
        let is_crowded = self.network.tie_count() > MOST_LABELS || self.network.tie_count() + 1 >= feeder.buses.len();
        let is_named = |line: &&Line| {
            line.state.is_some_and(|state| !is_crowded || [EdgeState::Open, EdgeState::Failed].contains(&state))
        };
        let ties = lines
            .iter()
            .filter(is_named)
            .take(MOST_LABELS)
            .map(|line| (middle(&[line.ends.0, line.ends.1]), line.id.to_owned(), MUTED));
        let holons = picture.nodes.iter().zip(&wiring.sites).filter(|_| picture.nodes.len() <= MOST_LABELS).map(
            |(node, site)| {
                let notes =
                    node.notes.iter().filter(|_| picture.has_outcome && !is_crowded).map(|note| format!(", {note}"));
                (
                    middle(&site.buses),
                    node.id.clone() + &notes.collect::<String>(),
                    if node.state == NodeState::Sheds { ALERT } else { INK },
                )
            },
        );
        let labels = self.apart(holons.chain(ties));
        Drawing { buses, lines, labels }
    }

    /// Moves each label to the nearest spot that covers no other label, and the fewest buses.
    fn apart(&self, labels: impl Iterator<Item = (Point, String, &'static str)>) -> Vec<(Point, String, &'static str)> {
        let mut placed: Vec<(Point, String, &str)> = Vec::new();
        let half = |label: &str| text_width(label, 11.0) / 2.0;
        for ((x, y), label, colour) in labels {
            let width = half(&label);
            let offsets = [
                (0.0, -12.0),
                (0.0, 13.0),
                (width + 8.0, 0.0),
                (-width - 8.0, 0.0),
                (0.0, -25.0),
                (0.0, 26.0),
                (0.0, -38.0),
                (0.0, 39.0),
            ];
            let covered = |&(x, y): &Point| {
                let labels = placed
                    .iter()
                    .filter(|(other, own, _)| (other.0 - x).abs() < width + half(own) && (other.1 - y).abs() < 13.0);
                10 * labels.count()
                    + self
                        .places
                        .iter()
                        .filter(|bus| (bus.0 - x).abs() < width + 2.0 && (bus.1 - y).abs() < 9.0)
                        .count()
            };
            let spots = offsets.map(|(dx, dy)| ((x + dx).min(WIDTH - width).max(width), y + dy));
            placed.push((spots.into_iter().min_by_key(covered).unwrap_or((x, y)), label, colour));
        }
        placed
    }

    /// A bare feeder shows the names that `bus` and `faults` take, if they fit and are not its holons'.
    fn names_buses(&self, picture: &Picture) -> bool {
        !picture.has_outcome
            && self.places.len() <= MOST_NAMED
            && (self.places.len() > picture.nodes.len() || picture.nodes.len() > MOST_LABELS)
    }

    /// Buses in one place, such as a regulator's two sides, share a label.
    fn bus_names(&self) -> Vec<(Point, String)> {
        let mut labels: Vec<(Point, String)> = Vec::new();
        for (bus, &(x, y)) in self.wiring.feeder.buses.iter().zip(&self.places) {
            match labels.iter_mut().find(|(other, _)| (other.0 - x).hypot(other.1 - y) < 5.0) {
                Some((_, names)) => *names += &format!("/{}", bus.id),
                None => labels.push(((x, y), bus.id.clone())),
            }
        }
        labels
    }

    /// The picture, without its title.
    pub fn draw(&self, picture: &Picture) -> String {
        let (Drawing { buses, lines, labels }, mut svg) = (self.drawing(picture), String::new());
        for ((mark, colour), (bus, &(x, y))) in buses.into_iter().zip(self.wiring.feeder.buses.iter().zip(&self.places))
        {
            let outline = match mark {
                Mark::Bus => format!("M{:.1} {y:.1}a2.6 2.6 0 1 0 0 -.01", x - 2.6),
                Mark::Device => format!("M{:.1} {:.1}h12v12h-12z' stroke='{INK}", x - 6.0, y - 6.0),
                Mark::Source => format!("M{x:.1} {:.1}l9 15h-18z' stroke='{INK}", y - 9.0),
            };
            svg += &format!("<path d='{outline}' fill='{colour}'><title>{}</title></path>", escape(&bus.id));
        }
        if self.names_buses(picture) {
            for ((x, y), names) in self.bus_names() {
                svg += &text((x + 4.0, y - 4.0), &format!("font-size='8' fill='{MUTED}'"), &names);
            }
        }
        let line = |Line { ends, id, colour, state }: &Line| {
            let ((x, y), (to_x, to_y)) = (self.places[ends.0], self.places[ends.1]);
            let style = match state {
                None => "stroke-width='2'",
                Some(EdgeState::Open) => "stroke-dasharray='4 3'",
                Some(EdgeState::Failed) => "stroke-width='3' stroke-dasharray='2 3'",
                Some(_) if self.network.tie_count() > MOST_LABELS => "stroke-width='2'",
                Some(_) => "stroke-width='4.5'",
            };
            format!(
                "<path d='M{x:.1} {y:.1}L{to_x:.1} {to_y:.1}' stroke='{colour}' {style}><title>{}</title></path>",
                escape(id)
            )
        };
        let labels: String = labels
            .iter()
            .map(|((x, y), label, colour)| text((*x, y + 4.0), &format!("fill='{colour}'"), label))
            .collect();
        let halo = "font-size='11' text-anchor='middle' stroke='white' stroke-width='3' stroke-linejoin='round' paint-order='stroke'";
        let legend = text((12.0, self.size.1 - 4.0), &format!("font-size='11' fill='{MUTED}'"), &legend(picture));
        format!("{}\n{svg}\n<g {halo}>{labels}</g>{legend}\n", lines.iter().map(line).collect::<String>())
    }

    pub fn to_svg(&self, picture: &Picture) -> String {
        let body = format!(
            "{}<g transform='translate(0 24)'>{}</g>",
            text((12.0, 24.0), "font-size='15'", &picture.title),
            self.draw(picture)
        );
        document((self.size.0, self.size.1 + 32.0), &picture.title, &body)
    }

    pub fn to_dot(&self, picture: &Picture) -> String {
        let Drawing { buses, lines, labels } = self.drawing(picture);
        let pinned = |(x, y): Point| format!("{x:.1},{:.1}!", self.size.1 - y);
        DotWriter::write_string(|writer| {
            writer.set_pretty_print(true);
            let mut graph = writer.graph();
            let title = format!("{}\\n{}", dot_escape(&picture.title), legend(picture));
            set_all(
                &mut graph,
                &[("layout", "neato"), ("inputscale", "72"), ("outputorder", "edgesfirst"), ("pad", "0.2")],
            );
            set_all(&mut graph, &[("label", &title), ("labelloc", "t"), ("fontname", "Helvetica"), ("fontsize", "12")]);
            for (index, (&(mark, colour), bus)) in buses.iter().zip(&self.wiring.feeder.buses).enumerate() {
                let (shape, width, line) =
                    [("circle", "0.07", colour), ("square", "0.17", INK), ("triangle", "0.25", INK)][mark as usize];
                let mut node = graph.node_named(format!("b{index}"));
                if self.names_buses(picture) {
                    set_all(
                        &mut *node,
                        &[
                            ("xlabel", &dot_escape(&bus.id)),
                            ("fontname", "Helvetica"),
                            ("fontsize", "8"),
                            ("fontcolor", MUTED),
                        ],
                    );
                }
                set_all(
                    &mut *node,
                    &[
                        ("pos", &pinned(self.places[index])),
                        ("label", ""),
                        ("tooltip", &dot_escape(&bus.id)),
                        ("shape", shape),
                    ],
                );
                set_all(
                    &mut *node,
                    &[("width", width), ("height", width), ("style", "filled"), ("fillcolor", colour), ("color", line)],
                );
            }
            for (index, (place, label, colour)) in labels.iter().enumerate() {
                let mut node = graph.node_named(format!("label{index}"));
                set_all(
                    &mut *node,
                    &[
                        ("pos", &pinned(*place)),
                        ("label", &dot_escape(label)),
                        ("shape", "plain"),
                        ("fontcolor", colour),
                    ],
                );
                set_all(&mut *node, &[("fontname", "Helvetica"), ("fontsize", "11")]);
            }
            for Line { ends, id, colour, state } in &lines {
                let (style, width) = match state {
                    None => ("solid", "2"),
                    Some(EdgeState::Open) => ("dashed", "1"),
                    Some(EdgeState::Failed) => ("dotted", "3"),
                    Some(_) => ("solid", "4"),
                };
                let mut edge = graph.edge(format!("b{}", ends.0), format!("b{}", ends.1)).attributes();
                set_all(
                    &mut edge,
                    &[("color", colour), ("style", style), ("penwidth", width), ("tooltip", &dot_escape(id))],
                );
            }
        })
    }
}
