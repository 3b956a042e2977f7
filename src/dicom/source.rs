//! The bytes under the parser: a seekable file, or a stream being inflated.

use super::{DicomError, limits};
use flate2::bufread::DeflateDecoder;
use std::io::{self, BufRead, BufReader, Read, Seek};

pub trait Source {
    /// Bytes from the start of the file, or of the inflated data set.
    fn position(&self) -> u64;
    fn is_at_end(&mut self) -> Result<bool, DicomError>;
    fn fill(&mut self, bytes: &mut [u8]) -> Result<(), DicomError>;
    fn skip(&mut self, count: u64) -> Result<(), DicomError>;
}

pub struct Plain<'a, R> {
    pub reader: &'a mut BufReader<R>,
    pub position: u64,
    pub end: u64,
}

impl<R: Read + Seek> Source for Plain<'_, R> {
    fn position(&self) -> u64 {
        self.position
    }

    fn is_at_end(&mut self) -> Result<bool, DicomError> {
        Ok(self.position >= self.end)
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<(), DicomError> {
        self.reader.read_exact(bytes)?;
        self.position += bytes.len() as u64;
        Ok(())
    }

    fn skip(&mut self, count: u64) -> Result<(), DicomError> {
        if self.position + count > self.end {
            return Err(DicomError::Truncated);
        }
        self.reader.seek_relative(count as i64)?;
        self.position += count;
        Ok(())
    }
}

pub struct Inflated<R> {
    reader: BufReader<DeflateDecoder<R>>,
    position: u64,
}

impl<R: BufRead> Inflated<R> {
    pub fn new(compressed: R) -> Self {
        let reader = BufReader::with_capacity(1 << 16, DeflateDecoder::new(compressed));
        Self { reader, position: 0 }
    }

    fn advance(&mut self, count: u64) -> Result<(), DicomError> {
        self.position += count;
        if self.position > limits::INFLATED_BYTES {
            let gib = limits::INFLATED_BYTES >> 30;
            return Err(DicomError::Limit(format!("the object inflates to more than {gib} GiB")));
        }
        Ok(())
    }
}

fn inflation_error(error: io::Error) -> DicomError {
    match error.kind() {
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            DicomError::Malformed("its deflated data is corrupt".into())
        }
        _ => error.into(),
    }
}

impl<R: BufRead> Source for Inflated<R> {
    fn position(&self) -> u64 {
        self.position
    }

    fn is_at_end(&mut self) -> Result<bool, DicomError> {
        Ok(self.reader.fill_buf().map_err(inflation_error)?.is_empty())
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<(), DicomError> {
        self.advance(bytes.len() as u64)?;
        self.reader.read_exact(bytes).map_err(inflation_error)
    }

    fn skip(&mut self, count: u64) -> Result<(), DicomError> {
        self.advance(count)?;
        let mut skipped = (&mut self.reader).take(count);
        match io::copy(&mut skipped, &mut io::sink()).map_err(inflation_error)? == count {
            true => Ok(()),
            false => Err(DicomError::Truncated),
        }
    }
}
