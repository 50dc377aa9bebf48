//! Gillespie's exact simulation.
