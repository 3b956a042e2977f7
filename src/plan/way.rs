//! A found line through air: how wide it is along its length, and the camera that follows it.

use super::opening::area_in_sight_mm2;
use super::{Airspace, Camera, Flight};
use glam::Vec3;
use rayon::prelude::*;

const WIDEST_MM: f32 = 60.0;
const MOST_SECTIONS: usize = 120;
/// A target lies near a wall by its nature, so the narrowest place is sought this far from both ends.
const END_MM: f32 = 3.0;

#[derive(Clone, Copy, Debug)]
pub struct Station {
    pub at: Vec3,
    pub along_mm: f32,
    /// To the nearest wall.
    pub clearance_mm: f32,
}

#[derive(Clone, Debug, Default)]
pub struct Way {
    pub stations: Vec<Station>,
    /// Millimetres along it, and the area across it there. Only what is in sight counts, or every sinus beside it would.
    pub sections: Vec<(f32, Option<f32>)>,
}

impl Way {
    pub fn through(air: Airspace<'_>, points: &[Vec3]) -> Self {
        let station = |&at: &Vec3| Station { at, along_mm: 0.0, clearance_mm: air.clearance_mm(at, WIDEST_MM) };
        let mut stations: Vec<Station> = points.par_iter().map(station).collect();
        for index in 1..stations.len() {
            stations[index].along_mm = stations[index - 1].along_mm + points[index].distance(points[index - 1]);
        }
        let way = Self { stations, sections: Vec::new() };
        let section = |station: &Station| {
            let [before, after] = [-4.0, 4.0].map(|mm| way.point_at(station.along_mm + mm));
            (station.along_mm, area_in_sight_mm2(air, station.at, (after - before).normalize_or(Vec3::Y)))
        };
        let every = points.len().div_ceil(MOST_SECTIONS).max(1);
        Self { sections: way.stations.par_iter().step_by(every).map(section).collect(), ..way }
    }

    pub fn length_mm(&self) -> f32 {
        self.stations.last().map_or(0.0, |last| last.along_mm)
    }

    pub fn narrowest(&self) -> Option<Station> {
        let at_an_end = |station: &Station| station.along_mm.min(self.length_mm() - station.along_mm) < END_MM;
        let order =
            |a: &Station, b: &Station| at_an_end(a).cmp(&at_an_end(b)).then(a.clearance_mm.total_cmp(&b.clearance_mm));
        self.stations.iter().copied().min_by(order)
    }

    pub fn area_near_mm2(&self, along_mm: f32) -> Option<f32> {
        self.sections.iter().min_by(|a, b| (a.0 - along_mm).abs().total_cmp(&(b.0 - along_mm).abs()))?.1
    }

    pub fn point_at(&self, along_mm: f32) -> Vec3 {
        let next = self.stations.partition_point(|station| station.along_mm <= along_mm);
        match (self.stations.get(next.wrapping_sub(1)), self.stations.get(next)) {
            (Some(from), Some(to)) => from.at.lerp(to.at, (along_mm - from.along_mm) / (to.along_mm - from.along_mm)),
            (from, to) => from.or(to).map_or(Vec3::ZERO, |end| end.at),
        }
    }

    /// How far along it the nearest point lies.
    pub fn nearest_mm(&self, point: Vec3) -> f32 {
        let foot = |[from, to]: &[Station; 2]| {
            let along_mm = (point - from.at).dot((to.at - from.at).normalize_or_zero());
            let along_mm = along_mm.clamp(0.0, to.along_mm - from.along_mm);
            (from.along_mm + along_mm, from.at.move_towards(to.at, along_mm).distance(point))
        };
        self.stations.array_windows().map(foot).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |foot| foot.0)
    }

    /// It looks at the mean of what lies ahead, which is calmer than the tangent. `like` keeps it from rolling over.
    pub fn camera_at(&self, along_mm: f32, like: &Camera) -> Camera {
        let (eye, from_mm) = (self.point_at(along_mm), along_mm.min(self.length_mm() - 8.0));
        let ahead: Vec3 =
            (1..=8).map(|step| self.point_at(from_mm + 2.0 * step as f32) - self.point_at(from_mm - 2.0)).sum();
        let level = Camera::upright(eye, ahead.normalize_or(like.forward()));
        let up = like.up().lerp(level.up(), if level.forward().z.abs() < 0.5 { 0.2 } else { 0.0 });
        Camera::looking(eye, level.forward(), up).unwrap_or(level)
    }

    /// With keyframes close enough that the flight keeps to the way.
    pub fn flight(&self) -> Flight {
        let (mut flight, mut camera) =
            (Flight::default(), Camera::in_passage(self.point_at(0.0), self.point_at(9.0) - self.point_at(0.0)));
        let count = (self.length_mm() / 4.0).ceil().clamp(1.0, 150.0);
        for step in 0..=count as usize {
            camera = self.camera_at(self.length_mm() * step as f32 / count, &camera);
            flight.add(camera, super::Pose::default(), f32::MAX);
        }
        flight
    }
}
