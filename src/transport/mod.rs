//! Linear optimal transport.
