//! Pictures of graphs whose nodes come in layers: transition systems and Hasse diagrams.
//! Nothing here knows a language.

mod layout;
mod svg;

/// Text that is longer stands under the picture, and its node shows a number.
const LONGEST_IN_NODE: usize = 36;
const LONGEST_IN_KEY: usize = 140;

#[derive(Clone, Debug, Default)]
pub struct Diagram {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    /// Says, above the picture, what it leaves out.
    pub notice: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub text: String,
    /// Counted from the top.
    pub layer: usize,
    pub is_initial: bool,
    /// Whether some of its links are left out.
    pub is_cut: bool,
}

/// With a label it is an arrow; without, a straight line between different layers.
#[derive(Clone, Debug)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub label: Option<String>,
}

/// Text as a string of the DOT language, with its quotes, that a label shows as it is.
pub fn dot_string(text: &str) -> String {
    let text = visible(text).replace('\\', "\\\\").replace('"', "\\\"");
    // Graphviz reads `&lt;` and the like even in a plain string.
    format!("\"{}\"", text.replace('&', "&amp;"))
}

/// Spells out the characters that would not show, or that XML cannot hold.
fn visible(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
