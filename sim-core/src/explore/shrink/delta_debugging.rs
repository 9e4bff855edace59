//! Delta debugging, after Zeller and Hildebrandt's `ddmin` (2002).
//!
//! Unlike `ddmin`, it only tries removing each chunk, and never keeping one chunk alone.

/// Removes ever smaller chunks of `items` while the rest still `fails`, until no single item can
/// go. It stops early if `fails` returns `None`.
pub fn minimise<T: Clone>(items: &mut Vec<T>, mut fails: impl FnMut(&[T]) -> Option<bool>) {
    let mut chunk = items.len();
    while chunk > 0 {
        let (count, mut start) = (items.len(), 0);
        while start < items.len() {
            let end = items.len().min(start + chunk);
            let rest = [&items[..start], &items[end..]].concat();
            match fails(&rest) {
                Some(true) => *items = rest,
                Some(false) => start = end,
                None => return,
            }
        }
        // A removal can make an earlier item needless, so single items are tried until none goes.
        chunk = if chunk == 1 { usize::from(items.len() < count) } else { chunk.div_ceil(2) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_items_that_the_failure_needs_remain() {
        let mut items: Vec<u32> = (0..100).collect();
        minimise(&mut items, |rest| Some([7, 8, 93].iter().all(|it| rest.contains(it))));
        assert_eq!(items, [7, 8, 93]);
    }
}
