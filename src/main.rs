fn main() -> std::process::ExitCode {
    pcf::command_line()
}
