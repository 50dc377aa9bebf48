//! Writing a model as GCM text.
