//! Small integer programmes, solved by microlp in steps so that a budget can stop it.

use microlp::{
    ComparisonOp, Error, OptimizationDirection, Problem, ResumeOptions, SolveOptions, Variable,
};

/// The most variables worth trying. The first relaxation cannot be interrupted, and its time grows
/// quickly past this size.
pub const MAX_VARIABLES: usize = 2_500;

/// The largest gain of one variable at which floating point still tells sums apart by one.
pub const MAX_GAIN: i64 = 10_000_000;

/// Branch-and-bound nodes between two looks at the budget.
const STEP_NODES: u64 = 8;

/// A variable, numbered from 0 in the order added.
pub type Var = usize;

/// Maximises a whole-numbered gain over whole-numbered variables that start at 0.
pub struct Programme {
    problem: Problem,
    variables: Vec<Variable>,
}

/// What a search learned before it finished or was stopped.
#[derive(Default)]
pub struct Answer {
    /// The best values found, by variable.
    pub values: Option<Vec<u32>>,
    /// No values gain more than this.
    pub bound: Option<i64>,
    /// The values are the best there are; or, if there are none, none exist.
    pub is_proved: bool,
}

impl Answer {
    pub fn is_impossible(&self) -> bool {
        self.is_proved && self.values.is_none()
    }
}

impl Programme {
    pub fn new() -> Self {
        Self { problem: Problem::new(OptimizationDirection::Maximize), variables: Vec::new() }
    }

    pub fn add_variable(&mut self, gain: i64, highest: u32) -> Var {
        let highest = i32::try_from(highest).unwrap_or(i32::MAX);
        self.variables.push(self.problem.add_integer_var(gain as f64, (0, highest)));
        self.variables.len() - 1
    }

    /// Requires Σ factor × variable ≤ `limit`. No variable may appear twice.
    pub fn at_most(&mut self, terms: impl IntoIterator<Item = (Var, i64)>, limit: i64) {
        let terms = terms.into_iter().map(|(var, factor)| (self.variables[var], factor as f64));
        self.problem.add_constraint(terms.collect::<Vec<_>>(), ComparisonOp::Le, limit as f64);
    }

    /// Requires Σ factor × variable ≥ `limit`. No variable may appear twice.
    pub fn at_least(&mut self, terms: impl IntoIterator<Item = (Var, i64)>, limit: i64) {
        self.at_most(terms.into_iter().map(|(var, factor)| (var, -factor)), -limit);
    }

    /// Searches, from `hint` for the first variables if it is not empty.
    ///
    /// `spend` is told the work of each step, and returns false to stop.
    pub fn solve(&self, hint: &[u32], spend: &dyn Fn(u64) -> bool) -> Answer {
        let mut answer = Answer::default();
        if self.variables.len() > MAX_VARIABLES || !spend(0) {
            return answer;
        }
        let mut options = SolveOptions::default();
        options.node_limit = Some(STEP_NODES);
        options.warm_start = (!hint.is_empty())
            .then(|| self.variables.iter().zip(hint).map(|(&v, &n)| (v, f64::from(n))).collect());
        let mut step = self.problem.solve_with(options);
        let mut pivots = 0;
        loop {
            let outcome = match step {
                Ok(outcome) => outcome,
                Err(Error::Infeasible) => return Answer { is_proved: true, ..Answer::default() },
                // Numerical trouble proves nothing, and the caller has other means.
                Err(_) => return answer,
            };
            let stats = outcome.stats();
            // The margin covers the solver's rounding, so that the bound stays true.
            answer.bound = stats.best_bound.map(|b| (b + 1e-4 + b.abs() * 1e-9).floor() as i64);
            if let Some(solution) = outcome.solution() {
                let value = |&variable| solution.var_value(variable).round() as u32;
                answer.values = Some(self.variables.iter().map(value).collect());
                let gain = solution.objective().round() as i64;
                if outcome.is_optimal() || answer.bound.is_some_and(|bound| bound <= gain) {
                    (answer.bound, answer.is_proved) = (Some(gain), true);
                }
            }
            let work =
                (stats.lp_iterations.saturating_sub(pivots) + 1) * self.variables.len() as u64;
            pivots = stats.lp_iterations;
            if !spend(work / 16 + 1) || answer.is_proved {
                return answer;
            }
            let mut options = ResumeOptions::default();
            options.node_limit = Some(STEP_NODES);
            step = outcome.resume_with(options);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn knapsack() -> Programme {
        let mut programme = Programme::new();
        let items =
            [(10, 6), (7, 5), (7, 5)].map(|(gain, size)| (programme.add_variable(gain, 1), size));
        programme.at_most(items, 10);
        programme
    }

    #[test]
    fn the_optimum_is_whole_and_proved() {
        let answer = knapsack().solve(&[1, 0, 0], &|_| true);
        assert_eq!(answer.values, Some(vec![0, 1, 1]));
        assert_eq!((answer.bound, answer.is_proved), (Some(14), true));
    }

    #[test]
    fn an_impossible_programme_is_told_from_a_stopped_search() {
        let mut programme = knapsack();
        programme.at_least([], 1);
        let answer = programme.solve(&[], &|_| true);
        assert!(answer.is_impossible());
        assert!(!programme.solve(&[], &|_| false).is_proved);
    }
}
