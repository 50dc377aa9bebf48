//! The methods that solve linear systems.

/// # Example
///
/// ```
/// let text = "species On = 1, Off = 0, X = 0;
///             On <-> Off @ 1e9, 1e9;  On -> On + X @ 4;  X -> 0 @ 0.1;";
/// let end = sabre::Implicit::new().solve(&sabre::Network::parse(text)?, 1e6)?;
/// assert!((end.observe("X")?.mean() - 20.0).abs() < 1e-6);
/// # Ok::<(), sabre::Error>(())
/// ```
pub use sabre_core::engine::sparse::Implicit;

/// # Example
///
/// ```
/// let model = sabre::Network::parse("species X = 0; 0 <-> X @ 10, 1;")?;
/// let limit = sabre::Steady::new().solve(&model)?;
/// assert!((limit.distribution().observe("X")?.mean() - 10.0).abs() < 1e-8);
/// assert!(limit.residual() < 1e-12);
/// # Ok::<(), sabre::Error>(())
/// ```
pub use sabre_core::engine::sparse::Steady;

pub use sabre_core::engine::sparse::Stationary;
