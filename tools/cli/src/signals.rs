//! Interrupts, and the limit on the size of files.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

/// The exit status after an interrupt.
pub const INTERRUPTED: u8 = 130;

const MAX_CLEANUP_TIME: Duration = Duration::from_secs(5);

/// An interrupt sets `cancel`, so that the job cleans up. A job that is stuck, as on a pipe that
/// nobody reads, is ended.
pub fn handle(cancel: &Arc<AtomicBool>) -> std::io::Result<()> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || {
        if signals.forever().next().is_some() {
            std::thread::sleep(MAX_CLEANUP_TIME);
            std::process::exit(INTERRUPTED.into());
        }
    })?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, cancel.clone())?;
    }
    // A write past the file size limit then fails with an error, instead of killing the process.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    Ok(())
}
