//! Motion JPEG in an AVI file: full colour, and no codec to license or install.

use super::{CaptureError, FRAMES_PER_SECOND};
use image::RgbImage;
use image::codecs::jpeg::JpegEncoder;
use std::io::{self, Seek, Write};

/// Players read a plain AVI's offsets as signed.
const MOST_MEGABYTES: usize = 2000;
const HAS_INDEX: u32 = 0x10;
const IS_KEY_FRAME: u32 = 0x10;

pub struct Avi<W> {
    file: W,
    size: (u32, u32),
    index: Vec<u8>,
    frames: u32,
    movie_bytes: u32,
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn chunk(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [name, &words(&[body.len() as u32])[..], &body, &[0][..body.len() % 2]].concat()
}

impl<W: Write + Seek> Avi<W> {
    pub fn new(file: W) -> io::Result<Self> {
        let mut avi = Self { file, size: (0, 0), index: Vec::new(), frames: 0, movie_bytes: 4 };
        avi.write_header()?;
        Ok(avi)
    }

    pub fn push(&mut self, picture: &RgbImage) -> Result<(), CaptureError> {
        let mut jpeg = Vec::new();
        JpegEncoder::new_with_quality(&mut jpeg, 92).encode_image(picture)?;
        if self.movie_bytes as usize + jpeg.len() > MOST_MEGABYTES * 1_000_000 {
            return Err(CaptureError::TooLarge(MOST_MEGABYTES));
        }
        let frame = chunk(b"00dc", &[&jpeg]);
        self.file.write_all(&frame)?;
        self.index.extend([b"00dc", &words(&[IS_KEY_FRAME, self.movie_bytes, jpeg.len() as u32])[..]].concat());
        (self.size, self.frames) = (picture.dimensions(), self.frames + 1);
        self.movie_bytes += frame.len() as u32;
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.file.write_all(&chunk(b"idx1", &[&self.index]))?;
        self.file.rewind()?;
        self.write_header()
    }

    fn write_header(&mut self) -> io::Result<()> {
        let ((width, height), frames, codec) = (self.size, self.frames, u32::from_le_bytes(*b"MJPG"));
        let main = words(&[1_000_000 / FRAMES_PER_SECOND, 0, 0, HAS_INDEX, frames, 0, 1, 0, width, height, 0, 0, 0, 0]);
        let stream = words(&[codec, 0, 0, 0, 1, FRAMES_PER_SECOND, 0, frames, 0, u32::MAX, 0, 0, height << 16 | width]);
        let format = words(&[40, width, height, 24 << 16 | 1, codec, 3 * width * height, 0, 0, 0, 0]);
        let streams = chunk(b"LIST", &[b"strl", &chunk(b"strh", &[b"vids", &stream]), &chunk(b"strf", &[&format])]);
        let headers = chunk(b"LIST", &[b"hdrl", &chunk(b"avih", &[&main]), &streams]);
        let total = 4 + headers.len() as u32 + 8 + self.movie_bytes + 8 + self.index.len() as u32;
        let parts: [&[u8]; 7] =
            [b"RIFF", &total.to_le_bytes(), b"AVI ", &headers, b"LIST", &self.movie_bytes.to_le_bytes(), b"movi"];
        self.file.write_all(&parts.concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_leads_to_every_frame() {
        let mut file = io::Cursor::new(Vec::new());
        let mut avi = Avi::new(&mut file).unwrap();
        for grey in [20, 120, 220] {
            avi.push(&RgbImage::from_pixel(34, 18, image::Rgb([grey; 3]))).unwrap();
        }
        avi.finish().unwrap();

        let bytes = file.into_inner();
        let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
        let find = |name: &[u8]| bytes.windows(4).position(|window| window == name).unwrap();
        assert_eq!((word(4), word(find(b"avih") + 24)), (bytes.len() - 8, 3));
        assert_eq!(find(b"movi") + word(find(b"movi") - 4), find(b"idx1"));
        for (frame, grey) in [20, 120, 220].into_iter().enumerate() {
            let entry = find(b"idx1") + 8 + 16 * frame;
            let jpeg = &bytes[find(b"movi") + word(entry + 8) + 8..][..word(entry + 12)];
            let picture = image::load_from_memory(jpeg).unwrap().into_rgb8();
            assert!(picture.dimensions() == (34, 18) && picture[(5, 5)][1].abs_diff(grey) < 3);
        }
    }
}
