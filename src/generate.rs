//! Seeded synthetic networks of any size.

use std::f64::consts::PI;
use std::fmt::Write;

use petgraph::unionfind::UnionFind;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// What to generate. The same recipe always gives the same file.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub holons: usize,
    pub seed: u64,
    pub days: usize,
    pub step_minutes: usize,
    /// In each microgrid. Provisional holons get half as many.
    pub flexible_loads: usize,
}

/// Two in five holons are microgrids, the first among them.
fn is_microgrid(index: usize) -> bool {
    index.is_multiple_of(5) || index % 5 == 3
}

fn id(index: usize) -> String {
    format!("{}{}", if is_microgrid(index) { "MG" } else { "PMG" }, index + 1)
}

/// A bell over the hours of the day, one at `centre`.
fn bell(hour: f64, centre: f64, width: f64) -> f64 {
    (-((hour - centre) / width).powi(2)).exp()
}

struct Writer<'a> {
    recipe: &'a Recipe,
    random: ChaCha8Rng,
    text: String,
}

/// A network file: holons scattered over a square, each tied to its neighbours.
pub(crate) fn generate(recipe: &Recipe) -> String {
    let mut writer = Writer { recipe, random: ChaCha8Rng::seed_from_u64(recipe.seed), text: String::new() };
    let Recipe { holons, seed, days, step_minutes, flexible_loads } = recipe;
    writer.line(format_args!("# holonic generate --holons {holons} --seed {seed} --days {days} --step-minutes {step_minutes} --flexible-loads {flexible_loads}"));
    writer.line(format_args!(
        "format = 1\nname = \"synthetic-{holons}\"\n\n[horizon]\nperiods = {}\nstep_minutes = {step_minutes}",
        days * 1440 / step_minutes
    ));
    if *step_minutes < 60 {
        writer.line(format_args!("commitment_minutes = 60"));
    }
    writer.line(format_args!("\n[market]"));
    writer.series("price_per_mwh", 0.05, |hour| {
        14.0 + 45.0 * bell(hour, 12.5, 3.0) + 85.0 * bell(hour, 17.5, 2.5) + 45.0 * bell(hour, 22.0, 2.5)
    });
    writer.line(format_args!("\n[islanding]\nhours = 1\nforesight = true"));
    (0..*holons).for_each(|index| writer.holon(index));
    writer.ties();
    writer.text
}

impl Writer<'_> {
    fn line(&mut self, line: std::fmt::Arguments) {
        writeln!(self.text, "{line}").expect("memory takes any write");
    }

    fn between(&mut self, least: f64, most: f64) -> f64 {
        self.random.random_range(least..most)
    }

    fn whole(&mut self, least: u32, most: u32) -> u32 {
        self.random.random_range(least..=most)
    }

    fn series(&mut self, key: &str, noise: f64, shape: impl Fn(f64) -> f64) {
        let starts = (0..self.recipe.days * 1440).step_by(self.recipe.step_minutes);
        let values: Vec<String> = starts
            .map(|minute| {
                format!("{:.2}", shape((minute % 1440) as f64 / 60.0) * self.between(1.0 - noise, 1.0 + noise))
            })
            .collect();
        self.line(format_args!("{key} = [{}]", values.join(", ")));
    }

    fn holon(&mut self, index: usize) {
        let microgrid = is_microgrid(index);
        let (kind, peak) =
            if microgrid { ("microgrid", self.between(6.0, 14.0)) } else { ("provisional", self.between(1.5, 4.0)) };
        let (limit, voll) = if microgrid { (0.8 * peak, 10_000) } else { (2.0 * peak, 5_000) };
        self.line(format_args!(
            "\n[[holon]]\nid = \"{}\"\nkind = \"{kind}\"\ngrid_limit_mw = {limit:.1}\nvoll_per_mwh = {voll}",
            id(index)
        ));
        let busiest = self.between(14.0, 19.0);
        self.series("load_mw", 0.04, |hour| peak * (0.55 + 0.45 * bell(hour, busiest, 4.5)));
        let share = if microgrid { 0.15 } else { 0.5 };
        let (solar, wind) = (peak * share * self.between(0.6, 1.2), peak * share * self.between(0.2, 0.6));
        self.series("renewable_mw", 0.2, |hour| wind + solar * ((hour - 6.0) * PI / 13.0).sin().max(0.0));
        if microgrid {
            for (unit, (share, cost)) in [(0.4, 30.0), (0.36, 42.0), (0.27, 60.0), (0.21, 75.0)].into_iter().enumerate()
            {
                self.generator(unit, peak * share, cost);
            }
        }
        if microgrid || self.random.random_bool(0.4) {
            let (power, run) = (peak * self.between(0.12, 0.2), self.whole(2, 4));
            self.line(format_args!(
                "\n[[holon.storage]]\nid = \"S\"\ncapacity_mwh = {:.2}\nmin_mw = {:.2}\nmax_mw = {power:.2}",
                4.5 * power,
                0.2 * power
            ));
            self.line(format_args!("min_run_hours = {run}\ninitial_mwh = 0\ndischarge_efficiency = 0.9"));
        }
        let count = self.recipe.flexible_loads / if microgrid { 1 } else { 2 };
        for load in 0..count * self.recipe.days {
            // However many there are, together they draw about the same.
            let power = (peak * self.between(0.08, 0.14) / count as f64 * 1000.0).ceil() / 1000.0;
            let from = 24 * (load / count) as u32 + self.whole(6, 16);
            let to = from + self.whole(4, 8);
            self.line(format_args!(
                "\n[[holon.flexible_load]]\nid = \"L{}\"\nmin_mw = {:.4}\nmax_mw = {power}",
                load + 1,
                0.1 * power
            ));
            self.line(format_args!("energy_mwh = {:.3}\nwindow_hours = [{from}, {to}]", 3.0 * power));
        }
    }

    fn generator(&mut self, unit: usize, size: f64, cost: f64) {
        let (size, cost) = (size * self.between(0.9, 1.1), cost * self.between(0.88, 1.12));
        let (hours, ramp) = if unit < 2 { (self.whole(3, 4), size / 2.0) } else { (self.whole(1, 2), size) };
        let (least, startup) = (size * self.between(0.2, 0.3), 20 * self.whole(0, 2));
        self.line(format_args!(
            "\n[[holon.generator]]\nid = \"G{}\"\ncost_per_mwh = {cost:.1}\nmin_mw = {least:.2}\nmax_mw = {size:.2}",
            unit + 1
        ));
        self.line(format_args!(
            "min_up_hours = {hours}\nmin_down_hours = {hours}\nramp_mw_per_hour = {ramp:.2}\nstartup_cost = {startup}"
        ));
    }

    /// Each holon is tied to its nearest microgrid and its two nearest neighbours, and more ties
    /// are added where the network would otherwise fall apart.
    fn ties(&mut self) {
        let count = self.recipe.holons;
        let places: Vec<(f64, f64)> = (0..count).map(|_| (self.between(0.0, 1.0), self.between(0.0, 1.0))).collect();
        let distance = |a: usize, b: usize| (places[a].0 - places[b].0).powi(2) + (places[a].1 - places[b].1).powi(2);
        let nearest = |holon: usize, accepts: &dyn Fn(usize) -> bool| {
            (0..count)
                .filter(|&other| other != holon && accepts(other))
                .min_by(|&a, &b| distance(holon, a).total_cmp(&distance(holon, b)))
        };
        let (mut pairs, mut joined) = (std::collections::BTreeSet::new(), UnionFind::<usize>::new(count));
        for holon in 0..count {
            let first = nearest(holon, &|_| true);
            for other in [first, nearest(holon, &|other| Some(other) != first), nearest(holon, &is_microgrid)]
                .into_iter()
                .flatten()
            {
                pairs.insert((holon.min(other), holon.max(other)));
                joined.union(holon, other);
            }
        }
        for holon in 0..count {
            if let Some(other) =
                (!joined.equiv(holon, 0)).then(|| nearest(holon, &|other| joined.equiv(other, 0))).flatten()
            {
                pairs.insert((holon.min(other), holon.max(other)));
                joined.union(holon, other);
            }
        }
        for (from, to) in pairs {
            let limit = f64::from(self.whole(3, 6)) / 2.0;
            self.line(format_args!(
                "\n[[tie]]\nfrom = \"{}\"\nto = \"{}\"\nlimit_mw = {limit}\nprice_per_mwh = 100",
                id(from),
                id(to)
            ));
        }
    }
}
