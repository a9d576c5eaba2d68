//! The sets of HiGHS options that suit our models.

use super::instance::Instance;
use crate::error::Result;

// Values of `simplex_dual_edge_weight_strategy`.
const DEVEX: i32 = 1;
const STEEPEST_EDGE: i32 = 2;

// Values of `simplex_scale_strategy`.
const NO_SCALING: i32 = 0;
const EQUILIBRATION: i32 = 2;

/// In a long search, the strong branchings on a column before its pseudocost is trusted.
const STRONG_BRANCHINGS: i32 = 4;
/// Without perturbed costs the simplex method can stall; a warm solve this long starts over with them.
const MOST_WARM_ITERATIONS: i32 = 10_000;

/// Turns off the heuristics and restarts that cost more than they gain on these models.
pub(super) fn lean(highs: &mut Instance) -> Result<()> {
    highs.set("mip_heuristic_run_rins", false)?;
    highs.set("mip_heuristic_run_root_reduced_cost", false)?;
    highs.set("mip_heuristic_run_feasibility_jump", false)?;
    highs.set("mip_allow_restart", false)?;
    highs.set("mip_detect_symmetry", false)?;
    highs.set("mip_pscost_minreliable", 0)?;
    highs.set("mip_allow_cut_separation_at_nodes", false)?;
    // Scaling and steepest-edge weights are redone at each re-solve, and cost more than they save.
    highs.set("simplex_scale_strategy", NO_SCALING)?;
    devex_pricing(highs)
}

/// Turns restarts and strong branching back on, which pay on a small program with a large tree.
pub(super) fn long_search(highs: &mut Instance) -> Result<()> {
    highs.set("mip_allow_restart", true)?;
    highs.set("mip_pscost_minreliable", STRONG_BRANCHINGS)
}

/// The pricing for re-solves, whose weights are cheap to set up at any basis.
pub(super) fn devex_pricing(highs: &mut Instance) -> Result<()> {
    highs.set("simplex_dual_edge_weight_strategy", DEVEX)
}

/// The pricing for a large first solve. Its weights are free at a cold start, and save two thirds of the time.
pub(super) fn steepest_edge_pricing(highs: &mut Instance) -> Result<()> {
    highs.set("simplex_dual_edge_weight_strategy", STEEPEST_EDGE)
}

/// Scales a program that has met numerical trouble.
pub(super) fn scaled(highs: &mut Instance) -> Result<()> {
    highs.set("simplex_scale_strategy", EQUILIBRATION)
}

/// For a tree's node: the solve ends once its bound passes `limit`. Perturbed costs would blur that bound.
pub(super) fn node_solve(highs: &mut Instance, limit: f64) -> Result<()> {
    highs.set("objective_bound", limit)?;
    highs.set("dual_simplex_cost_perturbation_multiplier", 0.0)?;
    highs.set("simplex_iteration_limit", MOST_WARM_ITERATIONS)
}

/// For a program whose costs leave no ties. HiGHS's own perturbation differs at each solve, and so undoes a warm basis.
pub(super) fn unperturbed(highs: &mut Instance) -> Result<()> {
    highs.set("dual_simplex_cost_perturbation_multiplier", 0.0)
}

/// Undoes [`node_solve`].
pub(super) fn full_solve(highs: &mut Instance) -> Result<()> {
    highs.set("objective_bound", f64::INFINITY)?;
    highs.set("dual_simplex_cost_perturbation_multiplier", 1.0)?;
    highs.set("simplex_iteration_limit", i32::MAX)
}
