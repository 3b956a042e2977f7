//! Choosing a second series to fuse, and reading it off the window's thread.

use super::Viewer;
use super::fields::share_slider;
use crate::dicom::printable;
use crate::language::tr;
use crate::plan::Fusion;
use crate::render::Fused;
use crate::service::Summary;
use crate::ui::task::Task;
use crate::ui::watcher::Card;
use crate::ui::widgets::{busy, muted};
use crate::volume::Volume;
use eframe::egui::{self, Ui};

#[derive(Default)]
pub struct Partner {
    /// The series that has been, or is being, read.
    uid: Option<String>,
    reading: Option<Task<(Volume, Fused)>>,
}

impl Partner {
    pub fn is_being_read(&self) -> bool {
        self.reading.is_some()
    }
}

impl Viewer {
    /// Catches up with the plan. Returns a message if its series cannot be fused.
    pub(super) fn follow_fusion(&mut self, context: &egui::Context) -> Option<String> {
        let wanted = self.case.plan.fusion.as_ref().map(|fusion| fusion.series_uid.clone());
        if wanted != self.partner.uid {
            self.case.fused = None;
            self.show_fused(None);
            let (case, gpu) = (self.case.clone(), self.stage.renderer().gpu.clone());
            let read = |uid: String| {
                Task::spawn(context, move |_| {
                    let partner = case.read_partner(&uid)?;
                    Ok((partner.clone(), Fused::new(&gpu, &partner)?))
                })
            };
            self.partner = Partner { reading: wanted.clone().map(read), uid: wanted };
        }
        match Task::finish(&mut self.partner.reading) {
            Some(Ok((partner, fused))) => {
                self.case.fused = Some(partner);
                self.show_fused(Some(fused));
            }
            Some(Err(failure)) => {
                self.case.plan.fusion = None;
                return Some(failure);
            }
            None => {}
        }
        self.case.suggest_overlay();
        None
    }

    fn show_fused(&mut self, fused: Option<Fused>) {
        self.stage.fuse(fused);
        self.slices = Default::default();
    }

    pub(super) fn fusion_controls(&mut self, ui: &mut Ui, cards: &[Card]) {
        let (own, fusion) = (&self.case.scan.series, &mut self.case.plan.fusion);
        let others = cards
            .iter()
            .map(|card| &card.series)
            .filter(|series| series.id != own.id && Summary::of(series).slices >= 2);
        if others.clone().next().is_none() && fusion.is_none() {
            ui.label(muted(tr("The study has no other scan to lay over this one.")).small());
            return;
        }
        if ui.radio(fusion.is_none(), tr("No fusion")).clicked() {
            *fusion = None;
        }
        for series in others {
            let is_chosen = fusion.as_ref().is_some_and(|fusion| fusion.series_uid == series.uid);
            let number = series.number.map_or(String::new(), |number| format!("No. {number}  "));
            if ui.radio(is_chosen, printable(&format!("{number}{}  {}", series.modality, series.description))).clicked()
                && !is_chosen
            {
                *fusion = Some(Fusion { series_uid: series.uid.clone(), overlay: None });
            }
        }
        if self.partner.is_being_read() {
            busy(ui, "Reading it…");
        }
        if let Some((overlay, partner)) =
            fusion.as_mut().and_then(|fusion| fusion.overlay.as_mut()).zip(self.case.fused.as_ref())
        {
            let units = (partner.description.value_per_voxel_unit, partner.description.is_ct);
            super::tuning::window(ui, &mut overlay.window, units);
            share_slider(ui, "Overlay", &mut overlay.opacity, 0.0);
        }
    }
}
