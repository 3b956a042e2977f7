//! The list of structures and their controls; loading and exporting them.

use super::Viewer;
use super::fields::{row, share_slider, slider};
use super::planner::Outcome;
use super::tools::Tool;
use crate::case::Case;
use crate::dicom::printable;
use crate::language::tr;
use crate::plan::{Camera, Measurement, Palette, Reveal, volume_text};
use crate::shape::{MESH_ENDINGS, Space};
use crate::ui::theme;
use crate::ui::watcher::Card;
use crate::ui::widgets::{IconButton, muted, segmented};
use anyhow::Context;
use eframe::egui::{self, Ui};
use lucide_icons::Icon;
use std::path::PathBuf;

impl Viewer {
    pub(super) fn structure_controls(&mut self, ui: &mut Ui, cards: &[Card]) {
        self.segmenting_controls(ui);
        self.planner.selected.take_if(|index| *index >= self.case.plan.structures.all.len());
        let mut deleted = None;
        for index in 0..self.case.plan.structures.all.len() {
            ui.push_id(index, |ui| {
                deleted = deleted.or(self.structure_row(ui, index).then_some(index));
                if self.planner.selected == Some(index) {
                    theme::bar(8, 6)
                        .stroke((1.0, theme::LINE))
                        .corner_radius(5)
                        .show(ui, |ui| self.structure_details(ui, index));
                }
            });
        }
        if let Some(index) = deleted {
            self.case.plan.structures.all.remove(index);
            self.planner.selected = None;
        }
        let mut reveal = self.case.plan.structures.reveal;
        let options = [(Reveal::None, "Whole"), (Reveal::Ghost, "Ghost"), (Reveal::Section, "Section")];
        if !self.case.plan.structures.all.is_empty() && segmented(ui, &mut reveal, &options) {
            self.reveal(reveal);
        }
        for series in cards.iter().map(|card| &card.series).filter(|series| Case::holds_structures(series)) {
            let number = series.number.map_or(String::new(), |number| format!(" No. {number}"));
            let load = ui.add(IconButton::named(Icon::Import, &format!("Load {}{number}", series.modality)).small());
            if load.on_hover_text(printable(&series.description)).clicked() {
                let (case, series) = (self.case.clone(), series.clone());
                self.planner
                    .start(ui.ctx(), "Reading structures…", move || Ok(Outcome::Added(case.structures_of(&series)?)));
            }
        }
        let load = ui.add(IconButton::named(Icon::FolderOpen, "Load files…").small());
        if load
            .on_hover_text(tr("STL, OBJ, PLY, DICOM SEG or RTSTRUCT. Meshes can also be dropped on the window."))
            .clicked()
        {
            self.load_structures(ui.ctx(), || rfd::FileDialog::new().pick_files().unwrap_or_default());
        }
    }

    fn segmenting_controls(&mut self, ui: &mut Ui) {
        let planner = &mut self.planner;
        if self.tools.tool == Tool::Grow {
            ui.label(muted(tr("Click a seed. Air and bone grow to their own edges.")).small());
            share_slider(ui, "Tolerance", &mut planner.growth.tolerance, 0.01);
            slider(ui, "Reach", &mut planner.growth.reach_mm, 5.0..=150.0, " mm");
        } else if self.tools.tool == Tool::Brush {
            ui.label(muted(tr("Paints the chosen structure, or a new one.")).small());
            segmented(ui, &mut planner.brush_adds, &[(true, "Add"), (false, "Take away")]);
            slider(ui, "Brush", &mut planner.brush_mm, 1.0..=30.0, " mm");
        }
    }

    /// True if it is to be deleted.
    fn structure_row(&mut self, ui: &mut Ui, index: usize) -> bool {
        let (plan, selected) = (&mut self.case.plan, &mut self.planner.selected);
        let row = |ui: &mut Ui| {
            let structure = &mut plan.structures.all[index];
            let name = printable(&structure.name);
            (ui.spacing_mut().item_spacing.x, ui.spacing_mut().interact_size.x) = (4.0, 22.0);
            let (symbol, verb) = if structure.is_visible { (Icon::Eye, "Hide") } else { (Icon::EyeOff, "Show") };
            structure.is_visible ^= ui.add(IconButton::new(symbol, &format!("{verb} {name}")).small()).clicked();
            ui.color_edit_button_srgb(&mut structure.colour);
            let has_warning = structure.warning(&self.case.volume).is_some();
            let text = egui::RichText::new(&name).color(if has_warning { theme::WARNING } else { theme::TEXT });
            let choice = egui::Button::selectable(*selected == Some(index), (text, egui::Atom::grow())).truncate();
            if ui.add_sized([ui.available_width() - 52.0, 22.0], choice).clicked() {
                *selected = (*selected != Some(index)).then_some(index);
                selected.iter().for_each(|_| plan.slices.follow(structure.shape.mesh().centre()));
            }
            let label = format!("Expose {name}");
            if ui.add(IconButton::new(Icon::Focus, &label).selected(structure.is_exposed).small()).clicked() {
                structure.is_exposed ^= true;
                if structure.is_exposed && plan.structures.reveal == Reveal::None {
                    plan.structures.reveal = Reveal::Ghost;
                }
            }
            ui.add(IconButton::new(Icon::Trash, &format!("Delete {name}")).small()).clicked()
        };
        ui.horizontal(row).inner
    }

    fn structure_details(&mut self, ui: &mut Ui, index: usize) {
        let structure = &mut self.case.plan.structures.all[index];
        row(ui, "Name", |ui, label| {
            drop(ui.add(egui::TextEdit::singleline(&mut structure.name).char_limit(60)).labelled_by(label))
        });
        share_slider(ui, "Opacity", &mut structure.opacity, 0.05);
        ui.checkbox(&mut structure.is_at_risk, tr("At risk: colour the wall near it"));
        if self.case.plan.mode == crate::plan::Mode::Volume && structure.shape.mesh().is_closed {
            let palettes = [
                (None, "Surface"),
                (Some(Palette::Tint), "Tint"),
                (Some(Palette::Heat), "Heat"),
                (Some(Palette::Grey), "Grey"),
            ];
            segmented(ui, &mut structure.palette, &palettes);
        }
        if let Some(warning) = structure.warning(&self.case.volume) {
            ui.label(egui::RichText::new(tr(warning)).small().color(theme::WARNING));
        }
        if let Some(space) = structure.space {
            let other = if space == Space::Lps { Space::Ras } else { Space::Lps };
            row(ui, &format!("Read as {}", space.name()), |ui, _| {
                if ui.add(IconButton::named(Icon::ArrowLeftRight, &format!("It is {}", other.name())).small()).clicked()
                {
                    (structure.shape, structure.space) = (structure.shape.in_other_space(), Some(other));
                }
            });
        }
        if let Some(volume_mm3) = structure.shape.mesh().volume_mm3 {
            row(ui, "Volume", |ui, _| drop(ui.label(volume_text(volume_mm3))));
        }
        let (structure, context) = (structure.clone(), &ui.ctx().clone());
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            if ui.add(IconButton::new(Icon::Crosshair, "Turn to it").small()).clicked() {
                let eye = self.case.plan.camera.eye;
                self.glide_to(Camera::upright(
                    eye,
                    self.case.plan.deformation.shown(&structure.shape).mesh().centre() - eye,
                ));
            }
            if ui.add(IconButton::new(Icon::Download, "Export as STL").small()).clicked() {
                let (case, structure) = (self.case.clone(), structure.clone());
                self.planner.start(context, "Exporting…", move || {
                    let Some(path) = rfd::FileDialog::new().set_file_name("structure.stl").save_file() else {
                        return Ok(Outcome::Nothing);
                    };
                    case.write_stl(&structure, &path)
                        .map(|()| Outcome::Said(format!("Saved as {}, in LPS millimetres.", path.display())))
                });
            }
            let others = self.case.plan.structures.all.iter().enumerate().filter(|other| other.0 != index);
            ui.add_enabled_ui(others.clone().next().is_some(), |ui| {
                ui.menu_button(tr("Distance to"), |ui| {
                    for (_, other) in
                        others.filter(|other| ui.button(printable(&other.1.name)).clicked()).collect::<Vec<_>>()
                    {
                        let pair = (self.case.plan.shown_structure(&structure), self.case.plan.shown_structure(other));
                        self.planner.start(context, "Measuring…", move || {
                            Ok(Outcome::Measured(
                                Measurement::between(&pair.0, &pair.1).context("one of the two is empty")?,
                            ))
                        });
                    }
                });
            });
        });
        self.movable_buttons(ui, &structure);
    }

    /// With nothing chosen, it exposes the structure in hand.
    pub(super) fn reveal(&mut self, reveal: Reveal) {
        let structures = &mut self.case.plan.structures;
        structures.reveal = reveal;
        if reveal != Reveal::None && structures.exposed().next().is_none() {
            let chosen = structures.all.get_mut(self.planner.selected.unwrap_or(0));
            chosen.into_iter().for_each(|structure| (structure.is_exposed, structure.is_visible) = (true, true));
        }
    }

    fn load_structures(&mut self, context: &egui::Context, paths: impl FnOnce() -> Vec<PathBuf> + Send + 'static) {
        let case = self.case.clone();
        self.planner.start(context, "Reading structures…", move || {
            let found =
                paths().iter().map(|path| case.read_structures(path, None)).collect::<anyhow::Result<Vec<_>>>()?;
            Ok(if found.is_empty() { Outcome::Nothing } else { Outcome::Added(found.into_iter().flatten().collect()) })
        });
    }

    /// Other files are left to the import.
    pub(super) fn take_dropped_meshes(&mut self, context: &egui::Context) {
        let take = |endings: &[&str]| -> Vec<PathBuf> {
            let is_ours = |path: &std::path::Path| {
                path.extension().is_some_and(|own| endings.iter().any(|it| own.eq_ignore_ascii_case(it)))
            };
            context.input_mut(|input| {
                let ours = input.raw.dropped_files.extract_if(.., |file| is_ours(file.path()));
                ours.map(|file| file.path().to_owned()).collect()
            })
        };
        let paths = take(&MESH_ENDINGS);
        if !paths.is_empty() {
            self.load_structures(context, || paths);
        }
        take(&["msh", "json"]).into_iter().for_each(|path| self.load_mesh(context, || Some(path)));
    }
}
