//! Colours, layouts and pictures.
