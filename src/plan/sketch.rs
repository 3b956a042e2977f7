//! Turns the pointer's positions in a view into drawings, and erases them.

use super::{Airspace, Dab, Drawing, Drawings, Ink, Lens, Pen, Shape, SliceView, Surface};
use glam::{Vec2, Vec3};

/// A drawing shows on slices this near to its own.
const SLICE_REACH_MM: f32 = 0.6;
/// The cubic wall and a changed threshold move the surface by about this.
const WALL_SLACK_MM: f32 = 0.8;
const MARKER_WIDENING: f32 = 4.0;

/// A view that can be drawn on.
#[derive(Clone, Copy)]
pub enum Easel<'a> {
    Wall { air: Airspace<'a>, lens: Lens, view_distance_mm: f32 },
    Slice { view: SliceView, size: Vec2 },
}

impl Easel<'_> {
    pub fn surface(&self) -> Surface {
        match self {
            Self::Wall { lens, .. } => Surface::Wall { eye: lens.view.eye },
            Self::Slice { view, .. } => Surface::Slice(view.axis),
        }
    }

    /// The spot under a pixel, with the radius that `radius_pixels` has there.
    pub fn pick(&self, pixel: Vec2, radius_pixels: f32) -> Option<Dab> {
        match *self {
            Self::Wall { air, lens, view_distance_mm } => {
                let (eye, ray) = (lens.view.eye, lens.ray(pixel));
                let distance = air.wall_distance(eye, ray, view_distance_mm).filter(|_| lens.shows(pixel))?;
                let at = eye + distance * ray;
                let radius_mm = distance * ray.distance(lens.ray(pixel + radius_pixels * Vec2::ONE.normalize()));
                Some(Dab { at, normal: air.volume.normal(at).normalize_or(-ray), radius_mm })
            }
            Self::Slice { view, size } => {
                let radius_mm = radius_pixels * view.mm_per_pixel(size);
                Some(Dab { at: view.point_at(pixel, size), normal: view.axis.normal(), radius_mm })
            }
        }
    }

    /// As `pick`, but an opening can be pointed at too: the anchor then floats in it.
    pub fn anchor(&self, pixel: Vec2) -> Option<Vec3> {
        self.pick(pixel, 0.0).map(|dab| dab.at).or(match self {
            Self::Wall { lens, view_distance_mm, .. } if lens.shows(pixel) => {
                Some(lens.view.eye + 0.5 * view_distance_mm * lens.ray(pixel))
            }
            _ => None,
        })
    }

    pub fn project(&self, point: Vec3) -> Option<Vec2> {
        match self {
            Self::Wall { lens, .. } => lens.project(point),
            Self::Slice { view, size } => Some(view.project(point, *size)),
        }
    }

    pub fn is_in_sight(&self, pixel: Vec2) -> bool {
        match self {
            Self::Wall { lens, .. } => lens.shows(pixel),
            Self::Slice { size, .. } => pixel.min_element() >= 0.0 && pixel.cmple(*size).all(),
        }
    }

    /// Where a point of a drawing appears, unless it is hidden or belongs to another view.
    pub fn locate(&self, surface: Surface, point: Vec3) -> Option<Vec2> {
        let pixel = self.project(point)?;
        let is_seen = match (self, surface) {
            (Self::Wall { air, lens, .. }, Surface::Wall { .. }) => {
                let eye = lens.view.eye;
                lens.shows(pixel) && air.is_clear_between(eye, point.move_towards(eye, WALL_SLACK_MM))
            }
            (Self::Slice { view, .. }, Surface::Slice(axis)) => {
                axis == view.axis && view.distance_mm(point) <= SLICE_REACH_MM
            }
            _ => false,
        };
        is_seen.then_some(pixel)
    }

    /// The tail floats as far from the eye as the tip.
    pub fn arrow(&self, ink: Ink, tail: Vec2, tip: Vec2) -> Option<Drawing> {
        let tip = self.anchor(tip)?;
        let tail = match self {
            Self::Wall { lens, .. } => lens.view.eye + lens.ray(tail) * lens.view.eye.distance(tip),
            Self::Slice { view, size } => view.point_at(tail, *size),
        };
        Some(Drawing { ink, surface: self.surface(), shape: Shape::Arrow { tail, tip } })
    }

    /// Rubs out what is visible near the way from one pixel to another. Strokes lose only that part.
    pub fn erase(&self, drawings: &mut Drawings, [from, to]: [Vec2; 2], radius_pixels: f32) {
        let is_near = |pixel: Vec2| distance_to_segment(pixel, from, to) <= radius_pixels;
        for drawing in std::mem::take(&mut drawings.all) {
            let is_shown = drawings.hidden_layers.get(drawing.ink.layer) == Some(&false);
            let seen = |point: Vec3| self.locate(drawing.surface, point).filter(|_| is_shown);
            let is_touched = |point: Vec3| self.project(point).is_some_and(is_near) && seen(point).is_some();
            match &drawing.shape {
                Shape::Stroke { pen, dabs } => {
                    let parts = dabs.split(|dab| is_touched(dab.at)).filter(|part| !part.is_empty());
                    let part =
                        |dabs: &[Dab]| Drawing { shape: Shape::Stroke { pen: *pen, dabs: dabs.into() }, ..drawing };
                    drawings.all.extend(parts.map(part));
                }
                Shape::Arrow { tail, tip } => {
                    let ends = seen(*tip).zip(self.project(*tail));
                    let is_rubbed =
                        |(tip, tail): (Vec2, Vec2)| (0..=64).any(|step| is_near(tail.lerp(tip, step as f32 / 64.0)));
                    drawings.all.extend((!ends.is_some_and(is_rubbed)).then(|| drawing.clone()));
                }
                Shape::Label { at, .. } => drawings.all.extend((!is_touched(*at)).then(|| drawing.clone())),
            }
        }
    }
}

fn distance_to_segment(point: Vec2, from: Vec2, to: Vec2) -> f32 {
    let share = (point - from).dot(to - from) / from.distance_squared(to).max(1e-9);
    point.distance(from.lerp(to, share.clamp(0.0, 1.0)))
}

/// A stroke under way.
pub struct Sketch {
    ink: Ink,
    pen: Pen,
    last_pixel: Option<Vec2>,
    /// The newest drawing is ours, and may be extended.
    is_down: bool,
}

impl Sketch {
    pub fn new(ink: Ink, pen: Pen) -> Self {
        Self { ink, pen, last_pixel: None, is_down: false }
    }

    pub fn extend(&mut self, easel: &Easel<'_>, drawings: &mut Drawings, to: Vec2) {
        let radius = self.ink.size / 2.0 * if self.pen == Pen::Marker { MARKER_WIDENING } else { 1.0 };
        // Closer dabs would turn the hand's tremor into overlaps.
        let spacing = (0.6 * radius).max(3.0);
        let mut pixel = self.last_pixel.unwrap_or(to);
        if self.last_pixel.is_none() {
            self.dab(easel, drawings, pixel, radius, spacing);
        }
        while pixel.distance(to) >= spacing {
            pixel = pixel.move_towards(to, spacing);
            self.dab(easel, drawings, pixel, radius, spacing);
        }
        self.last_pixel = Some(pixel);
    }

    fn dab(&mut self, easel: &Easel<'_>, drawings: &mut Drawings, pixel: Vec2, radius: f32, spacing: f32) {
        let picked = easel.pick(pixel, radius);
        let was_down = std::mem::replace(&mut self.is_down, picked.is_some());
        let Some(dab) = picked else { return };
        // A longer step has crossed a silhouette, and must not paint the air between.
        let longest_step_mm = 8.0 * spacing * dab.radius_mm / radius + 0.2;
        match drawings.all.last_mut() {
            Some(Drawing { shape: Shape::Stroke { dabs, .. }, surface, .. })
                if was_down
                    && *surface == easel.surface()
                    && dabs.last().is_some_and(|last| last.at.distance(dab.at) <= longest_step_mm) =>
            {
                dabs.push(dab);
            }
            _ => {
                let shape = Shape::Stroke { pen: self.pen, dabs: vec![dab] };
                drawings.all.push(Drawing { ink: self.ink, surface: easel.surface(), shape });
            }
        }
    }
}
