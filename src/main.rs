//! The `formulad` program.

// The system allocator keeps the buffers of finished sweeps in per-thread arenas, and is slower for
// the small allocations of a request.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    formulad::run()
}
