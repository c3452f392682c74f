//! What the window has to tell.

#[derive(Default)]
pub struct Messages {
    /// What last went wrong, until it is dismissed.
    pub error: Option<String>,
    /// What last went well.
    pub status: String,
}

impl Messages {
    pub fn fail(&mut self, cause: impl ToString) {
        self.error = Some(cause.to_string());
    }
}
