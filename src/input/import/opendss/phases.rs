//! Elements of one, two or three phases in a balanced equivalent.

use powerio_dist::dss::Value;

/// OpenDSS's voltage for an element that gives none.
pub(super) const DEFAULT_KV: f64 = 12.47;

/// Whether a `conn` property, in lower case, connects between lines.
pub(super) fn is_delta(connection: &str) -> bool {
    connection.starts_with('d') || connection == "ll"
}

/// A rated voltage as one between lines. A single phase to ground is rated at its own.
pub(super) fn line_kv(rated_kv: f64, phases: f64, connection: &str, terminal: &Value) -> f64 {
    let phase_nodes = terminal.to_bus_spec().nodes.iter().filter(|node| (1..=3).contains(*node)).count();
    let is_between_lines = is_delta(connection) || phase_nodes > 1;
    if phases == 1.0 && !is_between_lines { rated_kv * 3_f64.sqrt() } else { rated_kv }
}

/// What one phase of a matrix sees when the others carry the same, 120° apart. The cosine of that angle is -1/2.
pub(super) fn balanced(matrix: &[Vec<f64>], phases: usize) -> f64 {
    let mut sum = 0.0;
    for (i, row) in matrix.iter().take(phases).enumerate() {
        for (j, &cell) in row.iter().take(phases).enumerate() {
            sum += if i == j { cell } else { -cell / 2.0 };
        }
    }
    sum / phases as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_single_phase_to_ground_is_rated_below_the_line_voltage() {
        assert_eq!(line_kv(1.0, 1.0, "wye", &Value::new("a.2")), 3_f64.sqrt());
        assert_eq!(line_kv(1.0, 1.0, "wye", &Value::new("a.2.3")), 1.0);
        assert_eq!(line_kv(1.0, 1.0, "delta", &Value::new("a")), 1.0);
        assert_eq!(line_kv(1.0, 3.0, "wye", &Value::new("a")), 1.0);
    }

    #[test]
    fn three_phases_see_the_self_impedance_less_the_mutual() {
        let matrix = [vec![5.0, 2.0, 2.0], vec![2.0, 5.0, 2.0], vec![2.0, 2.0, 5.0]];
        assert_eq!(balanced(&matrix, 3), 3.0);
        assert_eq!(balanced(&matrix, 1), 5.0);
    }
}
