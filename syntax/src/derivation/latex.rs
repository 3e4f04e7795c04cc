//! A derivation as a LaTeX document, in ASCII, that needs only the packages of every installation.
//!
//! A page cannot scroll, so a tree that would not fit is split: a premise gets a name, `D₁`, and
//! is derived further down.

use unicode_normalization::UnicodeNormalization;

use super::{Derivation, Inference};

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{amssymb}
% \by{rule}{conclusion}{premises}
\newcommand{\by}[3]{{\setbox0\hbox{#3}\setbox2\hbox{\ttfamily\strut#2}%
  \vbox{\offinterlineskip\halign{\hfil##\hfil\cr\box0\cr\noalign{\kern1pt\hrule\kern2pt}\copy2\cr}}%
  \raise\ht2\hbox{\,\scriptsize\ttfamily#1}}}
\newcommand{\rows}[1]{\begin{tabular}[b]{@{}c@{}}#1\end{tabular}}
\newcommand{\proofname}[1]{$\mathcal{D}_{#1}$}
\pagestyle{empty}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4ex}
\begin{document}
\small
";

/// What a page holds, in characters and in lines.
const PAGE_WIDTH: usize = 145;
const PAGE_HEIGHT: usize = 32;
const ROW_WIDTH: usize = 100;
const LABEL_WIDTH: usize = 50;
const NAME_WIDTH: usize = 6;
const GAP: usize = 3;

/// LaTeX for a box, and about how large that is.
struct Piece {
    code: String,
    width: usize,
    height: usize,
}

impl Derivation {
    pub fn latex(&self) -> String {
        let mut named = Vec::new();
        let root = self.piece(self.root(), &mut named);
        let mut latex = format!("{PREAMBLE}\n\\mbox{{{}}}\n\n", root.code);
        for (index, code) in named.iter().enumerate().rev() {
            let number = index + 1;
            latex += &format!("\\mbox{{\\proofname{{{number}}} $=$ {code}}}\n\n");
        }
        latex.extend(self.notice().map(|notice| escape(&notice) + "\n\n"));
        latex + "\\end{document}\n"
    }

    fn piece(&self, inference: &Inference, named: &mut Vec<String>) -> Piece {
        let conclusion = wrap(&inference.conclusion, ROW_WIDTH);
        let label = wrap(&inference.label(), LABEL_WIDTH);
        // Labels are in smaller type.
        let label_width = label.width * 5 / 6 + 1;
        let room = PAGE_WIDTH - label_width;
        let premises = self.premises(inference);
        let mut premises: Vec<_> = premises.map(|one| self.piece(one, named)).collect();
        let mut width: usize = premises.iter().map(|piece| piece.width + GAP).sum();
        let mut widest_first: Vec<_> = premises.iter_mut().collect();
        widest_first.sort_by_key(|piece| std::cmp::Reverse(piece.width));
        for piece in widest_first {
            if width > room || piece.height + conclusion.height > PAGE_HEIGHT {
                width = width + NAME_WIDTH - piece.width;
                let name = format!("\\proofname{{{}}}", named.len() + 1);
                named.push(std::mem::replace(&mut piece.code, name));
                (piece.width, piece.height) = (NAME_WIDTH, 1);
            }
        }
        let height = premises.iter().map(|piece| piece.height).max();
        let mut codes: Vec<_> = premises.into_iter().map(|piece| piece.code).collect();
        codes.extend(inference.elided.then(|| "$\\vdots$".into()));
        // Only names are left if they are still too wide, and those go in rows.
        let in_a_row = if width > room {
            room / (NAME_WIDTH + GAP)
        } else {
            usize::MAX
        };
        let lines: Vec<_> = codes
            .chunks(in_a_row)
            .map(|row| row.join("\\quad\n"))
            .collect();
        Piece {
            code: format!(
                "\\by{{{}}}{{{}}}{{%\n{}}}",
                label.code,
                conclusion.code,
                rows(&lines)
            ),
            width: width.min(room).max(conclusion.width) + label_width,
            height: height.unwrap_or(1) + lines.len().saturating_sub(1) + conclusion.height,
        }
    }
}

/// Breaks text into rows of at most `width` characters, at a space if there is one.
fn wrap(text: &str, width: usize) -> Piece {
    let (mut lines, mut widest) = (Vec::new(), 0);
    let mut rest = text;
    while !rest.is_empty() {
        let mut taken = 0;
        let past_the_edge = rest.char_indices().find(|&(_, character)| {
            taken += if spelling(character).is_some() {
                1
            } else {
                "U+0000".len()
            };
            taken > width
        });
        let end = past_the_edge.map_or(rest.len(), |(edge, _)| {
            rest[..edge].rfind(' ').map_or(edge, |space| space + 1)
        });
        lines.push(escape(rest[..end].trim_end()));
        widest = widest.max(taken.min(width));
        rest = &rest[end..];
    }
    Piece {
        code: rows(&lines),
        width: widest,
        height: lines.len(),
    }
}

fn rows(lines: &[String]) -> String {
    match lines {
        [] | [_] => lines.concat(),
        // The braces keep `\\` from reading a `[` or `*` that starts the next row.
        _ => format!("\\rows{{{}}}", lines.join("\\\\{}%\n")),
    }
}

fn escape(text: &str) -> String {
    let by_number = |character| format!("\\fbox{{\\tiny U+{:04X}}}", character as u32);
    let spell = |character| spelling(character).unwrap_or_else(|| by_number(character));
    text.chars().map(spell).collect()
}

/// How to set a character in the typewriter font, if the standard fonts have it.
fn spelling(character: char) -> Option<String> {
    let listed = |table: &'static str| {
        let mut entries = table.split_whitespace();
        entries.find_map(|entry| entry.strip_prefix(character))
    };
    Some(match character {
        '\\' | '{' | '}' | '^' | '~' | '_' | '`' => format!("\\symbol{{{}}}", character as u32),
        '#' | '$' | '%' | '&' => format!("\\{character}"),
        ' '..='~' => character.into(),
        'ß' => "\\ss{}".into(),
        '₀'..='₉' => format!("$_{}$", character as u32 - '₀' as u32),
        _ if let Some(symbol) = listed(SYMBOLS) => format!("${symbol}$"),
        _ => match character.nfd().collect::<Vec<_>>()[..] {
            [letter, mark] if letter.is_ascii_alphabetic() => {
                let (_, accent) = ACCENTS.iter().find(|(known, _)| *known == mark)?;
                format!("\\{accent}{{{letter}}}")
            }
            _ => return None,
        },
    })
}

/// Each entry is a character, and then its spelling in a formula.
const SYMBOLS: &str = r"
    ⊢\vdash ⊨\vDash ⇓\Downarrow ⇑\Uparrow ⇒\Rightarrow ⇐\Leftarrow →\to ⟶\longrightarrow ←\gets
    ↦\mapsto ⊥\bot ⊤\top ⟨\langle ⟩\rangle ⟦[\![ ⟧]\!] ∀\forall ∃\exists ∈\in ∉\notin ∅\emptyset
    ⊆\subseteq ⊑\sqsubseteq ⊔\sqcup ∪\cup ∩\cap ≤\leq ≥\geq ≠\neq ∧\wedge ∨\vee ¬\neg ×\times
    −- ─- —- ‖\| □\square •\bullet ·\cdot …\ldots ⋮\vdots ′' ✓\checkmark
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu
    µ\mu ν\nu ξ\xi οo π\pi ρ\rho ς\varsigma σ\sigma τ\tau υ\upsilon φ\varphi χ\chi ψ\psi ω\omega
    Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega";

const ACCENTS: [(char, char); 10] = [
    ('\u{300}', '`'),
    ('\u{301}', '\''),
    ('\u{302}', '^'),
    ('\u{303}', '~'),
    ('\u{304}', '='),
    ('\u{306}', 'u'),
    ('\u{308}', '"'),
    ('\u{30a}', 'r'),
    ('\u{30c}', 'v'),
    ('\u{327}', 'c'),
];
