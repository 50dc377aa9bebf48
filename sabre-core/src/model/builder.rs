//! Building a network in code.
