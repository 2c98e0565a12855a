//! Decoding gzip: any number of members, and the zeros that tapes and block devices pad them with.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

type Compressed<'c> = Box<dyn BufRead + Send + 'c>;

pub struct GzipMembers<'c> {
    member: GzDecoder<Compressed<'c>>,
}

impl<'c> GzipMembers<'c> {
    pub fn new(compressed: impl BufRead + Send + 'c) -> Self {
        Self { member: GzDecoder::new(Box::new(compressed)) }
    }

    /// Passes over padding, and returns whether anything follows it.
    fn skip_zeros(&mut self) -> io::Result<bool> {
        let compressed = self.member.get_mut();
        loop {
            let bytes = compressed.fill_buf()?;
            let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
            if zeros == 0 {
                return Ok(!bytes.is_empty());
            }
            compressed.consume(zeros);
        }
    }
}

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.member.read(buffer)?;
            if len > 0 || buffer.is_empty() || !self.skip_zeros()? {
                return Ok(len);
            }
            let rest = std::mem::replace(self.member.get_mut(), Box::new(io::empty()));
            self.member.reset(rest);
        }
    }
}
