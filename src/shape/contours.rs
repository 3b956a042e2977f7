//! Reads an RT Structure Set (PS3.3 C.8.8.6). A contour within another is a hole, and each plane is a slice thick.

use super::mask::cover_at;
use super::{Found, Mask, ShapeError, unusable};
use crate::dicom::{DataSet, Frame};
use crate::volume::{Grid, voxels_in};
use dicom_dictionary_std::tags;
use glam::{Affine3A, IVec3, Mat3, Vec2, Vec3};

const CELLS_ACROSS: f32 = 220.0;
const FINEST_MM: f32 = 0.5;
/// Contours closer than this lie in one plane.
const PLANE_MM: f32 = 0.1;

pub fn read(data: &DataSet, scan: &DataSet) -> Result<Vec<Found>, ShapeError> {
    let mut found = Vec::new();
    for drawn in data.items(tags::ROI_CONTOUR_SEQUENCE) {
        let is_ours = |region: &&DataSet| region.number(tags::ROI_NUMBER) == drawn.number(tags::REFERENCED_ROI_NUMBER);
        let Some(region) = data.items(tags::STRUCTURE_SET_ROI_SEQUENCE).iter().find(is_ours) else { continue };
        let name = region.text_within(data, tags::ROI_NAME);
        let closed = drawn
            .items(tags::CONTOUR_SEQUENCE)
            .iter()
            .filter(|it| it.code(tags::CONTOUR_GEOMETRIC_TYPE).starts_with("CLOSED"));
        let points = |contour: &DataSet| -> Vec<Vec3> {
            contour
                .numbers(tags::CONTOUR_DATA)
                .as_chunks()
                .0
                .iter()
                .map(|point| point.map(|it| it as f32).into())
                .collect()
        };
        let mut contours: Vec<Vec<Vec3>> = closed.map(points).collect();
        // Leaving one out would shrink the structure unseen.
        if contours.iter().any(|points| points.is_empty() || points.iter().any(|point| point.abs().max_element() > 1e5))
        {
            return unusable(format!("a contour of {name} cannot be read"));
        }
        contours.retain(|points| points.len() >= 3);
        let colour = <[f64; 3]>::try_from(drawn.numbers(tags::ROI_DISPLAY_COLOR)).ok().map(|it| it.map(|it| it as u8));
        let lone_mm = Frame::at(scan, 0).thickness_mm.unwrap_or(1.0) as f32;
        found.extend(mask_of(&contours, lone_mm)?.map(|mask| Found::named(&name, colour, mask.into())));
    }
    Ok(found)
}

/// `lone_mm` is how thick a contour is that has no neighbours.
pub(super) fn mask_of(contours: &[Vec<Vec3>], lone_mm: f32) -> Result<Option<Mask>, ShapeError> {
    let area = |points: &Vec<Vec3>| {
        points.windows(2).map(|pair| (pair[0] - points[0]).cross(pair[1] - points[0])).sum::<Vec3>()
    };
    let largest = contours.iter().map(area).max_by(|a, b| a.length().total_cmp(&b.length()));
    let Some(normal) = largest.and_then(Vec3::try_normalize) else { return Ok(None) };
    let (across, down) = normal.any_orthonormal_pair();
    let patient_from_planes = Mat3::from_cols(across, down, normal);
    let local = |point: &Vec3| patient_from_planes.transpose() * *point;
    let mut contours: Vec<Vec<Vec3>> = contours.iter().map(|points| points.iter().map(local).collect()).collect();
    if contours.iter().any(|points| points.iter().any(|point| (point.z - points[0].z).abs() > 1.0)) {
        return unusable("its contours do not lie in parallel planes");
    }
    contours.sort_by(|a, b| a[0].z.total_cmp(&b[0].z));
    let planes: Vec<&[Vec<Vec3>]> = contours.chunk_by(|a, b| b[0].z - a[0].z < PLANE_MM).collect();
    let height = |plane: &[Vec<Vec3>]| plane[0][0].z;
    let mut gaps: Vec<f32> = planes.windows(2).map(|pair| height(pair[1]) - height(pair[0])).collect();
    gaps.sort_by(f32::total_cmp);
    // Between two separate parts there is a gap, and no thick slice.
    let usual_mm = gaps.get(gaps.len().saturating_sub(1) / 2).copied().filter(|&gap| gap <= 10.0).unwrap_or(lone_mm);
    let layer_mm = gaps.first().map_or(usual_mm, |least| least.max(usual_mm / 3.0).min(usual_mm));
    let [low, high] =
        [Vec3::min, Vec3::max].map(|pick| contours.iter().flatten().copied().reduce(pick).unwrap_or_default());
    let side_mm = ((high - low).truncate().max_element() / CELLS_ACROSS).max(FINEST_MM);
    let (spacing, rim) = (Vec3::new(side_mm, side_mm, layer_mm), Vec3::new(3.0, 3.0, 0.0));
    let cells_from_planes = Affine3A::from_translation(rim)
        * Affine3A::from_scale(spacing.recip())
        * Affine3A::from_translation(-low.with_z(height(planes[0])));
    let size = (((high - low) / spacing).round() + 2.0 * rim + 1.0).to_array().map(|count| count as usize);
    let patient_from_cells = Affine3A::from_mat3(patient_from_planes) * cells_from_planes.inverse();
    let mut mask = Mask::empty(Grid::new(size, patient_from_cells.as_daffine3(), None))?;
    for (layer, cover) in mask.cover.chunks_mut(size[0] * size[1]).enumerate() {
        let away_mm = |plane: &[Vec<Vec3>]| (height(plane) - height(planes[0]) - layer as f32 * layer_mm).abs();
        let nearest = planes.iter().min_by(|a, b| away_mm(a).total_cmp(&away_mm(b)));
        if let Some(plane) = nearest.filter(|plane| away_mm(plane) < 0.9 * usual_mm) {
            let cell = |point: &Vec3| cells_from_planes.transform_point3(*point).truncate();
            let sides =
                plane.iter().flat_map(|points| points.iter().map(cell).zip(points.iter().cycle().skip(1).map(cell)));
            fill(cover, size[0], &sides.collect::<Vec<_>>());
        }
    }
    Ok(Some(mask))
}

/// The cover follows the distance from the sides, so that the surface runs through them and not in steps.
fn fill(cover: &mut [u8], width: usize, sides: &[(Vec2, Vec2)]) {
    const BAND_CELLS: f32 = 2.5;
    let mut distances = vec![BAND_CELLS; cover.len()];
    for &(from, to) in sides {
        let corners =
            [from.min(to) - BAND_CELLS, from.max(to) + BAND_CELLS].map(|it| it.extend(0.0).as_ivec3().max(IVec3::ZERO));
        for cell in voxels_in(corners).filter(|cell| (cell.x as usize) < width) {
            let at = cell.truncate().as_vec2();
            let share = ((at - from).dot(to - from) / from.distance_squared(to).max(1e-9)).clamp(0.0, 1.0);
            if let Some(distance) = distances.get_mut(cell.y as usize * width + cell.x as usize) {
                *distance = distance.min(at.distance(from.lerp(to, share)));
            }
        }
    }
    for (y, (row, distances)) in cover.chunks_mut(width).zip(distances.chunks(width)).enumerate() {
        let crossed = sides.iter().filter(|(from, to)| (from.y <= y as f32) != (to.y <= y as f32));
        let crossings: Vec<f32> =
            crossed.map(|(from, to)| from.lerp(*to, (y as f32 - from.y) / (to.y - from.y)).x).collect();
        for (x, (cell, distance)) in row.iter_mut().zip(distances).enumerate() {
            let is_inside = crossings.iter().filter(|&&crossing| crossing < x as f32).count() % 2 == 1;
            *cell = cover_at(0.6 * if is_inside { *distance } else { -distance });
        }
    }
}
