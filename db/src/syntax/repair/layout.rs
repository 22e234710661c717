//! Edits of the text where indentation makes blocks: one line moved, or a bracket closed where the
//! indentation says. Inside an open bracket the lexer sees no lines, so only lexing again shows what such an edit does.

use super::mender::{Mender, Proposal};
use super::strings::loose_ending;
use super::view::{INDENTS, Look};
use crate::grammar::{Kind, Lines};

/// So many edits of each kind are tried.
const TRIES: usize = 12;

impl Mender<'_, '_, '_> {
    pub(super) fn has_layout(&self) -> bool {
        matches!(self.measurer.engine.compiled.layout.lines, Lines::Indentation { .. } | Lines::Offside(_))
    }

    fn is_added(&self, at: u32) -> bool {
        self.view.bytes(at).is_empty()
    }

    /// The first tokens of the lines in view that begin a statement, with their indentation.
    fn statement_lines(&self) -> Vec<(u32, u32)> {
        let is_offside = matches!(self.measurer.engine.compiled.layout.lines, Lines::Offside(_));
        let lines = self.view.lines_after(self.view.start).filter(|&at| at < self.eof() && !self.is_added(at));
        lines
            .filter(|&at| is_offside || self.is_added(at - 1))
            .filter_map(|at| Some((at, self.view.indent(at)?)))
            .collect()
    }

    /// The error's line, the one before, or the one that heads the lines before it, each at the columns around it.
    pub(super) fn moved_lines(&self) -> Vec<Proposal> {
        let lines = self.statement_lines();
        let own = lines.partition_point(|&(at, _)| at < self.error);
        let next = lines.get(own).map_or(self.view.end(), |&(at, _)| at);
        if !(self.error..next).all(|at| self.is_added(at)) || self.looks.of(self.view.kind(self.error)) == Look::Pause {
            return Vec::new();
        }
        let indent = |index: usize| lines.get(index).map(|&(_, indent)| indent);
        let mut steps = Vec::from_iter(
            lines.windows(2).filter_map(|pair| pair[1].1.checked_sub(pair[0].1)).filter(|&step| step > 0),
        );
        steps.sort_unstable();
        let unit = steps.chunk_by(u32::eq).max_by_key(|equal| equal.len()).map_or(4, |equal| equal[0]);
        let heads = [indent(own).unwrap_or(0), indent(own).unwrap_or(0) + 1, indent(own.wrapping_sub(1)).unwrap_or(0)];
        let heads = heads.map(|column| lines[..own].iter().rposition(|&(_, other)| other < column));
        let mut moves = Vec::new();
        let is_mixed = self.looks.of(self.view.kind(self.error)) == Look::Junk && self.mixes_tabs(self.error);
        for (rank, line) in [Some(own), own.checked_sub(1)].into_iter().chain(heads).flatten().enumerate() {
            let Some(now) = indent(line).filter(|_| lines[line].0 > self.reader.floor || self.reader.floor == 1) else {
                continue;
            };
            let [above, below] = [line.wrapping_sub(1), line + 1].map(indent);
            let (mut least, earlier) = (u32::MAX, lines[..line].iter().rev());
            let open = earlier
                .filter_map(|&(_, other)| (other < least).then(|| std::mem::replace(&mut least, other)).map(|_| other));
            let beside =
                [below, above.map(|above| above + unit), below.and_then(|below| below.checked_sub(unit)), Some(0)];
            for column in open.chain(beside.into_iter().flatten()).filter(|&column| column != now || is_mixed) {
                // A line that stands out is the likeliest to be wrong.
                let is_between = above == Some(column) && below == Some(column);
                let is_odd = now % unit != 0 || above.is_some_and(|above| now > above + unit);
                moves.push(((!is_odd, column % unit != 0, !is_between, rank, column.abs_diff(now)), line, column));
            }
        }
        moves.sort_unstable();
        let mut tried = foldhash::HashSet::default();
        let moves = moves.into_iter().filter(|&(_, line, column)| tried.insert((line, column))).take(TRIES);
        moves.map(|(_, line, column)| self.moved(&lines, line, column, is_mixed)).collect()
    }

    fn moved(&self, lines: &[(u32, u32)], line: usize, column: u32, is_mixed: bool) -> Proposal {
        let blanks = |at: u32| {
            let end = self.view.bytes(at).start;
            let before = self.text.slice(end.saturating_sub(1024)..end);
            end - before.iter().rev().take_while(|byte| b" \t".contains(byte)).count() as u32..end
        };
        let (at, now) = lines[line];
        let model = lines.iter().find(|&&(_, other)| other == column).map(|&(model, _)| self.text.slice(blanks(model)));
        let new =
            model.map_or_else(|| " ".repeat(column.min(1024) as usize), |model| String::from_utf8_lossy(&model).into());
        let (message, verb) = match column < now {
            _ if is_mixed => ("this line's mix of tabs and spaces matches no block", "indent"),
            true => ("this line is indented too far", "unindent"),
            false => ("this line is not indented far enough", "indent"),
        };
        let title = Some(format!("{verb} it to column {}", new.len() + 1));
        Proposal { marked: self.view.bytes(at), title, ..Proposal::saying(blanks(at), Some(new), message.into()) }
    }

    /// Ends the statement's open string and brackets at a line's end, or before the symbol that ends a line.
    pub(super) fn closed_brackets(&mut self) -> Vec<Proposal> {
        let last = (self.view.start..self.error).rfind(|&at| !self.is_added(at)).unwrap_or(self.view.start);
        let first = (self.view.start..last).rfind(|&at| self.is_added(at)).map_or(self.view.start, |at| at + 1);
        let (mut open, mut all, mut indent) = (Vec::<(u32, u32)>::new(), Vec::new(), 0);
        let unfinished = self.unfinished().filter(|(kind, _)| !kind.is_trivia());
        for at in first.max(self.reader.floor)..=(last + 1).min(self.eof()) {
            let look = self.looks.of(self.view.kind(at));
            let next = (at..self.view.end()).find(|&next| !self.is_added(next)).and_then(|next| self.view.indent(next));
            if let Some((own, &(opener, opened))) =
                next.or((at > last && self.is_added(at)).then_some(0)).zip(open.last())
            {
                let is_first_line = self.view.lines_after(opener).next().is_none_or(|line| line >= at);
                if all.len() < TRIES && (own <= opened && !matches!(look, Look::Closer(0..INDENTS)) || is_first_line) {
                    self.close_before(at, &open, own <= opened, &mut all);
                }
            }
            indent = self.view.indent(at).unwrap_or(indent);
            match look {
                _ if self.is_added(at) || at > last => {}
                Look::Opener(_) => open.push((at, indent)),
                Look::Closer(_) => _ = open.pop(),
                _ => {}
            }
        }
        if let Some((kind, _)) = unfinished {
            all.splice(..0, self.closed_strings(kind, &open));
        } else if let Some(&(opener, _)) = open.last() {
            // The error may be on the opener's own line, as at the `:` of a header.
            let line_end = self.view.lines_after(self.error).next().unwrap_or(self.error).min(self.eof());
            let ends = (self.error..line_end).rfind(|&at| !self.is_added(at)).map(|at| at + 1);
            ends.into_iter().for_each(|end| self.close_before(end, &open, true, &mut all));
            all.retain(|proposal| proposal.range.start >= self.view.bytes(opener.min(open[0].0)).end);
        }
        all
    }

    fn closers(&self, open: &[(u32, u32)]) -> String {
        let closer = |&(at, _): &(u32, u32)| match self.looks.of(self.view.kind(at)) {
            Look::Opener(pair) => self.example(self.looks.find(Look::Closer(pair))?),
            _ => None,
        };
        open.iter().rev().filter_map(closer).collect()
    }

    /// `end` is the token after a line. `is_outdented` says that the next line is not part of it by its indentation.
    fn close_before(&mut self, end: u32, open: &[(u32, u32)], is_outdented: bool, all: &mut Vec<Proposal>) {
        let (opener, last) = (open[open.len() - 1].0, end - 1);
        let (message, marked) = (self.never_closed(opener), self.view.bytes(opener));
        let insert = |at: u32, new: String| Proposal {
            marked: marked.clone(),
            ..Proposal::saying(at..at, Some(new), message.clone())
        };
        let (line_end, innermost) = (self.view.bytes(last).end, self.closers(&open[open.len() - 1..]));
        let ends_in_symbol = matches!(self.looks.of(self.view.kind(last)), Look::Operator | Look::Pause);
        let before_symbol = ends_in_symbol.then(|| insert(self.view.bytes(last - 1).end, innermost.clone()));
        let is_nested = open.len() > 1;
        all.extend(before_symbol.clone().filter(|_| is_nested || !is_outdented));
        if is_outdented {
            all.push(insert(line_end, innermost));
            all.extend(before_symbol.filter(|_| !is_nested));
            all.extend(is_nested.then(|| insert(line_end, self.closers(open))));
        }
        // A half-typed line needs more than its closers.
        if end <= self.error && is_outdented {
            all.extend(self.ending_of_line(end).map(|new| Proposal { is_sure: false, ..insert(line_end, new) }));
        }
    }

    /// The shortest text that ends the statement before a token.
    fn ending_of_line(&mut self, end: u32) -> Option<String> {
        self.reach_back(end);
        self.reader.seek(self.measurer, end).ok()?;
        let ending = self.reader.runner.completion(self.measurer.ops())?;
        Some(Vec::from_iter(ending.into_iter().take(16).map_while(|kind| self.example(kind))).join(" "))
    }

    /// The string ends with its line, or before the punctuation at the end of that.
    fn closed_strings(&self, kind: Kind, open: &[(u32, u32)]) -> Vec<Proposal> {
        let own = self.view.bytes(self.error);
        let rest = self.view.text_in(own.start..own.start + 1000);
        // Blanks at the line's end were most likely typed as part of the string.
        let line = rest.split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
        let Some(quote) = self.measurer.engine.compiled.lexer.finish(line, kind) else { return Vec::new() };
        let loose = loose_ending(&line[own.len().min(line.len())..]);
        let insert = |back: usize, new: String, is_sure| {
            let (at, message) =
                (own.start + (line.len() - back) as u32, "this string is not closed on its line".into());
            Proposal { marked: own.clone(), is_sure, ..Proposal::saying(at..at, Some(new), message) }
        };
        let blanks = line.len() - line.trim_ascii_end().len();
        let before_blanks = if blanks > 0 { loose_ending(line.trim_ascii_end()) } else { 0 };
        let backs = (0..=loose).rev().chain((blanks + 1..=blanks + before_blanks).rev());
        let mut all = Vec::from_iter(backs.map(|back| insert(back, quote.clone(), true)));
        all.extend((!open.is_empty()).then(|| insert(0, quote + &self.closers(open), false)));
        all
    }
}
