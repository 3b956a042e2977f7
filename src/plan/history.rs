//! Undo and redo, as whole copies of the plan.

use super::Plan;

const MOST_STEPS: usize = 200;

pub struct History {
    earlier: Vec<Plan>,
    current: Plan,
    later: Vec<Plan>,
    /// The last step only flew the camera, so more flying extends it.
    is_flying: bool,
}

impl History {
    pub fn new(plan: Plan) -> Self {
        Self { earlier: Vec::new(), current: plan, later: Vec::new(), is_flying: false }
    }

    /// Call it when a gesture has ended. A jump of the camera is a step of its own.
    pub fn record(&mut self, plan: &Plan, is_jump: bool) {
        if *plan == self.current {
            return;
        }
        let only_looks = plan.differs_only_in_viewpoint(&self.current);
        let is_flying = only_looks && !is_jump;
        let before = std::mem::replace(&mut self.current, plan.clone());
        if !(is_flying && self.is_flying) {
            self.earlier.push(before);
            self.earlier.drain(..self.earlier.len().saturating_sub(MOST_STEPS));
        }
        // Looking around after an undo must not cost the redo.
        if !only_looks {
            self.later.clear();
        }
        self.is_flying = is_flying;
    }

    pub fn can_undo(&self, plan: &Plan) -> bool {
        !self.earlier.is_empty() || *plan != self.current
    }

    pub fn can_redo(&self) -> bool {
        !self.later.is_empty()
    }

    pub fn undo(&mut self, plan: &mut Plan) {
        self.record(plan, false);
        self.later.extend(self.earlier.pop().map(|earlier| std::mem::replace(&mut self.current, earlier)));
        self.restore(plan);
    }

    pub fn redo(&mut self, plan: &mut Plan) {
        self.record(plan, false);
        self.earlier.extend(self.later.pop().map(|later| std::mem::replace(&mut self.current, later)));
        self.restore(plan);
    }

    fn restore(&mut self, plan: &mut Plan) {
        plan.clone_from(&self.current);
        self.is_flying = false;
    }
}
