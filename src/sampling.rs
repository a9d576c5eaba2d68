//! Forecast errors: discretised, drawn, and reduced to a few.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// `states` errors one standard deviation apart, each with the normal probability nearest to it.
pub(crate) fn discretised_normal(std: f64, states: usize) -> Vec<(f64, f64)> {
    let centre = |state: usize| state as f64 - (states - 1) as f64 / 2.0;
    let below = |state: usize| match state {
        0 => 0.0,
        _ if state == states => 1.0,
        _ => 0.5 * libm::erfc(-(centre(state) - 0.5) / std::f64::consts::SQRT_2),
    };
    (0..states)
        .map(|state| (centre(state) * std, below(state + 1) - below(state)))
        .filter(|&(_, chance)| chance > 1e-12)
        .collect()
}

/// Relative errors `r[t] = d[t] − Σ ma[i]·d[t−i] + Σ ar[j]·r[t−j]`, where `d` is Gaussian noise
/// (MansourLakouraj, eq. 2). With no terms, they are independent.
pub(crate) struct Arma {
    pub std: f64,
    pub ar: Vec<f64>,
    pub ma: Vec<f64>,
}

impl Arma {
    /// By the step-down recursion: every partial autocorrelation is below one in size.
    pub fn is_stationary(&self) -> bool {
        let mut terms = self.ar.clone();
        while let Some(last) = terms.pop() {
            if last.abs() >= 1.0 {
                return false;
            }
            terms = terms
                .iter()
                .zip(terms.iter().rev())
                .map(|(term, mirror)| (term + last * mirror) / (1.0 - last * last))
                .collect();
        }
        true
    }

    /// One plus each period's error, and never below zero.
    pub fn factors(&self, periods: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
        let (mut noise, mut errors) = (Vec::new(), Vec::new());
        let recent = |terms: &[f64], past: &[f64]| {
            terms.iter().zip(past.iter().rev()).map(|(term, value)| term * value).sum::<f64>()
        };
        for _ in 0..periods {
            let fresh = self.std * random.sample::<f64, _>(StandardNormal);
            errors.push(fresh - recent(&self.ma, &noise) + recent(&self.ar, &errors));
            noise.push(fresh);
        }
        errors.into_iter().map(|error| (1.0 + error).max(0.0)).collect()
    }
}

pub(crate) struct Sampling<'a, const SERIES: usize> {
    pub processes: &'a [Option<Arma>; SERIES],
    /// What each series' factors apply to in each period, which weighs the distance between samples.
    pub sizes: &'a [Vec<f64>; SERIES],
    pub samples: usize,
    pub seed: u64,
}

impl<const SERIES: usize> Sampling<'_, SERIES> {
    /// The samples that are kept: each one's number, probability and factors.
    pub fn reduced(&self, keep: usize) -> Vec<(usize, f64, [Vec<f64>; SERIES])> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let mut draw = |process: &Option<Arma>| {
            process.as_ref().map(|process| process.factors(self.sizes[0].len(), &mut random)).unwrap_or_default()
        };
        let drawn: Vec<[Vec<f64>; SERIES]> =
            (0..self.samples).map(|_| self.processes.each_ref().map(&mut draw)).collect();
        let point = |factors: &[Vec<f64>; SERIES]| {
            factors
                .iter()
                .zip(self.sizes)
                .flat_map(|(factors, sizes)| factors.iter().zip(sizes).map(|(factor, size)| factor * size))
                .collect()
        };
        let points: Vec<Vec<f64>> = drawn.iter().map(point).collect();
        let kept = fast_forward(&points, &vec![1.0 / self.samples as f64; self.samples], keep);
        kept.into_iter().map(|(sample, probability)| (sample, probability, drawn[sample].clone())).collect()
    }
}

/// Fast-forward selection (Heitsch and Römisch, 2003): each step keeps the point that brings the
/// rest nearest to a kept one, and at the end each point's probability goes to its nearest.
fn fast_forward(points: &[Vec<f64>], probabilities: &[f64], keep: usize) -> Vec<(usize, f64)> {
    let apart = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt();
    let distances: Vec<Vec<f64>> = points.iter().map(|a| points.iter().map(|b| apart(a, b)).collect()).collect();
    // For each point: its distance to the nearest kept one, and that one's place in `kept`.
    let (mut nearest, mut kept) = (vec![(f64::INFINITY, 0); points.len()], Vec::new());
    while kept.len() < keep {
        let remaining = |candidate: usize| {
            distances[candidate]
                .iter()
                .zip(&nearest)
                .zip(probabilities)
                .map(|((own, best), chance)| chance * own.min(best.0))
                .sum::<f64>()
        };
        let scored = (0..points.len())
            .filter(|&candidate| nearest[candidate].0 > 0.0)
            .map(|candidate| (candidate, remaining(candidate)));
        let Some((chosen, _)) = scored.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        nearest
            .iter_mut()
            .zip(&distances[chosen])
            .filter(|(best, own)| **own < best.0)
            .for_each(|(best, &own)| *best = (own, kept.len()));
        kept.push((chosen, 0.0));
    }
    nearest.iter().zip(probabilities).for_each(|(&(_, place), chance)| kept[place].1 += chance);
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_forward_selection_by_hand() {
        // Kept alone, 0, 1, 3 and 10 leave mean distances of 3.4, 2.6, 2.4 and 6.6, so 3 goes first.
        // Beside it, 0, 1 and 10 leave 1.75, 1.5 and 1.0, so 10 is next. 0 and 1 are nearest to 3.
        let points = [0.0, 1.0, 3.0, 10.0].map(|value| vec![value]);
        let kept = fast_forward(&points, &[0.1, 0.35, 0.35, 0.2], 2);
        assert_eq!(
            kept.iter().map(|&(point, chance)| (point, crate::text::tidy(chance))).collect::<Vec<_>>(),
            [(2, 0.8), (3, 0.2)]
        );
    }

    #[test]
    fn five_states_have_the_normal_tables_probabilities() {
        let rounded = discretised_normal(0.1, 5)
            .into_iter()
            .map(|(error, chance)| ((error * 10.0).round(), (chance * 1e4).round()));
        assert_eq!(
            rounded.collect::<Vec<_>>(),
            [(-2.0, 668.0), (-1.0, 2417.0), (0.0, 3829.0), (1.0, 2417.0), (2.0, 668.0)]
        );
    }

    #[test]
    fn arma_errors_have_their_theoretical_variance_and_correlation() {
        // For φ = 0.8 and θ = 0.3: variance (1 + θ² − 2φθ) / (1 − φ²), and correlation (1 − φθ)(φ − θ) / 0.61.
        let process = Arma { std: 0.01, ar: vec![0.8], ma: vec![0.3] };
        let errors: Vec<f64> = process
            .factors(200_000, &mut ChaCha8Rng::seed_from_u64(0))
            .iter()
            .map(|factor| (factor - 1.0) / 0.01)
            .collect();
        let lagged =
            |lag: usize| errors.iter().zip(&errors[lag..]).map(|(a, b)| a * b).sum::<f64>() / errors.len() as f64;
        assert!((lagged(0) - 0.61 / 0.36).abs() < 0.03 && (lagged(1) / lagged(0) - 0.38 / 0.61).abs() < 0.01);
        assert!(process.is_stationary() && !Arma { ar: vec![0.7, 0.4], ..process }.is_stationary());
    }
}
