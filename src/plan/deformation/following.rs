//! Drawings, measurements and structures are kept where they lie in the scan, and carried to where that is shown.

use crate::plan::steering::directions;
use crate::plan::{Dab, Drawing, Drawings, Measurement, Plan, Quantity, Shape, Structure};
use crate::tetra::Warp;
use glam::Vec3;
use std::borrow::Cow;

/// A point in a gap that the deformation has opened stands for the nearest one that is not.
fn nearest_at_rest(warp: &Warp, point: Vec3) -> Vec3 {
    let radii = std::iter::successors(Some(0.01_f32), |mm| Some(1.5 * mm)).take(26);
    let mut near = radii.flat_map(|mm| directions(26).map(move |way| point + mm * way));
    warp.at_rest(point).or_else(|| near.find_map(|point| warp.at_rest(point))).unwrap_or(point)
}

impl Drawing {
    /// `turn` is told a normal's place before and after.
    fn carried(&self, map: impl Fn(Vec3) -> Vec3, turn: impl Fn([Vec3; 2], Vec3) -> Vec3) -> Self {
        let dab = |dab: &Dab| {
            let at = map(dab.at);
            Dab { at, normal: turn([dab.at, at], dab.normal), ..*dab }
        };
        let shape = match &self.shape {
            Shape::Stroke { pen, dabs } => Shape::Stroke { pen: *pen, dabs: dabs.iter().map(dab).collect() },
            &Shape::Arrow { tail, tip } => Shape::Arrow { tail: tail + (map(tip) - tip), tip: map(tip) },
            Shape::Label { at, text } => Shape::Label { at: map(*at), text: text.clone() },
        };
        Self { shape, ..*self }
    }
}

impl Drawings {
    pub fn shown_by(&self, warp: Option<&Warp>) -> Cow<'_, Self> {
        let Some(warp) = warp else { return Cow::Borrowed(self) };
        let shown = |it: &Drawing| it.carried(|at| warp.shown(at), |[rest, _], normal| warp.shown_normal(rest, normal));
        Cow::Owned(Self { all: self.all.iter().map(shown).collect(), ..*self })
    }

    /// Lets `edit` work on the drawings as they are shown. Those that it leaves alone do not change.
    pub fn edit_as_shown<T>(&mut self, warp: Option<&Warp>, edit: impl FnOnce(&mut Self) -> T) -> T {
        let Some(warp) = warp else { return edit(self) };
        let shown = self.shown_by(Some(warp)).into_owned();
        let mut edited = shown.clone();
        let outcome = edit(&mut edited);
        let at_rest = |drawing: &Drawing| match shown.all.iter().position(|known| known == drawing) {
            Some(index) => self.all[index].clone(),
            None => {
                drawing.carried(|at| nearest_at_rest(warp, at), |[_, rest], normal| warp.normal_at_rest(rest, normal))
            }
        };
        if edited != shown {
            *self = Self { all: edited.all.iter().map(at_rest).collect(), ..edited };
        }
        outcome
    }
}

/// An outline's area, and its greatest diameter.
fn extent(outline: &[Vec3]) -> [f32; 2] {
    let fan = outline.array_windows().map(|[a, b]| (a - outline[0]).cross(b - outline[0]));
    let sparse = || outline.iter().step_by(outline.len() / 200 + 1);
    let diameter = sparse().flat_map(|a| sparse().map(|b| a.distance(*b))).fold(1e-3, f32::max);
    [fan.sum::<Vec3>().length().max(1e-6), diameter]
}

impl Measurement {
    /// Lengths and angles follow from the points. Areas and volumes change as their outlines' do.
    fn carried(
        &self,
        map: impl Fn(Vec3) -> Vec3,
        reshape: impl Fn(&crate::shape::Shape) -> crate::shape::Shape,
    ) -> Self {
        let points: Vec<Vec3> = self.points.iter().map(|&point| map(point)).collect();
        let quantity = match &self.quantity {
            &Quantity::Opening { area_mm2, diameters_mm: [least, most] } => {
                let ([old_area, old_length], [area, length]) = (extent(&self.points), extent(&points));
                let (widening, lengthening) = (area / old_area, length / old_length);
                let diameters_mm = [least * widening / lengthening, most * lengthening];
                Quantity::Opening { area_mm2: area_mm2 * widening, diameters_mm }
            }
            Quantity::Cavity { volume_mm3, secretion_mm3, shape: old } => {
                let shape = reshape(old);
                let volumes = shape.mesh().volume_mm3.zip(old.mesh().volume_mm3);
                let swelling = volumes.map_or(1.0, |(new, old)| new.max(1e-3) / old.max(1e-3));
                Quantity::Cavity { volume_mm3: volume_mm3 * swelling, secretion_mm3: secretion_mm3 * swelling, shape }
            }
            other => other.clone(),
        };
        Self { name: self.name.clone(), quantity, points }
    }
}

impl Plan {
    /// Where in the scan a point of the picture lies.
    pub fn at_rest(&self, point: Vec3) -> Vec3 {
        self.deformation.warp().map_or(point, |warp| nearest_at_rest(&warp, point))
    }

    pub fn shown_drawings(&self) -> Cow<'_, Drawings> {
        self.drawings.shown_by(self.deformation.warp().as_deref())
    }

    pub fn shown_measurements(&self) -> Vec<Measurement> {
        let Some(warp) = self.deformation.warp() else { return self.measurements.clone() };
        let shown = |it: &Measurement| it.carried(|at| warp.shown(at), |shape| self.deformation.shown(shape));
        self.measurements.iter().map(shown).collect()
    }

    pub fn shown_structure(&self, structure: &Structure) -> Structure {
        Structure { shape: self.deformation.shown(&structure.shape), ..structure.clone() }
    }

    /// One that was made in the picture.
    pub fn add_measurement(&mut self, measurement: Measurement) {
        let Some(warp) = self.deformation.warp() else { return self.measurements.push(measurement) };
        let map = |point: Vec3| nearest_at_rest(&warp, point);
        self.measurements.push(measurement.carried(map, |shape| shape.mesh().moved(map).into()));
    }
}
