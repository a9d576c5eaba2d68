//! The fixed-point iteration on one factorised matrix, with the controls where they are.

use num_complex::Complex64;

use super::model::Conductor;
use super::primitive;
use super::solver::Solver;

const MOST_ITERATIONS: usize = 150;
/// Some laws jump at the ends of their range, so a load that sits there swings by a little and never settles.
const SWINGING_PU: f64 = 1e-3;
const SWINGS: usize = 5;

impl Solver<'_> {
    /// The voltages with every load as the admittance that the matrix holds.
    pub(super) fn start_from_rest(&mut self) {
        self.refresh_factors();
        self.voltages.fill(Complex64::ZERO);
        self.carry_currents();
    }

    fn refresh_factors(&mut self) {
        let Self { model, cells, held_nodes, factors, .. } = self;
        let ground = model.layout.ground();
        factors.refresh(&model.layout.pattern, |column, sums| {
            for &Conductor { element, position } in &model.at_node[column] {
                let nodes = &model.elements[element].nodes;
                let row = &cells[model.elements[element].cells.start + position * nodes.len()..];
                for (&node, siemens) in nodes.iter().zip(row).filter(|&(&node, _)| column <= node && node < ground) {
                    sums[node] += siemens;
                }
            }
            if held_nodes.contains(&column) {
                sums[column] += primitive::LEAST_OHMS.recip();
            }
        });
    }

    /// Turns the currents that `voltages` holds, and the sources', into voltages.
    fn carry_currents(&mut self) {
        for drive in &self.drives {
            self.voltages[drive.node] += drive.amps;
        }
        self.factors.solve(&self.model.layout.pattern, &mut self.voltages);
        self.voltages[self.model.layout.ground()] = Complex64::ZERO;
    }

    pub(super) fn iterate(&mut self, tolerance_pu: f64) -> Option<()> {
        self.refresh_factors();
        let mut least_change_pu = f64::INFINITY;
        let mut swings = 0;
        for _ in 0..MOST_ITERATIONS {
            self.iterations += 1;
            std::mem::swap(&mut self.voltages, &mut self.earlier_voltages);
            self.feed_in_differences();
            self.carry_currents();

            let change_pu = self.largest_change_pu()?;
            swings = if change_pu < 0.9 * least_change_pu { 0 } else { swings + 1 };
            least_change_pu = least_change_pu.min(change_pu);
            if change_pu < tolerance_pu || swings >= SWINGS && change_pu < SWINGING_PU {
                return Some(());
            }
        }
        None
    }

    /// Fills `voltages` with the currents by which the outlets differ from the matrix at the earlier voltages.
    fn feed_in_differences(&mut self) {
        self.voltages.fill(Complex64::ZERO);
        for draw in &self.draws {
            let outlet = &self.model.outlets[draw.outlet];
            for leg in &outlet.legs {
                let volts = self.earlier_voltages[leg.from] - self.earlier_voltages[leg.to];
                let amps = (outlet.resting_siemens - outlet.siemens_at(draw.siemens, volts)) * volts;
                self.voltages[leg.from] += amps;
                self.voltages[leg.to] -= amps;
            }
        }
    }

    /// Across the legs that draw: the voltage to ground of a delta may wander, and matters to nothing.
    fn largest_change_pu(&self) -> Option<f64> {
        let mut largest: f64 = 0.0;
        for draw in &self.draws {
            let outlet = &self.model.outlets[draw.outlet];
            for leg in &outlet.legs {
                let change = |node: usize| self.voltages[node] - self.earlier_voltages[node];
                let squared = (change(leg.from) - change(leg.to)).norm_sqr() / (outlet.leg_volts * outlet.leg_volts);
                if !squared.is_finite() {
                    return None;
                }
                largest = largest.max(squared);
            }
        }
        Some(largest.sqrt())
    }
}
