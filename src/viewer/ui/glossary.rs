//! The paper's terms, which stand after a plain name and are explained where the pointer rests on them.

use egui::Response;

/// The first that a text contains is explained.
const TERMS: [(&str, &str); 6] = [
    (
        "PCA residual",
        "An in-between has exact distances only in many dimensions. This is how far its points move when it is \
        flattened to three. It is zero at each input.",
    ),
    ("PCA", "The paper's embedding, by principal component analysis: points move on nearly straight lines."),
    ("LGW", "The linear Gromov–Wasserstein distance: how unlike two shapes are, as seen from their common barycenter."),
    (
        "GW",
        "Gromov–Wasserstein: how much the distances between points differ from those between their partners. Zero \
        means the same shape, in any pose.",
    ),
    (
        "registered",
        "A registered mesh has been laid onto an input, so that its vertex k is the same spot on all inputs.",
    ),
    ("ρ", "The paper's letter for the weights: each input's share of the shape. They sum to one."),
];

/// Gives a control the tooltip of the term in its text, if that has one.
pub fn explained(response: Response, text: &str) -> Response {
    match TERMS.iter().find(|term| text.contains(term.0)) {
        Some(term) => response.on_hover_text(term.1),
        None => response,
    }
}
