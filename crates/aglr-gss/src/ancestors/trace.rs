//! A stage of the stack in the notation of the ancestors-table paper.

use aglr_forest::internal::Snapshot;

use super::{AncestorsEngine, Recorder};

pub(super) fn snapshot<R: Recorder>(engine: &mut AncestorsEngine<R>) -> Snapshot {
    let mut snapshot = Snapshot::default();
    let mut vertices = Vec::new();
    for top in &engine.tops {
        let vertex = engine.stack.vertex(top.id);
        let name = format!("v{}", top.id.index());
        let label = format!("{name} = ⟨{}, {}⟩", vertex.stage, top.state.index());
        for parent in engine.stack.members(vertex.parents) {
            snapshot.edges.push((name.clone(), format!("v{}", parent.index()), String::new()));
        }
        vertices.push(label.clone());
        snapshot.vertices.push((name, label));
    }
    snapshot.sections.push(("vertices", vertices));
    snapshot.sections.extend(engine.recorder.describe(&engine.stack));
    snapshot
}
