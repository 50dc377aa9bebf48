//! Turning amounts into molecule counts.
