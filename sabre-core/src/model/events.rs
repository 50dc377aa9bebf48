//! Firing events.
