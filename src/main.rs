//! The `formulad` program.

// The system allocator keeps the buffers of finished sweeps in per-thread arenas, and is slower for
// the small allocations of a request.
#[global_allocator]
static ALLOCATOR: formulad::Metered<mimalloc::MiMalloc> = formulad::Metered::new(mimalloc::MiMalloc);

/// The number that mimalloc's header gives to the option `purge_delay`.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
/// For so many milliseconds freed memory is kept. At the usual 1,000, uploads in a row hold three times what each needs.
const KEPT_MILLISECONDS: std::ffi::c_long = 10;

fn main() -> std::process::ExitCode {
    // SAFETY: The call takes no pointer, and checks the option's number. It must not race with another thread, and none has started.
    #[expect(unsafe_code, reason = "the allocator has no other way to be told")]
    unsafe {
        libmimalloc_sys::mi_option_set_default(PURGE_DELAY, KEPT_MILLISECONDS);
    }
    formulad::run()
}
