//! The `parsedb` binary: the command, with an allocator and an exit of its own.

mod allocator;
mod process;

fn main() {
    allocator::refuse_huge_pages();
    process::exit(parsedb_cli::run(std::env::args_os(), allocator::give_memory_back_soon))
}
