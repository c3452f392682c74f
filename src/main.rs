//! The `barymorph` program: the viewer and the command line.

fn main() -> std::process::ExitCode {
    barymorph::run_command_line()
}
