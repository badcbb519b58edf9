//! Shrinks a set of demands that cannot all be met to one that a person can read.

/// Drops ever smaller runs of `items` for as long as `is_impossible` holds of the rest. Unless
/// `spend` stops it early, dropping any one item of the result makes it possible.
pub fn shrink_conflict<T: Clone>(
    mut items: Vec<T>,
    spend: &dyn Fn(u64) -> bool,
    is_impossible: impl Fn(&[T]) -> bool,
) -> Vec<T> {
    let mut run = items.len();
    while run > 1 {
        run = run.div_ceil(2);
        let mut first = 0;
        while first < items.len() && spend(1) {
            let rest = [&items[..first], &items[items.len().min(first + run)..]].concat();
            if is_impossible(&rest) {
                items = rest;
            } else {
                first += run;
            }
        }
    }
    items
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_items_that_conflict_are_left() {
        let is_impossible = |items: &[u32]| [3, 50, 98].iter().all(|item| items.contains(item));
        assert_eq!(shrink_conflict((0..99).collect(), &|_| true, is_impossible), [3, 50, 98]);
    }
}
