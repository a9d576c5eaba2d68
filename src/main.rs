//! The `holonic` command.

fn main() -> std::process::ExitCode {
    holonic::cli::main()
}
