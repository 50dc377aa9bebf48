//! `reactions!`: what it generates, and where it can stand.

mod agreement;
mod generated;
mod hygiene;
mod include;
mod pedantic;
mod rust;
