//! The commands that start a user off: `import`, `examples`, `new` and `completions`.

mod examples;
mod import;
#[allow(dead_code)]
#[path = "../outputs/support.rs"]
mod support;
