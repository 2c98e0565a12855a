//! Where a result goes: a stream, or a file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use outcore::Error;

use crate::draft::Draft;
use crate::failure::{Failure, Outcome};
use crate::formats::OutputFormat;

/// What the library writes to.
pub type Sink<'a> = &'a mut (dyn Write + Send);

/// An open destination. [`Job::open_output`](crate::Job::open_output) makes one for a path.
pub struct Output {
    /// By the file's name, until a front end sets another.
    pub format: OutputFormat,
    file: File,
    /// `None` for a stream, which is written in place.
    draft: Option<Draft>,
    /// Takes the bytes in place of `file`.
    text_writer: Option<Box<dyn Write + Send>>,
    name: String,
    is_gzip: bool,
}

impl Output {
    /// The process's standard output.
    pub fn standard() -> Outcome<Self> {
        let name = "standard output".to_owned();
        let descriptor = io::stdout().as_fd().try_clone_to_owned();
        Ok(Self {
            format: OutputFormat::Tsv,
            file: descriptor.map_err(|error| cannot_write(&name, &error))?.into(),
            draft: None,
            text_writer: None,
            name,
            is_gzip: false,
        })
    }

    /// `-` is standard output.
    pub(crate) fn open(path: &Path) -> Outcome<Self> {
        if path == Path::new("-") || path == Path::new("/dev/stdout") {
            return Self::standard();
        }
        let name = path.display().to_string();
        let (file, draft) = open_file(path).map_err(|error| cannot_write(&name, &error))?;
        Ok(Self {
            format: OutputFormat::of_path(path),
            file,
            draft,
            text_writer: None,
            name,
            is_gzip: path.extension().is_some_and(|extension| extension == "gz"),
        })
    }

    /// The open file or stream.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Sends the result to `writer` instead, which takes only text. Each write holds whole rows.
    pub fn redirect_text(&mut self, writer: Box<dyn Write + Send>) {
        self.text_writer = Some(writer);
    }

    /// Lets `write` fill the output, and names the file if that fails.
    pub(crate) fn fill<T>(
        &mut self,
        write: impl FnOnce(Sink<'_>) -> outcore::Result<T>,
    ) -> Outcome<T> {
        let sink: Sink<'_> = match &mut self.text_writer {
            Some(_) if self.format == OutputFormat::Parquet => {
                let message = "Parquet is not text; write it to a file with `output`";
                return Err(Failure::Usage(message.to_owned()));
            }
            Some(writer) => writer,
            None => &mut self.file,
        };
        let mut encoder = None;
        let sink = match self.is_gzip {
            true => encoder.insert(GzEncoder::new(sink, Compression::fast())),
            false => sink,
        };
        let value = write(sink).map_err(|error| name_the_file(error, &self.name))?;
        if let Some(encoder) = encoder {
            encoder.finish().map_err(|error| name_the_file(Error::Output(error), &self.name))?;
        }
        Ok(value)
    }

    pub(crate) fn fill_with_text(&mut self, text: &str) -> Outcome {
        self.fill(|sink| sink.write_all(text.as_bytes()).map_err(Error::Output))
    }

    /// Writes `text` and gives the file its name at once, without waiting for a job to finish.
    pub fn commit_text(mut self, text: &str) -> Outcome {
        self.fill_with_text(text)?;
        self.commit()
    }

    pub(crate) fn commit(self) -> Outcome {
        let Some(draft) = self.draft else { return Ok(()) };
        draft.commit(&self.file).map_err(|error| cannot_write(&self.name, &error))
    }
}

fn open_file(path: &Path) -> io::Result<(File, Option<Draft>)> {
    // Renaming over a device or a pipe would replace it.
    let is_stream = path.starts_with("/dev/fd")
        || path == Path::new("/dev/stderr")
        || fs::metadata(path).is_ok_and(|found| !found.is_file());
    if is_stream {
        return Ok((File::options().append(true).open(path)?, None));
    }
    let target = fs::canonicalize(path).unwrap_or(path.to_owned());
    let (file, draft) = Draft::create(&target)?;
    Ok((file, Some(draft)))
}

/// A closed pipe stays the library's error, which a front end may take for a normal end.
fn name_the_file(error: Error, name: &str) -> Failure {
    match error {
        Error::Output(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            cannot_write(name, &error)
        }
        error => error.into(),
    }
}

fn cannot_write(name: &str, error: &io::Error) -> Failure {
    Failure::File(format!("cannot write {name}: {error}; check the path and the free space"))
}
