//! What the fuzz targets share. Each may fail with an error, and must not panic or hang.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use outcore::{Context, Settings};

pub static CONTEXT: LazyLock<Context> = LazyLock::new(|| {
    let mut settings = Settings::default();
    settings.threads = Some(1);
    settings.memory = Some(64 << 20);
    Context::new(settings).unwrap()
});

pub static DIRECTORY: LazyLock<PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep());

pub fn file(name: &str, contents: &[u8]) -> PathBuf {
    let path = DIRECTORY.join(name);
    std::fs::write(&path, contents).unwrap();
    path
}

pub fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../formats/golden").join(name)
}
