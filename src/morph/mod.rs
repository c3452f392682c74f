//! From a match to a morph.
