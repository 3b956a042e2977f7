//! The work behind the capture dialog: rendering a document and putting it where it belongs.

use crate::capture::{Animation, CaptureSeries, Frames};
use crate::case::{Case, Order, write_png};
use crate::render::Renderer;
use crate::service;
use crate::settings::Destination;
use crate::ui::task::Link;
use image::RgbImage;
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Still,
    Flight,
}

#[derive(Clone, PartialEq)]
pub enum Target {
    /// The local archive, and from there a PACS if there is one.
    Record(Option<Destination>),
    File(PathBuf),
}

pub enum Filed {
    /// With its place in the outbox, and the series as it now stands.
    Record(Option<i64>, CaptureSeries),
    File(PathBuf),
}

pub struct Filing {
    pub case: Case,
    pub note: String,
    pub series: CaptureSeries,
    pub target: Target,
}

impl Filing {
    pub fn still(self, picture: &RgbImage) -> anyhow::Result<Filed> {
        let picture = self.case.captioned(picture, &self.note);
        match self.target {
            Target::File(path) => write_png(&picture, &path).map(|()| Filed::File(path)),
            Target::Record(_) => self.record(Frames::one(&picture)?),
        }
    }

    pub fn flight(self, renderer: &mut Renderer, order: &Order, link: &Link) -> anyhow::Result<Filed> {
        let mut film = |take: &mut dyn FnMut(RgbImage, usize) -> anyhow::Result<()>| {
            let mut done = 0;
            self.case.film(renderer, (order, &self.note), &|| link.goes_on(), |frame, count| {
                done += 1;
                link.report(done as f32 / count as f32);
                take(frame, count)
            })
        };
        match &self.target {
            Target::File(path) => {
                let mut animation = Animation::create(path)?;
                film(&mut |frame, _| Ok(animation.push(frame)?))?;
                animation.finish()?;
                Ok(Filed::File(path.clone()))
            }
            Target::Record(_) => {
                let mut frames = Frames::default();
                film(&mut |frame, count| Ok(frames.push(&frame, count)?))?;
                self.record(frames)
            }
        }
    }

    fn record(mut self, frames: Frames) -> anyhow::Result<Filed> {
        let document = self.case.document(&mut self.series, frames, &self.note)?;
        let destination = if let Target::Record(destination) = &self.target { destination.as_ref() } else { None };
        Ok(Filed::Record(service::file_document(&self.case.archive, &document, destination)?, self.series))
    }
}
