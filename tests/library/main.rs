//! Tests of the public API, against closed forms, brute force and plain reference code.

mod components;
mod cut;
mod footprints;
mod generate;
mod golden;
mod graphs;
mod interface;
mod layers;
mod leiden;
mod neo;
mod nise;
mod nmf;
mod pagerank;
mod rbr;
mod reference;
mod results;
