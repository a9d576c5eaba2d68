//! What a solve ends with.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Termination {
    /// Proven to the gap that was asked for.
    Optimal,
    Infeasible,
    /// A limit or an interrupt ended the solve.
    Stopped,
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub objective: f64,
    /// For each column.
    pub values: Vec<f64>,
}

impl Solution {
    /// The one with the lower objective; the first where they tie.
    pub fn better(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        [first, second].into_iter().flatten().min_by(|a, b| a.objective.total_cmp(&b.objective))
    }
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub termination: Termination,
    pub solution: Option<Solution>,
    /// A proven lower bound on the objective, or −∞.
    pub bound: f64,
}

impl Outcome {
    /// An end with neither a solution nor a bound.
    pub(super) fn unsolved(termination: Termination) -> Self {
        Self { termination, solution: None, bound: f64::NEG_INFINITY }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_solution_wins_a_tie() {
        let solution = |objective, value| Some(Solution { objective, values: vec![value] });
        let winner = |first, second| Solution::better(first, second).unwrap().values[0];
        assert_eq!(winner(solution(5.0, 1.0), solution(5.0, 2.0)), 1.0);
        assert_eq!(winner(solution(5.0, 1.0), solution(4.0, 2.0)), 2.0);
        assert_eq!(winner(None, solution(9.0, 2.0)), 2.0);
    }
}
