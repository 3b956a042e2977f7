//! The plan's structures as one shot shows them, and the cuts that expose some of them.

use crate::plan::{Exposure, GreyWindow, Lens, Mode, Plan, Reveal, Structure};
use glam::{UVec2, Vec2, Vec3};

#[derive(Clone, Debug, PartialEq)]
pub struct Scenery {
    /// The largest first, so that the cap of one within another is drawn last.
    pub surfaces: Vec<Structure>,
    /// At rest, since rays sample them as they do the scan. The others are deformed.
    pub labelled: Vec<Structure>,
    pub at_risk: Vec<Structure>,
    /// `None` unless something is exposed.
    pub reveal: Reveal,
    pub exposures: Vec<(Exposure, Vec3)>,
    pub face_window: GreyWindow,
    pub face_from: f32,
}

impl Scenery {
    pub fn of(plan: &Plan) -> Self {
        let (structures, eye) = (&plan.structures, plan.camera.eye);
        let exposed: Vec<&Structure> = structures.exposed().collect();
        let as_drawn = |structure: &Structure| Structure {
            name: String::new(),
            is_exposed: exposed.iter().any(|&other| std::ptr::eq(other, structure)),
            ..structure.clone()
        };
        let is_labelled = |it: &Structure| {
            plan.mode == Mode::Volume && it.palette.is_some() && it.shape.mesh().is_closed && !it.is_exposed
        };
        let (labelled, mut surfaces): (Vec<_>, Vec<_>) = structures.visible().map(as_drawn).partition(is_labelled);
        surfaces.iter_mut().for_each(|surface| *surface = plan.shown_structure(surface));
        let size_mm =
            |structure: &Structure| structure.shape.mesh().bounds[0].distance(structure.shape.mesh().bounds[1]);
        surfaces.sort_by(|a, b| size_mm(b).total_cmp(&size_mm(a)));
        let expose = |it: &&Structure| {
            let shape = plan.deformation.shown(&it.shape);
            (Exposure::of(&shape.mesh().vertices, shape.mesh().centre(), eye), it.rgb())
        };
        let is_cut = !exposed.is_empty();
        Self {
            surfaces,
            labelled,
            at_risk: structures
                .at_risk()
                .filter(|_| plan.mode != Mode::Mip)
                .map(|it| plan.shown_structure(&as_drawn(it)))
                .collect(),
            reveal: if is_cut { structures.reveal } else { Reveal::None },
            exposures: exposed.iter().map(expose).collect(),
            face_window: if is_cut { plan.slices.window } else { GreyWindow::SINUS },
            face_from: plan.tissue.wall,
        }
    }

    /// 0 none, 1 the solid layer, 2 the glass layer too.
    pub fn layers(&self) -> u8 {
        let has_glass = self.surfaces.iter().any(|structure| structure.opacity < 1.0);
        u8::from(!self.surfaces.is_empty()) + u8::from(has_glass)
    }
}

/// The pinhole view that the layers hold. It takes in the lens's whole field.
pub struct LayerView {
    lens: Lens,
    pub slopes: Vec2,
}

impl LayerView {
    /// Beyond it a pinhole leaves the middle of the picture too few pixels.
    const STEEPEST_RADIANS: f32 = 1.3;

    pub fn of(lens: &Lens) -> Self {
        let reach = (lens.size / 2.0).min(Vec2::splat(lens.field_radius()));
        let per_pixel = lens.angle_at(lens.field_radius()).min(Self::STEEPEST_RADIANS).tan() / lens.field_radius();
        Self {
            lens: *lens,
            slopes: if lens.straightness < 1.0 { reach * per_pixel } else { lens.size / 2.0 * lens.slope_per_pixel },
        }
    }

    pub fn around_windows(&self, scenery: &Scenery) -> [UVec2; 2] {
        let windows = scenery.exposures.iter().map(|(exposure, _)| self.around(exposure.axis, exposure.half_angle));
        windows.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
    }

    /// The first pixel and the one past the last around a cone from the eye.
    pub fn around(&self, axis: Vec3, half_angle: f32) -> [UVec2; 2] {
        let (local, size) = (self.lens.view.rotation.inverse() * axis, self.lens.size);
        let span = |aside: f32| {
            let (middle, length) = (aside.atan2(-local.z), aside.hypot(local.z));
            let half =
                if half_angle < 1.5 && half_angle.sin() < length { (half_angle.sin() / length).asin() } else { 9.0 };
            [middle - half, middle + half].map(|angle| angle.clamp(-1.55, 1.55).tan())
        };
        let (across, down) = (span(local.x), span(-local.y));
        let pixel =
            |end: usize, margin: f32| (Vec2::new(across[end], down[end]) / self.slopes + 1.0) * size / 2.0 + margin;
        let margin = 3.0 + size.y / 400.0;
        [pixel(0, -margin), pixel(1, margin)].map(|corner| corner.clamp(Vec2::ZERO, size).as_uvec2())
    }
}
