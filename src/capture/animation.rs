//! A flight as a file for ordinary players. It takes its name only once it is complete.

use super::avi::Avi;
use super::{CaptureError, FRAMES_PER_SECOND};
use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, DynamicImage, Frame, RgbImage};
use std::fs::File;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

enum Encoder {
    Avi(Avi<File>),
    Gif(GifEncoder<File>),
}

pub struct Animation {
    encoder: Encoder,
    unfinished: NamedTempFile,
    path: PathBuf,
}

impl Animation {
    /// The name's ending picks the format.
    pub fn create(path: &Path) -> Result<Self, CaptureError> {
        let unfinished = NamedTempFile::new_in(std::path::absolute(path)?.parent().unwrap_or(path))?;
        let file = unfinished.reopen()?;
        let encoder = match path
            .extension()
            .map(|ending| ending.to_ascii_lowercase())
            .as_ref()
            .and_then(|ending| ending.to_str())
        {
            Some("avi") => Encoder::Avi(Avi::new(file)?),
            Some("gif") => {
                let mut gif = GifEncoder::new_with_speed(file, 12);
                gif.set_repeat(Repeat::Infinite)?;
                Encoder::Gif(gif)
            }
            _ => return Err(CaptureError::UnknownFormat),
        };
        Ok(Self { encoder, unfinished, path: path.into() })
    }

    pub fn push(&mut self, picture: RgbImage) -> Result<(), CaptureError> {
        match &mut self.encoder {
            Encoder::Avi(avi) => avi.push(&picture),
            Encoder::Gif(gif) => {
                let delay = Delay::from_numer_denom_ms(1000, FRAMES_PER_SECOND);
                Ok(gif.encode_frame(Frame::from_parts(DynamicImage::from(picture).into_rgba8(), 0, 0, delay))?)
            }
        }
    }

    pub fn finish(self) -> Result<(), CaptureError> {
        match self.encoder {
            Encoder::Avi(avi) => avi.finish()?,
            Encoder::Gif(gif) => drop(gif),
        }
        Ok(self.unfinished.persist(&self.path).map(drop).map_err(std::io::Error::from)?)
    }
}
