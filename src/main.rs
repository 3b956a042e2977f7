fn main() -> std::process::ExitCode {
    ostium::run()
}
