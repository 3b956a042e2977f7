//! A mesh as a neo-Hookean solid, pulled by a handle. Newton's method nears the balance one step at a time.
//!
//! The energy grows without bound as a cell nears `LEAST_VOLUME`, and no step raises it, so no cell turns inside out.

use super::scaffold::weighing;
use super::sparse::{Sparse, dot, outer};
use super::{Tetrahedra, corners, volume_mm3};
use glam::{Mat3A, Vec3, Vec3A};

/// As a share of a cell's volume at rest.
const LEAST_VOLUME: f32 = 0.06;
/// The barrier begins this far above that.
const CUSHION: f32 = 0.3;
/// Of the barrier, where soft tissue's shear modulus is 1.
const CUSHION_STIFFNESS: f32 = 0.5;
const SPRING: f32 = 300.0;
/// The spring stretches no farther, which bounds the force: what is too stiff stays behind the pointer.
const LONGEST_SPRING_MM: f32 = 2.0;
const MOST_LEAD: f32 = 3.0;
const ROUNDS: usize = 40;
const FIXED: u32 = u32::MAX;
const PAIRS: [(usize, usize); 10] = [(0, 0), (1, 1), (2, 2), (3, 3), (0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];

/// Lamé's two parameters.
#[derive(Clone, Copy)]
pub struct Material {
    pub shear: f32,
    pub bulk: f32,
}

struct Element {
    /// The corners' numbers among the free nodes, rising.
    corners: [u32; 4],
    /// The gradients of their weights.
    slopes: [Vec3A; 4],
    /// The block for each of the `PAIRS`.
    slots: [u32; 10],
    volume_mm3: f32,
    material: Material,
    /// The share of its starting volume that it never reaches.
    floor: f32,
}

pub struct Elastic {
    start: Vec<Vec3>,
    /// The mesh's number for each free node.
    free: Vec<usize>,
    elements: Vec<Element>,
    stiffness: Sparse,
    /// Free nodes, with weights that add up to 1.
    handle: Vec<(usize, f32)>,
    /// The one with the most weight.
    middle: usize,
    shifts: Vec<Vec3A>,
    last_step: Vec<Vec3A>,
}

impl Element {
    fn strain(&self, shifts: &[Vec3A]) -> Mat3A {
        let shift = |corner: usize| shifts.get(self.corners[corner] as usize).copied().unwrap_or_default();
        (0..4).map(|corner| outer(shift(corner), self.slopes[corner])).sum()
    }

    /// The energy of a change of volume, its derivative by the logarithm, and a positive stand-in for the second.
    fn squeeze(&self, ratio: f32) -> [f32; 3] {
        let (Material { shear, bulk }, log) = (self.material, ratio.ln());
        let plain = [(0.5 * bulk * log - shear) * log, bulk * log - shear, shear + bulk * (1.0 - log).max(1.0)];
        let width = CUSHION.min(1.0 - self.floor);
        let room = (ratio - self.floor) / width;
        if room >= 1.0 {
            return plain;
        }
        let (depth, log, rate) = (1.0 - room, room.ln(), ratio / width);
        let barrier = [
            -depth * depth * log,
            rate * depth * (2.0 * log - depth / room),
            rate * rate * (depth / room * (4.0 + depth / room) - 2.0 * log),
        ];
        std::array::from_fn(|order| plain[order] + CUSHION_STIFFNESS * barrier[order])
    }

    /// Not a number, or infinite, once it is squeezed to its floor.
    fn energy(&self, shifts: &[Vec3A]) -> f32 {
        let strain = self.strain(shifts);
        let squares = [strain.x_axis, strain.y_axis, strain.z_axis].map(Vec3A::length_squared).iter().sum::<f32>();
        let stretch = 0.5 * squares + strain.x_axis.x + strain.y_axis.y + strain.z_axis.z;
        self.volume_mm3 * (self.material.shear * stretch + self.squeeze((Mat3A::IDENTITY + strain).determinant())[0])
    }
}

impl Elastic {
    /// It is relaxed with its nodes at `start`. `material` is `None` for a cell that holds still, and `hold` weighs
    /// each node's part in the handle. The boundary is fixed. `None` if the handle has nothing that can move.
    pub fn new(
        mesh: &Tetrahedra,
        start: Vec<Vec3>,
        material: impl Fn(usize) -> Option<Material>,
        hold: impl Fn(usize) -> f32,
    ) -> Option<Self> {
        let sound = |cell: usize| material(cell).filter(|_| volume_mm3(corners(&start, mesh.cells[cell])) > 0.0);
        let materials: Vec<Option<Material>> = (0..mesh.cells.len()).map(sound).collect();
        let (mut is_free, cells) = (vec![false; start.len()], mesh.cells.iter().zip(&materials));
        mesh.cells.as_flattened().iter().for_each(|&node| is_free[node as usize] = true);
        let held = cells.clone().filter(|cell| cell.1.is_none()).flat_map(|cell| *cell.0);
        held.chain(mesh.faces().flat_map(|face| face.nodes)).for_each(|node| is_free[node as usize] = false);
        let (free, mut numbers): (Vec<usize>, _) =
            ((0..start.len()).filter(|&it| is_free[it]).collect(), vec![FIXED; start.len()]);
        (0..).zip(&free).for_each(|(number, &node)| numbers[node] = number);
        let element = |(&(mut cell), material): (&[u32; 4], &Option<Material>)| {
            let [volume_mm3, at_rest] = [&start, &mesh.nodes].map(|nodes| volume_mm3(corners(nodes, cell)));
            cell.sort_by_key(|&node| numbers[node as usize]);
            let Mat3A { x_axis: b, y_axis: c, z_axis: d } = weighing(corners(&start, cell)).transpose();
            let (corners, floor) =
                (cell.map(|node| numbers[node as usize]), (LEAST_VOLUME * at_rest / volume_mm3).min(0.98));
            let material = material.filter(|_| corners[0] != FIXED)?;
            Some(Element { corners, slopes: [-b - c - d, b, c, d], slots: [FIXED; 10], volume_mm3, material, floor })
        };
        let mut elements: Vec<Element> = cells.filter_map(element).collect();
        let places = |element: &Element| PAIRS.map(|(a, b)| (element.corners[a], element.corners[b]));
        let above = elements.iter().flat_map(places).filter(|&(row, column)| row < column && column != FIXED);
        let stiffness = Sparse::new(free.len() as u32, above);
        for element in &mut elements {
            element.slots = places(element).map(|(row, column)| stiffness.slot(row, column).unwrap_or(FIXED));
        }
        let mut handle: Vec<(usize, f32)> =
            free.iter().map(|&node| hold(node)).enumerate().filter(|it| it.1 > 0.0).collect();
        let sum: f32 = handle.iter().map(|part| part.1).sum();
        handle.iter_mut().for_each(|part| part.1 /= sum);
        let (shifts, middle) = (vec![Vec3A::ZERO; free.len()], handle.iter().max_by(|a, b| a.1.total_cmp(&b.1))?.0);
        Some(Self { last_step: shifts.clone(), start, free, elements, stiffness, handle, middle, shifts })
    }

    pub fn nodes(&self) -> Vec<Vec3> {
        let mut nodes = self.start.clone();
        self.free.iter().zip(&self.shifts).for_each(|(&node, &shift)| nodes[node] += Vec3::from(shift));
        nodes
    }

    /// How far the handle's middle has come.
    pub fn travel(&self) -> Vec3 {
        self.shifts[self.middle].into()
    }

    /// One step towards the handle's having moved by `pull`. Returns the farthest that a node went in it.
    pub fn step(&mut self, pull: Vec3) -> f32 {
        // The spring acts on the handle's mean. Its middle runs ahead of that, and must not pass the pointer.
        let come = mean(&self.handle, &self.shifts);
        let lead = (self.travel().length() / come.length().max(1e-6)).clamp(1.0, MOST_LEAD);
        let spring = (Vec3A::from(pull) / lead - come).clamp_length_max(LONGEST_SPRING_MM);
        let (anchor, mut forces) = (come + spring, self.assemble());
        self.handle.iter().for_each(|&(node, weight)| forces[node] += SPRING * weight * spring);
        let with_spring = |vector: &[Vec3A], product: &mut [Vec3A]| {
            let force = SPRING * mean(&self.handle, vector);
            self.handle.iter().for_each(|&(node, weight)| product[node] += weight * force);
        };
        self.stiffness.solve(with_spring, &forces, &mut self.last_step, ROUNDS);
        let energy = |shifts: &[Vec3A]| {
            let of_spring = 0.5 * SPRING * mean(&self.handle, shifts).distance_squared(anchor);
            self.elements.iter().map(|element| f64::from(element.energy(shifts))).sum::<f64>() + f64::from(of_spring)
        };
        let (before, promised) = (energy(&self.shifts), dot(&forces, &self.last_step));
        for share in std::iter::successors(Some(1.0_f32), |share| Some(share * 0.5)).take(10) {
            let tried: Vec<Vec3A> = self.shifts.iter().zip(&self.last_step).map(|(at, by)| at + share * by).collect();
            if energy(&tried) < before - f64::from(0.1 * share * promised) {
                self.shifts = tried;
                return share * self.last_step.iter().map(|step| step.length()).fold(0.0, f32::max);
            }
        }
        self.last_step.fill(Vec3A::ZERO);
        0.0
    }

    /// Fills the stiffness for the present shifts, and returns the elastic forces.
    fn assemble(&mut self) -> Vec<Vec3A> {
        let mut forces = vec![Vec3A::ZERO; self.shifts.len()];
        self.stiffness.blocks.fill(Mat3A::ZERO);
        for element in &self.elements {
            let gradient = Mat3A::IDENTITY + element.strain(&self.shifts);
            let [_, pressure, firmness] = element.squeeze(gradient.determinant()).map(|it| it * element.volume_mm3);
            let (shear, turned) = (element.material.shear * element.volume_mm3, gradient.inverse().transpose());
            let (slopes, now) = (element.slopes, element.slopes.map(|slope| turned * slope));
            for (corner, &node) in element.corners.iter().enumerate().filter(|corner| *corner.1 != FIXED) {
                forces[node as usize] -= shear * (gradient * slopes[corner]) + pressure * now[corner];
            }
            for (&(a, b), &slot) in PAIRS.iter().zip(&element.slots).filter(|pair| *pair.1 != FIXED) {
                self.stiffness.blocks[slot as usize] +=
                    Mat3A::IDENTITY * (shear * slopes[a].dot(slopes[b])) + outer(firmness * now[a], now[b]);
            }
        }
        forces
    }
}

fn mean(handle: &[(usize, f32)], vector: &[Vec3A]) -> Vec3A {
    handle.iter().map(|&(node, weight)| weight * vector[node]).sum()
}
