//! Fetches the weights into Hugging Face's cache, unless they are there.

use std::process::ExitCode;

use barymorph_vision::{Hub, Watch};

fn main() -> ExitCode {
    match Hub::from_environment().network(Some(Watch { on_progress: &|_, _| {}, is_cancelled: &|| false })) {
        Ok(_) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
