use std::path::PathBuf;

use clap::Args;
use outcore_jobs::Outcome;
use outcore_jobs::requests::verify;

use crate::session::Session;

/// Check every byte and invariant of a store
#[derive(Args)]
#[command(after_help = "Example:\n  outcore verify follows.store")]
pub struct Verify {
    /// The store
    store: PathBuf,
}

impl Verify {
    pub fn run(self, mut session: Session) -> Outcome {
        let output = session.main_output()?;
        let bytes = verify(&self.store, &mut session.job)?.bytes();
        session.job.write_text(output, "ok\n")?;
        session.finish(&format!("{} is intact: {bytes} bytes checked", self.store.display()))
    }
}
