//! Where the voxels lie in patient space. The axes may be sheared, so a tilted scan is not resampled.

use glam::{Affine3A, DAffine3, Vec3};
use serde::{Deserialize, Serialize};

/// Positions are given to a hundredth of a millimetre or so, so the scan's edge is this soft.
const EDGE_MM: f32 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// Columns, rows and slices.
    pub size: [usize; 3],
    /// Whole voxel coordinates are voxel centres.
    pub patient_from_voxel: Affine3A,
    pub voxel_from_patient: Affine3A,
    /// How far outside the outermost centres a point still counts as inside, in voxels.
    margin: Vec3,
}

impl Grid {
    /// A lone slice has no spacing: its third axis is a unit normal, and it is as deep as its thickness.
    pub fn new(size: [usize; 3], patient_from_voxel: DAffine3, lone_thickness_mm: Option<f64>) -> Self {
        let voxel_from_patient = patient_from_voxel.inverse().as_affine3a();
        let mut grid =
            Self { size, patient_from_voxel: patient_from_voxel.as_affine3a(), voxel_from_patient, margin: Vec3::ZERO };
        grid.margin = EDGE_MM / grid.spacing_mm();
        if let (1, Some(thickness)) = (size[2], lone_thickness_mm) {
            grid.margin.z = EDGE_MM.max(thickness as f32 / 2.0);
        }
        grid
    }

    pub fn voxel_count(&self) -> usize {
        self.size.iter().product()
    }

    pub fn last_voxel(&self) -> Vec3 {
        Vec3::from_array(self.size.map(|count| count as f32 - 1.0))
    }

    /// The distance between neighbouring planes of voxels along each axis.
    pub fn spacing_mm(&self) -> Vec3 {
        let rows = self.voxel_from_patient.matrix3.transpose();
        Vec3::new(rows.x_axis.length(), rows.y_axis.length(), rows.z_axis.length()).recip()
    }

    pub fn slice_normal(&self) -> Vec3 {
        self.voxel_from_patient.matrix3.row(2).normalize().into()
    }

    pub fn centre(&self) -> Vec3 {
        self.patient_from_voxel.transform_point3(self.last_voxel() / 2.0)
    }

    /// The lowest and highest patient coordinates.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        let reach = Vec3::from(self.patient_from_voxel.matrix3.abs() * glam::Vec3A::from(self.last_voxel() / 2.0));
        (self.centre() - reach, self.centre() + reach)
    }

    pub(super) fn voxel_inside(&self, point: Vec3) -> Option<Vec3> {
        let voxel = self.voxel_from_patient.transform_point3(point);
        let inside = voxel.max(Vec3::ZERO).min(self.last_voxel());
        (voxel - inside).abs().cmple(self.margin).all().then_some(inside)
    }
}
