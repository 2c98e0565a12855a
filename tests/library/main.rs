//! Tests of the public API, against closed forms, brute force and plain reference code.

mod components;
mod cut;
mod generate;
mod golden;
mod graphs;
mod interface;
mod leiden;
mod neo;
mod nise;
mod nmf;
mod pagerank;
mod rbr;
mod reference;
mod results;
