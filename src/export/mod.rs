//! What a session can be written out as.
