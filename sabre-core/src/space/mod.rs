//! The state store and the propagation kernel.
