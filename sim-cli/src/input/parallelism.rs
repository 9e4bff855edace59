//! The options that divide the runs among cores and machines.

use std::num::{NonZeroU64, NonZeroUsize};
use std::ops::Range;
use std::thread;

/// More threads than this only waste memory.
const MAX_JOBS: i64 = 1024;

/// The `--jobs` and `--shard` options.
#[derive(clap::Args)]
pub struct Parallelism {
    /// How many threads to use, which does not change the result [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_JOBS))]
    jobs: Option<u16>,
    /// Do only part I of N, counted from 1, so that N machines can share the work
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = Shard::parse)]
    pub shard: Shard,
}

impl Parallelism {
    pub fn jobs(&self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
        self.jobs.map_or_else(cores, usize::from)
    }
}

/// One of several parts of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 0.
    pub index: u64,
    pub count: NonZeroU64,
}

impl Shard {
    fn parse(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(part, count)| {
            Some((part.trim().parse::<u64>().ok()?, count.trim().parse::<NonZeroU64>().ok()?))
        });
        match numbers {
            Some((part, count)) if (1..=count.get()).contains(&part) => {
                Ok(Self { index: part - 1, count })
            }
            Some((_, count)) => Err(format!("the parts are numbered from 1 to {count}")),
            None => Err("write I/N, as in 2/8 for the second of eight parts".to_owned()),
        }
    }

    /// Its part of `items` items. The parts of all shards are consecutive.
    pub fn range(self, items: u64) -> Range<u64> {
        let start =
            |index| (u128::from(items) * u128::from(index)).div_ceil(self.count.get().into());
        start(self.index) as u64..start(self.index + 1) as u64
    }

    /// ` in shard 2/8`, or nothing if it is the only one.
    pub fn suffix(self) -> String {
        match self.count.get() {
            1 => String::new(),
            count => format!(" in shard {}/{count}", self.index + 1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_cover_every_item_once_and_in_order() {
        for (items, count) in [(0, 1), (1, 4), (10, 3), (7, 7)] {
            let shard = |part| Shard::parse(&format!("{part}/{count}")).unwrap();
            assert!((1..=count).flat_map(|part| shard(part).range(items)).eq(0..items));
        }
    }

    #[test]
    fn a_part_outside_the_count_is_refused() {
        for text in ["0/4", "5/4", "1/0", "3", "a/b", "-1/2"] {
            assert!(Shard::parse(text).is_err(), "{text}");
        }
    }
}
