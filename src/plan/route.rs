//! Where the surgeon wants to go. The plan keeps the question; the answer is worked out again whenever the air changes.

use super::{Airspace, Plan, Reach, Way, pathfinding};
use crate::volume::{Ball, Volume, VolumeError};
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Route {
    /// The way begins at whichever of them suits best.
    pub starts: Vec<Vec3>,
    pub target: Vec3,
    #[serde(skip)]
    pub guidance: Option<Arc<Guidance>>,
}

/// The answer is no edit, so it is no step to undo.
impl PartialEq for Route {
    fn eq(&self, other: &Self) -> bool {
        (&self.starts, self.target) == (&other.starts, other.target)
    }
}

/// All that an answer depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    starts: Vec<Vec3>,
    target: Vec3,
    wall: f32,
    removes_specks: bool,
    balls: Vec<Ball>,
    warp: Option<u64>,
    diameter_mm: f32,
}

#[derive(Debug)]
pub struct Guidance {
    question: Question,
    /// To the target, or up to the blockage.
    pub way: Way,
    pub blockage: Option<[Vec3; 2]>,
    /// `None` if the way has no start in air.
    pub reach: Option<Reach>,
}

impl Question {
    /// `volume` must be deformed, and without specks and balls, as it was when the question was asked.
    pub fn answer(self, volume: &Volume) -> Result<Arc<Guidance>, VolumeError> {
        let air = Airspace::new(volume, self.wall);
        let (search, reach) = rayon::join(
            || pathfinding::search(air, &self.starts, self.target),
            || Reach::of(air, &self.starts, self.target, self.diameter_mm),
        );
        let pathfinding::Search { points, blockage } = search?;
        Ok(Arc::new(Guidance { way: Way::through(air, &points), blockage, reach, question: self }))
    }
}

impl Guidance {
    pub fn leads_to(&self, target: Vec3) -> bool {
        self.question.target == target
    }

    pub fn summary(&self) -> String {
        match (self.blockage, self.way.narrowest()) {
            (None, Some(narrowest)) => {
                format!(
                    "{:.0} mm long, and {:.1} mm wide at its narrowest",
                    self.way.length_mm(),
                    2.0 * narrowest.clearance_mm
                )
            }
            (Some([near, far]), Some(_)) => {
                format!(
                    "No path: after {:.0} mm, {:.1} mm of tissue lie in the way",
                    self.way.length_mm(),
                    near.distance(far)
                )
            }
            _ => "No path: the start does not lie in the body's air".into(),
        }
    }
}

impl Plan {
    /// `None` if there is no route, or its answer is current.
    pub fn open_question(&self) -> Option<Question> {
        let Route { starts, target, guidance } = self.route.clone()?;
        let question = Question {
            starts,
            target,
            wall: self.tissue.wall,
            removes_specks: self.appearance.removes_specks,
            balls: self.rehearsal.balls().into(),
            warp: self.deformation.warp().map(|warp| warp.id),
            diameter_mm: self.shaft.diameter_mm,
        };
        guidance.is_none_or(|known| known.question != question).then_some(question)
    }

    pub fn guidance(&self) -> Option<&Arc<Guidance>> {
        self.route.as_ref()?.guidance.as_ref()
    }

    pub fn answer_route(&mut self, volume: &Volume) -> Result<(), VolumeError> {
        if let (Some(question), Some(route)) = (self.open_question(), &mut self.route) {
            route.guidance = Some(question.answer(volume)?);
        }
        Ok(())
    }
}
