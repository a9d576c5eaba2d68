//! Forecast errors: discretised, drawn, and reduced to a few.

use std::f64::consts::SQRT_2;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

/// A less likely state would add a scenario and change no result.
const LEAST_PROBABILITY: f64 = 1e-12;
/// Gains that differ by less than this share of the mean distance may be equal but for rounding.
const EQUAL_GAIN: f64 = 1e-9;

/// One value that a discretised error can take.
pub(crate) struct ErrorState {
    pub error: f64,
    pub probability: f64,
}

/// `count` errors one standard deviation apart, each with the normal probability nearest to it.
pub(crate) fn normal_states(std: f64, count: usize) -> Vec<ErrorState> {
    let deviations = |state: usize| state as f64 - (count - 1) as f64 / 2.0;
    let mut states = Vec::new();
    for state in 0..count {
        // The first and last states take the tails.
        let below = if state == 0 { 0.0 } else { normal_cdf(deviations(state) - 0.5) };
        let up_to = if state + 1 == count { 1.0 } else { normal_cdf(deviations(state) + 0.5) };
        let probability = up_to - below;
        if probability > LEAST_PROBABILITY {
            states.push(ErrorState { error: deviations(state) * std, probability });
        }
    }
    states
}

fn normal_cdf(deviations: f64) -> f64 {
    0.5 * libm::erfc(-deviations / SQRT_2)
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
            let with_mirrors = terms.iter().zip(terms.iter().rev());
            terms = with_mirrors.map(|(term, mirror)| (term + last * mirror) / (1.0 - last * last)).collect();
        }
        true
    }

    /// One plus each period's error, and never below zero.
    pub fn factors(&self, periods: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
        let mut past_noise = Vec::new();
        let mut errors = Vec::new();
        for _ in 0..periods {
            let noise = self.std * random.sample::<f64, _>(StandardNormal);
            errors.push(noise - lagged_sum(&self.ma, &past_noise) + lagged_sum(&self.ar, &errors));
            past_noise.push(noise);
        }
        errors.into_iter().map(|error| (1.0 + error).max(0.0)).collect()
    }
}

/// The first term weighs the latest value, the second the one before, and so on.
fn lagged_sum(terms: &[f64], past: &[f64]) -> f64 {
    terms.iter().zip(past.iter().rev()).map(|(term, value)| term * value).sum()
}

pub(crate) struct Sampling<'a, const SERIES: usize> {
    pub processes: &'a [Option<Arma>; SERIES],
    /// What each series' factors apply to in each period, which weighs the distance between samples.
    pub sizes: &'a [Vec<f64>; SERIES],
    pub samples: usize,
    pub seed: u64,
}

/// A sample that stands for itself and for those nearest to it.
pub(crate) struct Sample<const SERIES: usize> {
    /// Its place among all that were drawn.
    pub index: usize,
    pub probability: f64,
    /// By series and period; empty for a series with no process.
    pub factors: [Vec<f64>; SERIES],
}

impl<const SERIES: usize> Sampling<'_, SERIES> {
    /// Draws all of the samples, and keeps the `keep` that represent them best.
    pub fn representatives(&self, keep: usize) -> Vec<Sample<SERIES>> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        let drawn: Vec<[Vec<f64>; SERIES]> = (0..self.samples).map(|_| self.draw(&mut random)).collect();
        let points: Vec<Vec<f64>> = drawn.iter().map(|factors| self.point(factors)).collect();
        let equally_likely = vec![1.0 / self.samples as f64; self.samples];
        let kept = fast_forward(&points, &equally_likely, keep);
        let sample = |Kept { index, probability }| Sample { index, probability, factors: drawn[index].clone() };
        kept.into_iter().map(sample).collect()
    }

    fn draw(&self, random: &mut ChaCha8Rng) -> [Vec<f64>; SERIES] {
        let periods = self.sizes[0].len();
        self.processes.each_ref().map(|process| match process {
            Some(process) => process.factors(periods, random),
            None => Vec::new(),
        })
    }

    /// A sample's series, end to end.
    fn point(&self, factors: &[Vec<f64>; SERIES]) -> Vec<f64> {
        let mut point = Vec::new();
        for (factors, sizes) in factors.iter().zip(self.sizes) {
            point.extend(factors.iter().zip(sizes).map(|(factor, size)| factor * size));
        }
        point
    }
}

/// A point that the reduction keeps.
struct Kept {
    index: usize,
    probability: f64,
}

/// The kept point that is nearest to a point.
#[derive(Clone)]
struct Nearest {
    distance: f64,
    place_in_kept: usize,
}

/// Fast-forward selection (Heitsch and Römisch, 2003): each step keeps the point that brings the
/// rest nearest to a kept one, and at the end each point's probability goes to its nearest.
fn fast_forward(points: &[Vec<f64>], probabilities: &[f64], keep: usize) -> Vec<Kept> {
    let distances_from = |from: &Vec<f64>| points.iter().map(|to| distance(from, to)).collect();
    let distances: Vec<Vec<f64>> = points.par_iter().map(distances_from).collect();

    let mut nearest = vec![Nearest { distance: f64::INFINITY, place_in_kept: 0 }; points.len()];
    let mut most_gains = vec![f64::INFINITY; points.len()];
    let mut kept = Vec::new();
    while kept.len() < keep
        && let Some(chosen) = best_to_keep(&distances, &nearest, probabilities, &mut most_gains)
    {
        for (nearest, &distance) in nearest.iter_mut().zip(&distances[chosen]) {
            if distance < nearest.distance {
                *nearest = Nearest { distance, place_in_kept: kept.len() };
            }
        }
        kept.push(Kept { index: chosen, probability: 0.0 });
    }
    for (nearest, probability) in nearest.iter().zip(probabilities) {
        kept[nearest.place_in_kept].probability += probability;
    }
    kept
}

/// The point that would leave the least mean distance to a kept one. `None` once every point equals a kept one.
///
/// What a point gains only falls as others are kept. So `most_gains` remembers it, and few points are weighed again.
fn best_to_keep(
    distances: &[Vec<f64>],
    nearest: &[Nearest],
    probabilities: &[f64],
    most_gains: &mut [f64],
) -> Option<usize> {
    let mean_now: f64 = nearest.iter().zip(probabilities).map(|(near, probability)| probability * near.distance).sum();
    let mut candidates: Vec<usize> = (0..nearest.len()).filter(|&point| nearest[point].distance > 0.0).collect();
    candidates.sort_by(|&a, &b| most_gains[b].total_cmp(&most_gains[a]));

    let mut best = None;
    let mut least_mean = f64::INFINITY;
    for candidate in candidates {
        if most_gains[candidate] + EQUAL_GAIN * mean_now < mean_now - least_mean {
            break;
        }
        let left = distances[candidate].iter().zip(nearest).map(|(distance, nearest)| distance.min(nearest.distance));
        let mean: f64 = left.zip(probabilities).map(|(distance, probability)| probability * distance).sum();
        most_gains[candidate] = mean_now - mean;
        if best.is_none_or(|best| (mean, candidate) < (least_mean, best)) {
            best = Some(candidate);
            least_mean = mean;
        }
    }
    best
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::tidy;

    #[test]
    fn fast_forward_selection_by_hand() {
        // Kept alone, 0, 1, 3 and 10 leave mean distances of 3.4, 2.6, 2.4 and 6.6, so 3 goes first.
        // Beside it, 0, 1 and 10 leave 1.75, 1.5 and 1.0, so 10 is next. 0 and 1 are nearest to 3.
        let points = [0.0, 1.0, 3.0, 10.0].map(|value| vec![value]);
        let kept = fast_forward(&points, &[0.1, 0.35, 0.35, 0.2], 2);
        let indices: Vec<usize> = kept.iter().map(|point| point.index).collect();
        assert_eq!(indices, [2, 3]);
        let probabilities: Vec<f64> = kept.iter().map(|point| tidy(point.probability)).collect();
        assert_eq!(probabilities, [0.8, 0.2]);
    }

    #[test]
    fn equal_points_are_kept_once() {
        let kept = fast_forward(&[vec![1.0], vec![1.0]], &[0.5, 0.5], 2);
        assert_eq!(kept.len(), 1);
        assert_eq!(kept[0].probability, 1.0);
    }

    #[test]
    fn five_states_have_the_normal_tables_probabilities() {
        let states = normal_states(0.1, 5);
        let errors: Vec<f64> = states.iter().map(|state| tidy(state.error)).collect();
        assert_eq!(errors, [-0.2, -0.1, 0.0, 0.1, 0.2]);
        let in_ten_thousand: Vec<f64> = states.iter().map(|state| (state.probability * 1e4).round()).collect();
        assert_eq!(in_ten_thousand, [668.0, 2417.0, 3829.0, 2417.0, 668.0]);
    }

    #[test]
    fn arma_errors_have_their_theoretical_variance_and_correlation() {
        // For φ = 0.8 and θ = 0.3: variance (1 + θ² − 2φθ) / (1 − φ²), and correlation (1 − φθ)(φ − θ) / 0.61.
        let process = Arma { std: 0.01, ar: vec![0.8], ma: vec![0.3] };
        let factors = process.factors(200_000, &mut ChaCha8Rng::seed_from_u64(0));
        let errors: Vec<f64> = factors.iter().map(|factor| (factor - 1.0) / 0.01).collect();
        let covariance =
            |lag: usize| errors.iter().zip(&errors[lag..]).map(|(a, b)| a * b).sum::<f64>() / errors.len() as f64;
        assert!((covariance(0) - 0.61 / 0.36).abs() < 0.03);
        assert!((covariance(1) / covariance(0) - 0.38 / 0.61).abs() < 0.01);
        assert!(process.is_stationary());
        assert!(!Arma { ar: vec![0.7, 0.4], ..process }.is_stationary());
    }
}
