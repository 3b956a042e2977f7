//! Finished pictures with their marks burned in: one view or the whole layout, and a caption below.

use super::raster::burn_marks;
use super::{Canvas, Colour, Quality, RenderError, Renderer, Shot, SliceShot};
use super::{drawing_marks, notice_marks, orientation_marks, planning_marks, slice_marks};
use crate::lettering::Lettering;
use crate::plan::{Easel, Pane, Plan, Surroundings};
use crate::volume::Volume;
use glam::{UVec2, vec2};
use image::{Rgb, RgbImage, imageops};

const GROUND: Rgb<u8> = Rgb([18, 22, 28]);
/// Marks are sized as on a screen with views this many points high.
const POINTS_HIGH: f32 = 620.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, clap::ValueEnum)]
pub enum Content {
    /// The endoscopic view alone.
    Endoscope,
    /// With the slices, as the window arranges them.
    Layout,
}

fn scale_for(size: UVec2) -> f32 {
    (size.y.min(size.x) as f32 / POINTS_HIGH).max(0.8)
}

impl Renderer {
    /// A finished canvas with the plan's way, measurements, arrows, labels and notices on it.
    pub fn annotated(&self, canvas: &Canvas, plan: &Plan) -> Result<RgbImage, RenderError> {
        self.annotated_at(canvas, plan, scale_for(canvas.shot().size()))
    }

    fn annotated_at(&self, canvas: &Canvas, plan: &Plan, scale: f32) -> Result<RgbImage, RenderError> {
        let (mut picture, shot) = (canvas.read_picture()?, canvas.shot());
        let (lens, view_distance_mm) = (plan.lens(shot.lens.size / scale), shot.surroundings.view_distance_mm);
        let easel = Easel::Wall { air: plan.airspace(self.volume()), lens, view_distance_mm };
        burn_marks(
            &mut picture,
            &[
                planning_marks(plan, &easel),
                drawing_marks(&plan.shown_drawings(), &easel),
                notice_marks(plan, self.is_reduced(), lens.size),
            ]
            .concat(),
            scale,
        );
        Ok(picture)
    }

    /// A picture for the record. The slices show `scan`, from which nothing has been removed.
    pub fn sheet(
        &mut self,
        (scan, fused): (&Volume, Option<&Volume>),
        (plan, surroundings): (&Plan, Surroundings),
        (content, size, quality): (Content, UVec2, Quality),
        goes_on: &dyn Fn(f32) -> bool,
    ) -> Result<RgbImage, RenderError> {
        let (scale, mut sheet) = (scale_for(size), RgbImage::from_pixel(size.x, size.y, GROUND));
        let mut slices = plan.slices;
        self.pose(plan);
        if content == Content::Endoscope {
            slices.maximised = Some(Pane::Endoscope);
        }
        for (pane, corner, extent) in slices.panes(size.as_vec2(), (2.0 * scale).round()) {
            let (mut picture, marks) = match pane {
                Pane::Endoscope => {
                    let mut canvas = Canvas::new(&self.gpu, Shot::new(plan, surroundings, extent.as_uvec2(), quality));
                    self.finish(&mut canvas, &plan.drawings, goes_on)?;
                    (
                        self.annotated_at(&canvas, plan, scale)?,
                        orientation_marks(&plan.lens(extent / scale), &plan.scope),
                    )
                }
                Pane::Slice(axis) => (
                    SliceShot::new(plan, axis, extent.as_uvec2()).picture(scan, fused),
                    slice_marks(plan, axis, extent / scale),
                ),
            };
            burn_marks(&mut picture, &marks, scale);
            imageops::replace(&mut sheet, &picture, corner.x as i64, corner.y as i64);
        }
        Ok(sheet)
    }
}

/// Adds a band below the picture, so that the caption hides nothing. Long lines wrap.
pub fn with_caption(picture: &RgbImage, lines: &[(String, Colour)]) -> RgbImage {
    let scale = scale_for(picture.dimensions().into());
    let margin = (9.0 * scale).round();
    let width = (picture.width() as f32 - 2.0 * margin).max(1.0);
    let mut lines: Vec<_> =
        lines.iter().map(|(text, colour)| (Lettering::new(text, 14.5 * scale, width), *colour)).collect();
    let band = lines.iter().map(|line| line.0.extent.y).sum::<f32>() + 2.0 * margin;
    // Video players want an even height.
    let mut sheet = RgbImage::from_pixel(picture.width(), (picture.height() + band as u32).next_multiple_of(2), GROUND);
    imageops::replace(&mut sheet, picture, 0, 0);
    let mut top = picture.height() as f32 + margin;
    for (lettering, colour) in &mut lines {
        lettering.burn(&mut sheet, vec2(margin, top), *colour);
        top += lettering.extent.y;
    }
    sheet
}
