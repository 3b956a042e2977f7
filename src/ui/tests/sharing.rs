use super::*;
use crate::case::Wish;

fn modalities(archive: &Archive) -> Vec<String> {
    let mut all: Vec<String> = archive.all_series().unwrap().into_iter().map(|series| series.modality).collect();
    all.sort();
    all
}

impl Window {
    fn draw_and_measure(&mut self, x: f32) {
        for tool in ["Pen", "Measure"] {
            self.click(tool);
            self.harness.run_steps(5);
            self.drag(self.point("Axial view", x, 0.4), self.point("Axial view", 0.7, 0.6));
        }
        self.click("Steer");
    }

    fn capture(&mut self, button: &str, outcome: &str) {
        self.click("Capture");
        self.click(button);
        self.wait_for(outcome);
    }
}

#[test]
fn a_second_workstation_pulls_the_study_and_reopens_the_plan_and_a_capture() {
    let pacs = Pacs::start();
    let mut first = Window::viewing(pacs.as_default());
    for file in first.archive.instances(first.archive.all_series().unwrap()[0].id).unwrap() {
        pacs.archive.import(&[file.path], &Default::default());
    }
    first.draw_and_measure(0.3);
    first.capture("Send", "Sent to");
    let captured = first.plan();
    first.hold(Key::W, 4);
    first.draw_and_measure(0.5);
    first.click("Send plan");
    first.click("Send");
    first.wait_until("the plan to arrive", |_| modalities(&pacs.archive) == ["CT", "OT", "PLAN"]);

    let mut second = Window::empty(pacs.as_default());
    second.click("PACS");
    second.type_into(Role::TextInput, "Surname, first name", "nobody");
    second.click("Find");
    second.wait_for("No study matches");
    second.type_into(Role::TextInput, "Surname, first name", "phantom, s");
    second.click("Find");
    second.wait_for("Study of Phantom, Sinus");
    second.click("Pull and open");
    second.wait_for("Endoscopic view");
    assert_eq!((second.plan(), second.plan().measurements.len()), (first.plan(), 2));

    second.draw_and_measure(0.2);
    let own = second.plan();
    second.click("Patients");
    second.wait_for("Plan not sent");
    second.wait_until("the capture's card", |window| window.harness.query_by_label("View").is_some());
    second.click("View");
    second.wait_for("Reopen this view");
    second.click("Reopen this view");
    second.wait_for("is kept in the study");
    assert_eq!(second.plan(), captured);

    second.click("Patients");
    second.wait_for("1 document not sent");
    second.harness.get_all_by_label("Reopen").last().unwrap().click();
    second.wait_for("Endoscopic view");
    assert_eq!(second.plan(), own);
}

#[test]
fn an_accession_number_is_pulled_and_opened_unless_it_is_not_the_patients_alone() {
    let pacs = Pacs::start();
    for slice in [scan_of("Doe^Jane", "J"), scan_of("Roe^Rick", "R")].concat() {
        pacs.archive.store(&slice).unwrap();
    }
    for (patient_id, shown) in
        [(None, "several studies have DEMO0001"), (Some("X"), "another patient ID"), (Some("R"), "Endoscopic view")]
    {
        let mut window = Window::empty(pacs.as_default());
        let wish = Wish {
            key: "DEMO0001".into(),
            patient_id: patient_id.map(Into::into),
            sources: pacs.as_default().destinations(),
        };
        window.harness = harness(&window.archive, pacs.as_default(), Start::Wish(wish));
        window.wait_for(shown);
        let pulled: Vec<String> =
            window.archive.all_studies().unwrap().into_iter().map(|study| study.patient.id).collect();
        assert_eq!(pulled, Vec::from_iter(patient_id.filter(|&id| id == "R")));
    }
}

#[test]
fn a_report_keeps_its_draft_is_previewed_and_takes_its_captures_along() {
    let pacs = Pacs::start();
    let mut window = Window::viewing(pacs.as_default());
    window.draw_and_measure(0.3);
    window.click("Capture");
    window.click("The local archive only");
    window.click("File it");
    window.wait_for("Filed in the study");
    window.click("Report");
    window.click("Left");
    window.type_into(Role::MultilineTextInput, "Findings", &"A line\n".repeat(70));
    window.wait_for("Page 2 of");
    window.click("Close");
    assert_eq!((window.plan().report.side, window.plan().report.findings.len()), (Some(crate::plan::Side::Left), 490));

    window.click("Report");
    window.wait_for("Page 2 of");
    window.click("Send");
    window.wait_for("Sent to");
    assert_eq!(modalities(&pacs.archive), ["DOC", "KO", "OT", "SR"]);
    assert!(window.plan().report.is_blank());
}

#[test]
fn a_cancelled_pull_keeps_what_came_and_says_that_it_is_incomplete() {
    let (pacs, mut window) = (Pacs::start(), Window::empty(Settings::default()));
    for slice in scan_of("Doe^Jane", "J") {
        pacs.archive.store(&slice).unwrap();
    }
    let (uid, from) = (&pacs.archive.all_studies().unwrap()[0].uid, pacs.as_default().destinations().remove(0));
    let pulled =
        crate::service::pull(&window.archive, &live(Settings::default()), &from, uid, &|counts| counts.completed < 3);
    assert!(format!("{:#}", pulled.unwrap_err()).ends_with("it was cancelled"));
    assert!((3..6).contains(&window.archive.all_studies().unwrap()[0].instances));
    window.wait_for("Incomplete");
}
