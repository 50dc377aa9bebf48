//! When expressions of the time jump.
