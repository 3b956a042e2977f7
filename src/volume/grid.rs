//! Where the voxels lie in patient space. The axes may be sheared, so a tilted scan is not resampled.

use glam::{Affine3A, DAffine3, IVec3, Vec3};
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

    /// Cubes along the patient's axes, of at least `finest_mm` and at most `most` to a side.
    pub fn covering([low, high]: [Vec3; 2], finest_mm: f32, most: usize) -> Self {
        let side_mm = finest_mm.max((high - low).max_element() / (most - 1) as f32);
        let size = ((high - low) / side_mm).ceil().to_array().map(|count| count.max(1.0) as usize + 1);
        let scale = DAffine3::from_scale(Vec3::splat(side_mm).as_dvec3());
        Self::new(size, DAffine3::from_translation(low.as_dvec3()) * scale, None)
    }

    /// A box of the same lattice, which may reach beyond this one.
    pub fn part(&self, first: IVec3, size: IVec3) -> Self {
        let shifted = self.patient_from_voxel.as_daffine3() * DAffine3::from_translation(first.as_dvec3());
        Self::new(size.to_array().map(|count| count.max(1) as usize), shifted, None)
    }

    /// Each of its voxels stands for `stride` of ours, and lies in their middle.
    pub fn coarser(&self, stride: IVec3) -> Self {
        let ours_from_theirs =
            DAffine3::from_translation((stride - 1).as_dvec3() / 2.0) * DAffine3::from_scale(stride.as_dvec3());
        let size = ((self.extent() + stride - 1) / stride).to_array().map(|count| count as usize);
        Self::new(size, self.patient_from_voxel.as_daffine3() * ours_from_theirs, None)
    }

    /// How many voxels along each axis make up about this length.
    pub fn stride_for(&self, length_mm: f32) -> IVec3 {
        (length_mm / self.spacing_mm()).round().as_ivec3().clamp(IVec3::ONE, self.extent())
    }

    pub fn extent(&self) -> IVec3 {
        IVec3::from_array(self.size.map(|count| count as i32))
    }

    /// `None` beyond the grid.
    pub fn index(&self, voxel: IVec3) -> Option<usize> {
        let [x, y, z] = voxel.to_array().map(|at| at as usize);
        let [width, height, depth] = self.size;
        (x < width && y < height && z < depth).then(|| (z * height + y) * width + x)
    }

    pub fn voxel(&self, index: usize) -> IVec3 {
        let [width, height, _] = self.size;
        IVec3::new((index % width) as i32, (index / width % height) as i32, (index / width / height) as i32)
    }

    pub fn point(&self, voxel: IVec3) -> Vec3 {
        self.patient_from_voxel.transform_point3(voxel.as_vec3())
    }

    /// It may lie beyond the grid.
    pub fn nearest_voxel(&self, point: Vec3) -> IVec3 {
        self.voxel_from_patient.transform_point3(point).round().clamp(Vec3::splat(-1e8), Vec3::splat(1e8)).as_ivec3()
    }

    /// The first and last voxel of a box around a ball. Either may lie beyond the grid.
    pub fn around(&self, centre: Vec3, radius_mm: f32) -> [IVec3; 2] {
        let reach = (radius_mm / self.spacing_mm()).ceil().as_ivec3() + 1;
        [self.nearest_voxel(centre) - reach, self.nearest_voxel(centre) + reach]
    }

    pub fn voxel_mm3(&self) -> f32 {
        self.patient_from_voxel.matrix3.determinant().abs()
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

/// The steps to the six voxels that share a face with one.
pub const FACES: [IVec3; 6] = [IVec3::X, IVec3::NEG_X, IVec3::Y, IVec3::NEG_Y, IVec3::Z, IVec3::NEG_Z];

/// From the first to the last inclusive, x fastest.
pub fn voxels_in([first, last]: [IVec3; 2]) -> impl Iterator<Item = IVec3> + Clone {
    let row = move |y: i32, z: i32| (first.x..=last.x).map(move |x| IVec3::new(x, y, z));
    (first.z..=last.z).flat_map(move |z| (first.y..=last.y).flat_map(move |y| row(y, z)))
}
