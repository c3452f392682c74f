//! Inputs and options in; progress, previews and a session out.
