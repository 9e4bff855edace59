//! The simulator, held against outside results and against its own contract.

mod c_statements;
mod edges;
mod findings;
mod jobs;
mod kernel_paths;
mod language;
mod pipes;
mod properties;
mod reference;
mod support;
mod timing;
