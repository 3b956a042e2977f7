//! The work behind the capture dialog: rendering a document and putting it where it belongs.

use super::targets::Target;
use crate::capture::{Animation, DocumentSeries, Frames};
use crate::case::{Case, Order, write_png};
use crate::render::Renderer;
use crate::service;
use crate::ui::task::Link;
use image::RgbImage;
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Still,
    Flight,
}

pub enum Filed {
    /// With its place in the outbox, and the series as it now stands.
    Record(Option<i64>, DocumentSeries),
    File(PathBuf),
}

pub struct Filing {
    pub case: Case,
    pub note: String,
    pub series: DocumentSeries,
    pub target: Target,
}

impl Filing {
    pub fn still(self, picture: &RgbImage) -> anyhow::Result<Filed> {
        let picture = self.case.captioned(picture, &self.note);
        match &self.target {
            Target::File(path) => write_png(&picture, path).map(|()| self.saved(path)),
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
                Ok(self.saved(path))
            }
            Target::Record(_) => {
                let mut frames = Frames::default();
                film(&mut |frame, count| Ok(frames.push(&frame, count)?))?;
                self.record(frames)
            }
        }
    }

    fn saved(&self, path: &std::path::Path) -> Filed {
        self.case.audit_export(path);
        Filed::File(path.into())
    }

    fn record(mut self, frames: Frames) -> anyhow::Result<Filed> {
        let document = self.case.document(&mut self.series, frames, &self.note)?;
        Ok(Filed::Record(service::file_document(&self.case.archive, &document, self.target.peer())?, self.series))
    }
}
