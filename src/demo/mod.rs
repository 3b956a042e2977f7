//! A generated sinus CT, sent over the network as a scanner would send it.

mod anatomy;

use crate::archive::{Archive, Series};
use crate::dicom::Builder;
use crate::net::{self, Station, Tls};
use crate::service::{Listening, Status};
use crate::settings::LiveSettings;
use crate::volume::{Grid, Volume, VolumeError};
use anyhow::Context;
use dicom_core::VR;
use dicom_dictionary_std::{tags, uids};
use glam::{DAffine3, Vec3, dvec3, vec3};
use rayon::prelude::*;
use std::net::Ipv4Addr;

#[cfg(test)]
pub use anatomy::hu;

pub const SLICES: usize = 130;
const COLUMNS: usize = 256;
const ROWS: usize = 336;
const PIXEL_MM: f32 = 0.62;
const SLICE_MM: f32 = 0.8;
const FIRST_VOXEL: Vec3 = vec3(-79.05, -102.0, -44.0);
const NOISE_HU: f32 = 22.0;
/// Fixed, so that a second demo is a resend and changes nothing. Change it with the anatomy.
const UID_ROOT: &str = "2.25.77410925318664052917430186552904417361";

/// The phantom's nose and sinuses, without files or noise.
pub fn nose() -> Result<Volume, VolumeError> {
    let patient_from_voxel =
        DAffine3::from_translation(dvec3(-50.0, -90.0, -35.0)) * DAffine3::from_scale(dvec3(0.5, 0.5, 1.0));
    Volume::from_formula(Grid::new([200, 210, 64], patient_from_voxel, None), anatomy::hu)
}

/// Calls `goes_on` with the number of slices sent so far.
pub fn send(archive: &Archive, settings: &LiveSettings, goes_on: &dyn Fn(usize) -> bool) -> anyhow::Result<Series> {
    // With no receiver running, one listens on a free loopback port for as long as this takes.
    let (status, _listening) = match Status::of_running_service(archive).filter(|status| status.problem.is_none()) {
        Some(status) => (status, None),
        None => {
            let listening = Listening::start(archive, settings, (Ipv4Addr::LOCALHOST, 0).into(), &Tls::default())?;
            (Status { address: listening.address, ..Status::wanted(&settings.now()) }, Some(listening))
        }
    };
    let receiver = &status.as_peer();
    let scanner = Station { ae_title: "OSTIUM_DEMO".parse().map_err(anyhow::Error::msg)?, ..settings.now().station() };
    for index in 0..SLICES {
        let answer = net::store(&scanner, receiver, &slice(index))
            .with_context(|| format!("cannot send the demo to {receiver}"))?;
        anyhow::ensure!(answer.status.is_stored(), "the receiver refused the demo: {answer}");
        anyhow::ensure!(goes_on(index + 1), "cancelled");
    }
    archive.series_with_uid(&format!("{UID_ROOT}.2"))?.pop().context("the demo was sent, but not to this data folder")
}

pub fn slice(index: usize) -> Builder {
    let origin = FIRST_VOXEL + Vec3::Z * SLICE_MM * index as f32;
    let row = |y: usize| {
        let mut random = fastrand::Rng::with_seed((index * ROWS + y) as u64);
        (0..COLUMNS).flat_map(move |x| {
            let noise = (random.f32() + random.f32() + random.f32() - 1.5) * 2.0 * NOISE_HU;
            let hu = anatomy::hu(origin + PIXEL_MM * vec3(x as f32, y as f32, 0.0)) + noise;
            ((hu + 1024.0).round() as u16).to_le_bytes()
        })
    };
    let mut object = Builder::default();
    let texts = [
        (tags::SOP_CLASS_UID, uids::CT_IMAGE_STORAGE),
        (tags::SOP_INSTANCE_UID, &format!("{UID_ROOT}.4.{}", index + 1)),
        (tags::STUDY_INSTANCE_UID, &format!("{UID_ROOT}.1")),
        (tags::SERIES_INSTANCE_UID, &format!("{UID_ROOT}.2")),
        (tags::FRAME_OF_REFERENCE_UID, &format!("{UID_ROOT}.3")),
        (tags::PATIENT_NAME, "Phantom^Sinus"),
        (tags::PATIENT_ID, "OSTIUM-DEMO"),
        (tags::PATIENT_BIRTH_DATE, "19800101"),
        (tags::PATIENT_SEX, "O"),
        (tags::STUDY_DATE, "20260101"),
        (tags::STUDY_TIME, "090000"),
        (tags::STUDY_ID, "1"),
        (tags::ACCESSION_NUMBER, "DEMO0001"),
        (tags::REFERRING_PHYSICIAN_NAME, ""),
        (tags::STUDY_DESCRIPTION, "Generated sinus phantom"),
        (tags::SERIES_DESCRIPTION, "Paranasal sinuses 0.8 mm"),
        (tags::BODY_PART_EXAMINED, "HEAD"),
        (tags::MODALITY, "CT"),
        (tags::MANUFACTURER, "Ostium"),
        (tags::IMAGE_TYPE, "DERIVED\\SECONDARY\\AXIAL"),
        (tags::SERIES_NUMBER, "1"),
        (tags::ACQUISITION_NUMBER, "1"),
        (tags::INSTANCE_NUMBER, &(index + 1).to_string()),
        (tags::KVP, ""),
        (tags::PATIENT_POSITION, "HFS"),
        (tags::POSITION_REFERENCE_INDICATOR, ""),
        (tags::IMAGE_POSITION_PATIENT, &format!("{:.2}\\{:.2}\\{:.2}", origin.x, origin.y, origin.z)),
        (tags::IMAGE_ORIENTATION_PATIENT, "1\\0\\0\\0\\1\\0"),
        (tags::PIXEL_SPACING, &format!("{PIXEL_MM}\\{PIXEL_MM}")),
        (tags::SLICE_THICKNESS, &SLICE_MM.to_string()),
        (tags::PHOTOMETRIC_INTERPRETATION, "MONOCHROME2"),
        (tags::RESCALE_INTERCEPT, "-1024"),
        (tags::RESCALE_SLOPE, "1"),
    ];
    for (tag, text) in texts {
        object.text(tag, text);
    }
    object
        .short(tags::SAMPLES_PER_PIXEL, 1)
        .short(tags::COLUMNS, COLUMNS as u16)
        .short(tags::ROWS, ROWS as u16)
        .short(tags::BITS_ALLOCATED, 16)
        .short(tags::BITS_STORED, 12)
        .short(tags::HIGH_BIT, 11)
        .short(tags::PIXEL_REPRESENTATION, 0)
        .bytes(tags::PIXEL_DATA, VR::OW, (0..ROWS).into_par_iter().flat_map_iter(row).collect());
    object
}
