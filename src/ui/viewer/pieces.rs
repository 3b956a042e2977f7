//! The panel's section on moving tissue: the movable pieces, their controls, and where they come from.

use super::Viewer;
use super::actions::Action;
use super::fields::{row, slider};
use super::planner::Outcome;
use super::tools::Tool;
use crate::case::Case;
use crate::dicom::printable;
use crate::language::tr;
use crate::plan::{DeformationError, Piece, Plan, Stance, Structure, Zone};
use crate::ui::theme;
use crate::ui::widgets::{IconButton, muted, segmented};
use crate::volume::Volume;
use eframe::egui::{self, Ui};
use lucide_icons::Icon;
use std::path::PathBuf;

impl Viewer {
    pub(super) fn deformation_controls(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            for tool in [Tool::Push, Tool::Outline] {
                self.button(ui, Action::Use(tool), |symbol, name| IconButton::named(symbol, name).small());
            }
        });
        let hint = match self.tools.tool {
            Tool::Outline => "In a slice, click the hinge first, then around the part, and press Enter.",
            _ if self.hand.places_hinge => "Click in the slice that the part is to turn in.",
            _ => "Drag tissue or a part in any view. With Shift, a part slides and does not turn.",
        };
        ui.label(muted(tr(hint)).small());
        slider(ui, "Reach", &mut self.hand.reach_mm, Zone::REACHES_MM, " mm");
        self.hand.selected.take_if(|index| *index >= self.case.plan.deformation.pieces.len());
        let mut deleted = None;
        for index in 0..self.case.plan.deformation.pieces.len() {
            ui.push_id(("piece", index), |ui| {
                deleted = deleted.or(self.piece_row(ui, index).then_some(index));
                if self.hand.selected == Some(index) && !self.case.plan.deformation.pieces[index].is_soft() {
                    theme::bar(8, 6)
                        .stroke((1.0, theme::LINE))
                        .corner_radius(5)
                        .show(ui, |ui| self.piece_details(ui, index));
                }
            });
        }
        if let Some(index) = deleted {
            self.case.plan.remove_piece(index);
            self.hand.selected = None;
        }
        let deformation = &self.case.plan.deformation;
        if deformation.has_moved()
            && segmented(ui, &mut { deformation.shows_before }, &[(true, "Before"), (false, "After")])
        {
            self.case.plan.deformation.shows_before ^= true;
        }
        let load = ui.add(IconButton::named(Icon::FolderOpen, "Load a mesh…").small());
        if load.on_hover_text(tr("Tetrahedra from Gmsh, or JSON with keyframes")).clicked() {
            self.load_mesh(ui.ctx(), || rfd::FileDialog::new().pick_file());
        }
        ui.label(muted(tr("This illustrates. It does not predict how tissue behaves.")).small());
    }

    /// True if it is to be deleted.
    fn piece_row(&mut self, ui: &mut Ui, index: usize) -> bool {
        let (deformation, selected) = (&mut self.case.plan.deformation, &mut self.hand.selected);
        let (name, piece) = (printable(&deformation.pieces[index].name), &deformation.pieces[index]);
        if piece.mesh.content().cells.is_empty() {
            ui.label(
                egui::RichText::new(tr("Its stored mesh is damaged, so it cannot move.")).small().color(theme::WARNING),
            );
        }
        let row = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let choice =
                egui::Button::selectable(*selected == Some(index), (name.as_str(), egui::Atom::grow())).truncate();
            if ui.add_sized([ui.available_width() - 52.0, 22.0], choice).clicked() {
                *selected = (*selected != Some(index)).then_some(index);
            }
            if ui.add(IconButton::new(Icon::RotateCcw, &format!("Put {name} back")).small()).clicked() {
                deformation.set_stance(index, Stance::default());
            }
            ui.add(IconButton::new(Icon::Trash, &format!("Delete {name}")).small()).clicked()
        };
        ui.horizontal(row).inner
    }

    fn piece_details(&mut self, ui: &mut Ui, index: usize) {
        let deformation = &mut self.case.plan.deformation;
        let (before, piece) = (deformation.placing(index), &mut deformation.pieces[index]);
        row(ui, "Name", |ui, label| {
            drop(ui.add(egui::TextEdit::singleline(&mut piece.name).char_limit(60)).labelled_by(label))
        });
        let Stance { mut angle_deg, mut shift, .. } = before;
        if piece.hinge.is_some() {
            slider(ui, "Angle", &mut angle_deg, -Stance::WIDEST_DEG..=Stance::WIDEST_DEG, "°");
        }
        for (axis, label) in ["To the left", "Backwards", "Upwards"].into_iter().enumerate() {
            slider(ui, label, &mut shift[axis], -Stance::FARTHEST_MM..=Stance::FARTHEST_MM, " mm");
        }
        if (angle_deg, shift) != (before.angle_deg, before.shift) {
            deformation.set_stance(index, Stance { angle_deg, shift, ..deformation.present_pose().stance(index) });
        }
        if ui.add(IconButton::named(Icon::Pin, "Place the hinge").selected(self.hand.places_hinge).small()).clicked() {
            (self.tools.tool, self.hand.places_hinge) = (Tool::Push, !self.hand.places_hinge);
        }
    }

    /// Among a structure's controls.
    pub(super) fn movable_buttons(&mut self, ui: &mut Ui, structure: &Structure) {
        row(ui, "Move it as", |ui, _| {
            if ui.add(IconButton::named(Icon::Bone, "Part").small()).clicked() {
                let structure = structure.clone();
                self.planner.start(ui.ctx(), "Preparing the part…", move || {
                    Ok(Outcome::Piece(Piece::of_structure(&structure)?))
                });
            }
            if ui.add(IconButton::named(Icon::Hand, "Soft").small()).clicked() {
                let zone = Zone::around(structure);
                self.hand.reach_mm = zone.reach_mm;
                self.planner.start(ui.ctx(), "Preparing the part…", move || Ok(Outcome::Soft(zone)));
            }
        });
    }

    pub(super) fn load_mesh(
        &mut self,
        context: &egui::Context,
        path: impl FnOnce() -> Option<PathBuf> + Send + 'static,
    ) {
        self.planner.start(context, "Reading the mesh…", move || {
            Ok(path()
                .map(|path| Case::read_mesh(&path))
                .transpose()?
                .map_or(Outcome::Nothing, |(name, file)| Outcome::Mesh(name, file)))
        });
    }

    /// Then hands the user the tool that moves it.
    pub(super) fn add_piece(&mut self, add: impl FnOnce(&mut Plan, &Volume) -> Result<usize, DeformationError>) {
        match add(&mut self.case.plan, &self.case.volume) {
            Ok(index) => {
                (self.hand.selected, self.tools.tool, self.unfolds) = (Some(index), Tool::Push, Some(Tool::Push))
            }
            Err(error) => self.planner.complaint = Some(crate::ui::task::sentence(&error.to_string())),
        }
    }
}
