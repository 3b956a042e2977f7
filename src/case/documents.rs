//! Renders a case for the record, and wraps the pictures as documents of its patient.

use super::Case;
use crate::capture::{self, DISCLOSURE, DocumentSeries, FRAMES_PER_SECOND, Frames, Source};
use crate::dicom::{Builder, display_date, display_name, printable};
use crate::plan::{Mode, Plan, Surroundings};
use crate::render::{Colour, Content, Quality, Renderer, with_caption};
use crate::volume::Warning;
use anyhow::Context;
use glam::UVec2;
use image::RgbImage;

/// In characters.
pub const LONGEST_NOTE: usize = 500;

const BRIGHT: Colour = [240, 244, 250, 255];
const PLAIN: Colour = [190, 200, 214, 255];
const NOTE: Colour = [253, 224, 120, 255];

#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    pub content: Content,
    /// Without the caption.
    pub size: UVec2,
    pub quality: Quality,
}

impl Case {
    pub fn photograph(
        &self,
        renderer: &mut Renderer,
        order: &Order,
        goes_on: &dyn Fn(f32) -> bool,
    ) -> anyhow::Result<RgbImage> {
        let mut plan = self.plan.clone();
        renderer.pose(&plan);
        plan.answer_route(renderer.volume())?;
        let view = (&plan, Surroundings::of(&plan, renderer.volume()));
        Ok(renderer.sheet(
            (&self.volume, self.fused.as_ref()),
            view,
            (order.content, order.size, order.quality),
            goes_on,
        )?)
    }

    /// Hands over the flight's captioned frames in turn, each with their number in all.
    pub fn film(
        &self,
        renderer: &mut Renderer,
        (order, note): (&Order, &str),
        goes_on: &dyn Fn() -> bool,
        mut take: impl FnMut(RgbImage, usize) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let (flight, step) = (&self.plan.flight, 1.0 / FRAMES_PER_SECOND as f32);
        anyhow::ensure!(flight.keyframes().len() >= 2, "a flight needs at least two keyframes");
        let first = flight.keyframes()[0].seconds;
        let count = ((flight.seconds() - first) / step).ceil() as usize + 1;
        let (mut plan, mut eased) = (self.plan.clone(), None::<Surroundings>);
        renderer.pose(&plan);
        plan.answer_route(renderer.volume())?;
        // The band must not change its height within a film.
        let is_simulated = plan.is_simulated() || flight.moves_tissue();
        for seconds in (0..count).map(|frame| first + frame as f32 * step) {
            plan.pose_at(seconds);
            renderer.pose(&plan);
            let camera = flight.camera_in_air(seconds, plan.airspace(renderer.volume()));
            plan.set_camera(camera.unwrap_or(plan.camera));
            let goal = Surroundings::of(&plan, renderer.volume());
            let surroundings = *eased.insert(eased.map_or(goal, |eased| eased.eased_towards(&goal, step)));
            let picture = renderer.sheet(
                (&self.volume, self.fused.as_ref()),
                (&plan, surroundings),
                (order.content, order.size, order.quality),
                &|_| goes_on(),
            )?;
            take(self.captioned_as(&picture, note, is_simulated), count)?;
        }
        Ok(())
    }

    pub fn captioned(&self, picture: &RgbImage, note: &str) -> RgbImage {
        self.captioned_as(picture, note, self.plan.is_simulated())
    }

    fn captioned_as(&self, picture: &RgbImage, note: &str, is_simulated: bool) -> RgbImage {
        let (series, Plan { tissue, .. }) = (&self.scan.series, &self.plan);
        let (study, patient) = (&series.study, &series.study.patient);
        let labelled = |label: &str, value: String| (!value.is_empty()).then(|| format!("{label} {value}"));
        let joined = |parts: Vec<Option<String>>| parts.into_iter().flatten().collect::<Vec<_>>().join("  ·  ");
        let who = joined(vec![
            Some(display_name(&patient.name)),
            labelled("ID", printable(&patient.id)),
            labelled("born", display_date(&patient.birth_date)),
            labelled("study", display_date(&study.date)),
        ]);
        let is_lossy = self.volume.description.warnings.contains(&Warning::Lossy);
        let what = joined(vec![
            is_simulated.then(|| "SIMULATED anatomy".into()),
            Some(DISCLOSURE.into()),
            labelled("series", series.number.map(|number| number.to_string()).unwrap_or_default()),
            match self.plan.mode {
                Mode::Endoscopy => labelled("wall", self.value_text(tissue.wall)),
                Mode::Volume => Some("volume rendering".into()),
                Mode::Surface => labelled("isosurface", self.value_text(tissue.wall)),
                Mode::Mip => Some("maximum intensity projection".into()),
            },
            self.fused.as_ref().map(|_| "blue and green: a fused series".into()),
            is_lossy.then(|| "from lossy images".into()),
        ]);
        let lines = [(printable(note.trim()), NOTE), (who, BRIGHT), (what, PLAIN)];
        with_caption(picture, &lines.into_iter().filter(|line| !line.0.is_empty()).collect::<Vec<_>>())
    }

    /// A voxel value as the scanner meant it.
    pub fn value_text(&self, voxel_value: f32) -> String {
        let description = &self.volume.description;
        let value = voxel_value * description.value_per_voxel_unit;
        match description.is_ct {
            true => format!("{} HU", value.round() + 0.0),
            false if description.value_per_voxel_unit < 1.0 => format!("{value:.3}"),
            false => format!("{value:.0}"),
        }
    }

    pub(super) fn source(&self) -> anyhow::Result<Source<'_>> {
        Ok(Source {
            attributes: self.attributes()?,
            study_uid: &self.scan.series.study.uid,
            series_uid: &self.scan.series.uid,
            instance_uids: self.scan.sources(self.plan.stack).iter().map(|instance| instance.uid.as_str()).collect(),
        })
    }

    /// It carries the plan, and with that its view.
    pub fn document(&self, series: &mut DocumentSeries, frames: Frames, note: &str) -> anyhow::Result<Builder> {
        let mut document = capture::secondary_capture(&self.source()?, series, frames, note.trim());
        self.carried()?.attach_to(&mut document)?;
        Ok(document)
    }
}

pub fn write_png(picture: &RgbImage, path: &std::path::Path) -> anyhow::Result<()> {
    picture.save_with_format(path, image::ImageFormat::Png).with_context(|| format!("cannot write {}", path.display()))
}
