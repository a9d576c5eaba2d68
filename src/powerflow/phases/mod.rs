//! The power flow of an unbalanced feeder, conductor by conductor.
//!
//! The method is OpenDSS's. The admittance matrix holds each load's rated admittance and is factorised once. Each
//! iteration then feeds in the currents by which the loads differ from that. Controls act between such solutions.

mod capacitors;
mod controls;
mod factor;
mod iteration;
mod layout;
mod model;
mod primitive;
mod reach;
mod readings;
mod regulators;
mod solver;

pub(crate) use solver::Solver;
