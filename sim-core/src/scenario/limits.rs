//! Limits on a scenario's size. Each is far above real use, and together they bound the time and
//! memory that reading any file can take.

/// Bytes in a file.
pub const FILE_BYTES: usize = 16 << 20;
/// Keys and values in a file.
pub const JSON_VALUES: usize = 2_000_000;
/// Levels of JSON, of blocks in a body, or of brackets in an expression.
pub const NESTING: usize = 64;
/// The height of an expression's tree, as in `a + b + c`. It bounds recursion over the tree.
pub const EXPRESSION_HEIGHT: usize = 256;
/// Statements in all bodies, with the expectations.
pub const STATEMENTS: usize = 200_000;
/// Operands and operators in all expressions.
pub const TERMS: usize = 1_000_000;
/// Hwis, Swis, clocks and tasks.
pub const THREADS: usize = 2_000;
/// Semaphores, channels, events and gates.
pub const OBJECTS: usize = 10_000;
/// The longest time, so that a few can be added without overflow.
pub const CYCLES: u64 = (1 << 62) - 1;
