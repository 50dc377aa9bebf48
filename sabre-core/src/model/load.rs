//! Loading a model of either format.
