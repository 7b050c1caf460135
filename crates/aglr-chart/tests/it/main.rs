//! Every chart engine against the brute-force reference.

mod dense;
mod items;
mod prefix;
mod viterbi;

#[test]
fn left_corner_agrees_with_brute_force() {
    aglr_testkit::check_engine(1500, aglr_chart::left_corner);
}
