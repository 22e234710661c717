//! A tree as a document for pdflatex. The layout is done here, in characters of a typewriter font,
//! because TeX's tree packages run out of memory and of depth on real files.

use std::io::{self, Write};

use super::figures::{Figure, Style, figures, shown};
use crate::syntax::tree::Tree;

/// In points: a character's width, and the distance between two levels.
const CHARACTER: f32 = 5.25;
const LEVEL: f32 = 30.0;
const MARGIN: f32 = 12.0;
/// TeX knows no length over 16,383 points, and keeps a whole page in memory.
const LARGEST_PAGE: f32 = 14_000.0;
const MOST_ON_A_PAGE: usize = 5000;
/// A listing is indented no further than this.
const DEEPEST: usize = 40;

const PREAMBLE: &str = r"\usepackage{color}
\pagestyle{empty}
\setlength{\parindent}{0pt}\setlength{\topskip}{0pt}\setlength{\unitlength}{1pt}\setlength{\fboxsep}{1pt}
\newcommand{\node}[1]{\strut#1}
\newcommand{\token}[1]{\fbox{\strut#1}}
\newcommand{\fault}[1]{\textcolor{red}{\fbox{\strut#1}}}
\newcommand{\skipper}{\kern12pt}
\newcommand{\passer}{\kern4pt\vrule height11pt depth6pt\kern7.6pt}
\newcommand{\forker}{\kern4pt\vrule height11pt depth6pt\vrule height3pt depth-2.6pt width5.6pt\kern2pt}
\newcommand{\finisher}{\kern4pt\vrule height11pt depth-2.6pt\vrule height3pt depth-2.6pt width5.6pt\kern2pt}
\newcommand{\row}[1]{\nointerlineskip\hbox{\vrule height11pt depth6pt width0pt#1}\penalty0}
\begin{document}\ttfamily
";

/// From the top down on one page of its own size, or if no page is so large, as an indented listing.
pub(super) fn print(tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
    let figures: Vec<Figure> = figures(tree).collect();
    let spots = (figures.len() <= MOST_ON_A_PAGE).then(|| lay_out(&figures));
    let fits = |spots: &Vec<Spot>| size(spots).iter().all(|&length| length <= LARGEST_PAGE);
    match spots.filter(fits) {
        Some(spots) => drawing(&figures, &spots, out)?,
        None => listing(&figures, out)?,
    }
    out.write_all(br"\end{document}")
}

fn begin([width, height]: [f32; 2], out: &mut dyn Write) -> io::Result<()> {
    let (width, height) = (width + 2.0 * MARGIN + 1.0, height + 2.0 * MARGIN + 1.0);
    writeln!(out, r"\documentclass{{article}}")?;
    writeln!(out, r"\usepackage[paperwidth={width:.0}pt,paperheight={height:.0}pt,margin={MARGIN}pt]{{geometry}}")?;
    out.write_all(PREAMBLE.as_bytes())
}

/// The fonts that every pdflatex has cover only ASCII.
fn characters(figure: &Figure) -> impl Iterator<Item = char> {
    shown(&figure.text, |own| matches!(own, ' '..='~'))
}

fn width(figure: &Figure) -> f32 {
    (characters(figure).count() + 2) as f32 * CHARACTER
}

/// All but letters and digits go by their place in the font, so that none is a command.
fn label(figure: &Figure) -> String {
    let command = match figure.style {
        Style::Node => r"\node{",
        Style::Token => r"\token{",
        Style::Fault => r"\fault{",
    };
    let spell = |character: char| match character {
        ' ' => r"\ ".into(),
        '\'' => r"\symbol{13}".into(),
        '`' => r"\symbol{18}".into(),
        _ if character.is_ascii_alphanumeric() => character.to_string(),
        _ => format!(r"\symbol{{{}}}", u32::from(character)),
    };
    [command.into()].into_iter().chain(characters(figure).map(spell)).chain(["}".into()]).collect()
}

#[derive(Clone, Copy, Default)]
struct Spot {
    /// The room of the figure and all beneath it, and of just its children.
    width: f32,
    inner: f32,
    middle: f32,
    depth: f32,
    /// The middles of its first and last child.
    children: Option<[f32; 2]>,
}

fn lay_out(figures: &[Figure]) -> Vec<Spot> {
    let mut spots = vec![Spot::default(); figures.len()];
    for (index, figure) in figures.iter().enumerate().rev() {
        spots[index].width = spots[index].inner.max(width(figure));
        figure.parent.inspect(|&parent| spots[parent].inner += spots[index].width);
    }
    // For each figure, where its next child's room starts.
    let mut next: Vec<f32> = Vec::with_capacity(figures.len());
    for (index, figure) in figures.iter().enumerate() {
        let (Spot { width, inner, .. }, left) = (spots[index], figure.parent.map_or(0.0, |parent| next[parent]));
        if let Some(parent) = figure.parent {
            next[parent] += width;
            spots[index].depth = spots[parent].depth + LEVEL;
        }
        spots[index].middle = left + width / 2.0;
        next.push(left + (width - inner) / 2.0);
    }
    for (index, figure) in figures.iter().enumerate().rev() {
        let spot = &mut spots[index];
        if let Some([first, last]) = spot.children {
            let play = (spot.width - width(figure)) / 2.0;
            spot.middle = first.midpoint(last).clamp(spot.middle - play, spot.middle + play);
        }
        let middle = spot.middle;
        figure.parent.inspect(|&parent| spots[parent].children.get_or_insert([middle; 2])[0] = middle);
    }
    spots
}

fn size(spots: &[Spot]) -> [f32; 2] {
    [spots[0].width, spots.iter().map(|spot| spot.depth).fold(0.0, f32::max) + 16.0]
}

fn drawing(figures: &[Figure], spots: &[Spot], out: &mut dyn Write) -> io::Result<()> {
    let [width, height] = size(spots);
    begin([width, height], out)?;
    writeln!(out, r"\begin{{picture}}({width:.1},{height:.1})")?;
    for (figure, &Spot { middle: x, depth, children, .. }) in figures.iter().zip(spots) {
        let y = height - 8.0 - depth;
        writeln!(out, r"\put({x:.1},{y:.1}){{\makebox(0,0){{{}}}}}", label(figure))?;
        if figure.parent.is_some() {
            writeln!(out, r"\put({x:.1},{:.1}){{\line(0,1){{7.6}}}}", y + 7.4)?;
        }
        if let Some([first, last]) = children {
            let (left, bar) = (first.min(x), y - LEVEL / 2.0);
            writeln!(out, r"\put({x:.1},{bar:.1}){{\line(0,1){{7.6}}}}")?;
            writeln!(out, r"\put({left:.1},{bar:.1}){{\line(1,0){{{:.1}}}}}", last.max(x) - left)?;
        }
    }
    writeln!(out, r"\end{{picture}}")
}

fn listing(figures: &[Figure], out: &mut dyn Write) -> io::Result<()> {
    let (mut depths, mut last_children) = (Vec::with_capacity(figures.len()), vec![0; figures.len()]);
    for (index, figure) in figures.iter().enumerate() {
        depths.push(figure.parent.map_or(0, |parent| depths[parent] + 1));
        figure.parent.inspect(|&parent| last_children[parent] = index);
    }
    let reach = |(figure, &depth): (&Figure, &usize)| 12.0 * depth.min(DEEPEST + 4) as f32 + width(figure);
    begin([figures.iter().zip(&depths).map(reach).fold(570.0, f32::max), 820.0], out)?;
    // For each level above the figure in hand, whether more follows there.
    let mut goes_on = Vec::new();
    for (index, (figure, &depth)) in figures.iter().zip(&depths).enumerate() {
        goes_on.truncate(depth.saturating_sub(1));
        let above = goes_on.iter().take(DEEPEST).map(|&more| if more { r"\passer" } else { r"\skipper" });
        write!(out, r"\row{{{}", above.collect::<String>())?;
        if let Some(more) = figure.parent.map(|parent| last_children[parent] > index) {
            out.write_all(if more { br"\forker" } else { &br"\finisher"[..] })?;
            goes_on.push(more);
        }
        if depth > DEEPEST {
            write!(out, r"{{\tiny {depth} }}")?;
        }
        writeln!(out, "{}}}", label(figure))?;
    }
    Ok(())
}
