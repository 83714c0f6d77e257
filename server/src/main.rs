fn main() -> std::process::ExitCode {
    cufflink::cli::main()
}
