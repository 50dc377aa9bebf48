//! The mean field and exact simulation.

/// # Example
///
/// ```
/// let model = sabre::Network::parse("species A = 100; A -> 0 @ 0.5;")?;
/// let end = sabre::MeanField::new().integrate("A").solve(&model, 2.0)?;
/// assert!((end.amount("A")? - 100.0 / 1f64.exp()).abs() < 1e-5);
/// # Ok::<(), sabre::Error>(())
/// ```
#[cfg(feature = "mean-field")]
pub use sabre_core::engine::mean_field::MeanField;

/// # Example
///
/// ```
/// let urn = sabre::Network::parse("species L = 10, R = 0; L <-> R @ 1, 1;")?;
/// let end = sabre::DiscreteMeanField::new().solve(&urn, 1)?;
/// assert_eq!(end.amount("L")?, 9.0);
/// # Ok::<(), sabre::Error>(())
/// ```
#[cfg(feature = "mean-field")]
pub use sabre_core::engine::mean_field::DiscreteMeanField;

#[cfg(feature = "mean-field")]
pub use sabre_core::engine::mean_field::Amounts;

/// # Example
///
/// ```
/// let model = sabre::Network::parse("species X = 0; 0 -> X @ 10;")?;
/// let end = sabre::Ssa::new().runs(10_000).seed(1).solve(&model, 1.0)?;
/// assert!((end.marginal("X")?.mean() - 10.0).abs() < 0.2);
/// # Ok::<(), sabre::Error>(())
/// ```
pub use sabre_core::engine::ssa::Ssa;
