//! Response-time analysis, compared with textbook results, with pyRTA and with the simulator.

mod bodies;
mod explanations;
mod generator;
mod reasons;
mod reference;
mod responses;
mod soundness;
mod support;
