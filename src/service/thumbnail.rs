//! The small picture on a series' card.

use super::Scan;
use crate::dicom::{Pixels, read_picture};
use crate::volume::Volume;
use glam::Vec3;
use image::{DynamicImage, GrayImage, ImageFormat, Luma};

const SIDE: u32 = 192;

pub fn png(scan: &Scan, volume: Option<&Volume>) -> Option<Vec<u8>> {
    let picture: DynamicImage = match volume.filter(|volume| volume.grid().size[2] > 1) {
        Some(volume) => axial_slice(volume).into(),
        None => {
            let latest = &scan.instances[*scan.survey.pictures.last()?];
            read_picture(&mut Pixels::open(&latest.path).ok()?, 0).ok()?.into()
        }
    };
    let mut png = std::io::Cursor::new(Vec::new());
    picture.thumbnail(SIDE, SIDE).write_to(&mut png, ImageFormat::Png).ok()?;
    Some(png.into_inner())
}

/// Cut in patient space, so that it is never mirrored, however the scan was stored.
fn axial_slice(volume: &Volume) -> GrayImage {
    let ((low, high), levels) = (volume.grid().bounds(), &volume.description.levels);
    let side_mm = (high - low).truncate().max_element();
    GrayImage::from_fn(2 * SIDE, 2 * SIDE, |x, y| {
        let across = |pixel: u32| ((pixel as f32 + 0.5) / (2 * SIDE) as f32 - 0.5) * side_mm;
        let value = volume.at_or_air(volume.grid().centre() + Vec3::new(across(x), across(y), 0.0));
        Luma([((value - levels.air) / levels.contrast() * 110.0) as u8])
    })
}
