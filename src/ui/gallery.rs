//! Shows a series that makes no volume as plain pictures: captures, flights, screen saves and localizers.

use super::task::Task;
use super::theme;
use super::widgets::{IconButton, dialog, muted, paint_fitted, patient_line, texture};
use crate::archive::{Action, Archive, Instance, Series};
use crate::capture::Carried;
use crate::dicom::{Frame, Pixels, read_picture};
use crate::language::tr;
use crate::service::Scan;
use anyhow::Context;
use eframe::egui::{self, Key, Ui};
use image::RgbImage;
use lucide_icons::Icon;
use std::sync::Arc;

/// A file, one of its frames, and whether it carries a plan.
type Listed = (Arc<Instance>, usize, bool);

pub struct Gallery {
    series: Series,
    listing: Option<Task<Vec<Listed>>>,
    frames: Vec<Listed>,
    /// The capture whose view the user wants back.
    pub to_reopen: Option<Instance>,
    wanted: usize,
    asked_for: Option<usize>,
    loading: Option<Task<RgbImage>>,
    shown: Option<Result<egui::TextureHandle, String>>,
    /// When the next frame is due.
    playing: Option<f64>,
}

impl Gallery {
    pub fn open(context: &egui::Context, archive: Archive, series: Series) -> Self {
        let theirs = series.clone();
        let listing = Task::spawn(context, move |_| {
            let scan = Scan::open(&archive, theirs)?;
            let mut files: Vec<_> = scan.survey.pictures.iter().map(|&file| &scan.instances[file]).collect();
            files.sort_by_key(|file| file.number);
            archive.audit_use(archive.deed(Action::Opened, ""), &scan.series);
            let frames_of = |file: &Instance| {
                let count = Pixels::open(&file.path).map_or(1, |pixels| Frame::count(&pixels.object.data));
                let carries =
                    Carried::may_be_in(&scan.series.modality) && !matches!(Carried::read(&file.path), Ok(None));
                std::iter::repeat_n(Arc::new(file.clone()), count)
                    .enumerate()
                    .map(move |(frame, file)| (file, frame, carries))
            };
            let frames: Vec<Listed> = files.into_iter().flat_map(frames_of).collect();
            let why = scan.survey.warnings.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
            anyhow::ensure!(!frames.is_empty(), "the series is stored, but holds nothing that Ostium can show. {why}");
            Ok(frames)
        });
        Self {
            series,
            listing: Some(listing),
            frames: Vec::new(),
            to_reopen: None,
            wanted: 0,
            asked_for: None,
            loading: None,
            shown: None,
            playing: None,
        }
    }

    /// True once it is closed.
    pub fn show(&mut self, context: &egui::Context) -> bool {
        match Task::finish(&mut self.listing) {
            Some(Ok(frames)) => self.frames = frames,
            Some(Err(message)) => self.shown = Some(Err(message)),
            None => {}
        }
        if let Some(outcome) = Task::finish(&mut self.loading) {
            self.shown = Some(outcome.map(|picture| texture(context, &picture)));
        }
        let room = context.content_rect().size();
        let is_closed = dialog(context, "Pictures", (1.35 * room.y).max(800.0), |ui| self.body(ui, room.y - 200.0));
        if let Some((file, frame, _)) = self
            .frames
            .get(self.wanted)
            .cloned()
            .filter(|_| self.loading.is_none() && self.asked_for != Some(self.wanted))
        {
            self.asked_for = Some(self.wanted);
            let load = move |_: &_| {
                Pixels::open(&file.path)
                    .and_then(|mut pixels| read_picture(&mut pixels, frame))
                    .context("cannot show it")
            };
            self.loading = Some(Task::spawn(context, load));
        }
        is_closed || self.to_reopen.is_some()
    }

    fn body(&mut self, ui: &mut Ui, height: f32) {
        ui.horizontal(|ui| {
            ui.set_height(30.0);
            patient_line(ui, &self.series.study, 240.0);
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                if let Some((file, _, true)) = self.frames.get(self.wanted)
                    && ui.add(IconButton::primary(Icon::Play, "Reopen this view")).clicked()
                {
                    self.to_reopen = Some(Instance::clone(file));
                }
            });
        });
        let (rect, _) = ui.allocate_exact_size(egui::vec2(ui.available_width(), height), egui::Sense::hover());
        match &self.shown {
            Some(Ok(texture)) => paint_fitted(ui, rect, texture),
            Some(Err(message)) => {
                drop(ui.place(rect, egui::Label::new(egui::RichText::new(message).color(theme::WARNING))))
            }
            None => {}
        }
        if self.frames.len() > 1 {
            ui.horizontal(|ui| self.controls(ui));
        }
    }

    fn controls(&mut self, ui: &mut Ui) {
        let (count, now) = (self.frames.len(), ui.input(|input| input.time));
        let mut asked = |symbol, name, key: Key| {
            ui.add(IconButton::new(symbol, name).key(key.name())).clicked() || ui.input(|input| input.key_pressed(key))
        };
        let back = asked(Icon::ChevronLeft, "Previous picture", Key::ArrowLeft);
        let (symbol, name) = if self.playing.is_some() { (Icon::Pause, "Pause") } else { (Icon::Play, "Play") };
        if asked(symbol, name, Key::Space) {
            self.playing = self.playing.xor(Some(now));
        }
        let mut on = asked(Icon::ChevronRight, "Next picture", Key::ArrowRight);
        if let Some(due) = &mut self.playing {
            if now >= *due && self.loading.is_none() {
                (on, *due) = (true, now + 1.0 / f64::from(crate::capture::FRAMES_PER_SECOND));
            }
            ui.ctx().request_repaint();
        }
        self.wanted = (self.wanted + count + usize::from(on) - usize::from(back)) % count;
        ui.spacing_mut().slider_width = ui.available_width() - 100.0;
        ui.add(egui::Slider::new(&mut self.wanted, 0..=count - 1).show_value(false));
        ui.label(muted(tr(format!("{} of {count}", self.wanted + 1))));
    }
}
