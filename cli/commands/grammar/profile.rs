//! `parsedb grammar profile`: adds up the profiles of some files, and prints them. It counts no work itself.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use parsedb_db::Chooser;
use parsedb_db::workbench::{Profile, RangeCost, RuleCost};
use serde_json::{Value, json};

use super::{counted, counted_by, print, with_file};
use crate::args::grammar::GrammarProfile;
use crate::commands::check::work_to_json;
use crate::folders::Search;
use crate::outcome::{Failure, Outcome};
use crate::session::{self, Need};
use crate::{grammar_flag, progress, terminal};

pub(super) fn run(args: &GrammarProfile) -> Result<Outcome, Failure> {
    let ((written, paths), is_json) = (args.subject.with(&args.files), args.listing.json);
    if paths.is_empty() {
        return Err(Failure::Message("name at least one file to profile".into()));
    }
    session::with_backend(&args.listing.place, Need::Optional, |backend| {
        let (grammar, mut total, mut outcome) =
            (grammar_flag::load(backend, &written, args.subject.entry.as_deref())?, Total::default(), Outcome::Clean);
        let chooser = Chooser::new(backend.list_grammars()?, Some(grammar.info.clone()));
        let bar = progress::unless_typed(&paths, || progress::bar("files"));
        for file in counted_by(&bar, Search::new(&chooser).files(&paths)) {
            let Some(profile) = with_file(&file, &bar, is_json, |text| backend.profile_text(&grammar.choice, text))?
            else {
                outcome = Outcome::Failed;
                continue;
            };
            let errors = (profile.syntax_errors > 0).then(|| counted(profile.syntax_errors, "syntax error"));
            if let Some(trouble) = profile.refusal.as_ref().or(errors.as_ref()) {
                terminal::notice(format_args!("{}: {trouble}; its profile is partial", terminal::path(&file.path)));
                outcome = outcome.max(Outcome::Findings);
            }
            if is_json {
                bar.suspend(|| print(&terminal::json_line(&to_json(&file.path, &profile))))?;
            }
            total.add(&file.path, profile, args.top);
        }
        drop(bar);
        if total.files == 0 && outcome == Outcome::Clean {
            return Err(Failure::Message("no file of this grammar was found".into()));
        } else if total.files > 0 && !is_json {
            print(
                &total
                    .lines(args.top)
                    .iter()
                    .map(|line| terminal::printable(line.trim_end()) + "\n")
                    .collect::<String>(),
            )?;
        }
        Ok(outcome)
    })
}

#[derive(Default)]
struct Total {
    files: u64,
    /// Without rules and ranges.
    sum: Profile,
    rules: BTreeMap<String, RuleCost>,
    /// The costliest so far, with their files.
    ranges: Vec<(String, RangeCost)>,
}

impl Total {
    fn add(&mut self, path: &Path, profile: Profile, top: usize) {
        let sum = &mut self.sum;
        self.files += 1;
        sum.is_peg = profile.is_peg;
        sum.bytes += profile.bytes;
        sum.tokens += profile.tokens;
        sum.steps += profile.steps;
        sum.steps_saved += profile.steps_saved;
        sum.memo_entries += profile.memo_entries;
        sum.fragments += profile.fragments;
        sum.work += profile.work;
        for rule in profile.rules {
            let add = |sum: &mut RuleCost| {
                sum.steps += rule.steps;
                sum.calls += rule.calls;
                sum.memo_hits += rule.memo_hits;
            };
            self.rules.entry(rule.name.clone()).and_modify(add).or_insert(rule);
        }
        self.ranges.extend(profile.ranges.into_iter().map(|range| (terminal::path(path), range)));
        self.ranges.sort_by_key(|(_, range)| Reverse(range.steps));
        self.ranges.truncate(top);
    }

    fn costliest(&self, top: usize) -> impl Iterator<Item = &RuleCost> {
        let mut rules: Vec<&RuleCost> = self.rules.values().collect();
        rules.sort_by_key(|rule| Reverse((rule.steps, rule.calls)));
        rules.into_iter().take(top)
    }

    fn peg_lines(&self, top: usize) -> Vec<String> {
        let (Profile { bytes, steps, memo_entries, work, .. }, files) = (&self.sum, counted(self.files, "file"));
        let mut lines = vec![
            format!("{files}, {bytes} bytes: {steps} steps, {:.1} for each byte", ratio(*steps, *bytes)),
            String::new(),
            format!("{:>12} {:>12}  Rule", "Calls", "Memo hits"),
        ];
        lines.extend(self.costliest(top).map(|rule| format!("{:12} {:12}  {}", rule.calls, rule.memo_hits, rule.name)));
        let (calls, hits) = self.rules.values().fold((0, 0), |sum, rule| (sum.0 + rule.calls, sum.1 + rule.memo_hits));
        let known = bytes.saturating_sub(work.lexed_bytes);
        lines.extend([
            String::new(),
            format!(
                "The memo had {memo_entries} entries, and answered {hits} of {calls} calls ({})",
                share(hits, calls)
            ),
            format!("The caches and the store had the verdict on {known} of {bytes} bytes ({})", share(known, *bytes)),
        ]);
        lines
    }

    fn lines(&self, top: usize) -> Vec<String> {
        if self.sum.is_peg {
            return self.peg_lines(top);
        }
        let Profile { bytes, tokens, steps, steps_saved, memo_entries, fragments, work, .. } = self.sum;
        let files = counted(self.files, "file");
        let mut lines = vec![
            format!(
                "{files}, {bytes} bytes, {tokens} tokens: {steps} steps, {:.1} for each token",
                ratio(steps, tokens)
            ),
            String::new(),
            format!("{:>12} {:>7}  Rule", "Steps", "Share"),
        ];
        for rule in self.costliest(top) {
            let line = rule.place.map(|place| format!(", line {}", place.line)).unwrap_or_default();
            lines.push(format!("{:12} {:>7}  {}{line}", rule.steps, share(rule.steps, steps), rule.name));
        }

        lines.extend([String::new(), format!("{:>12} {:>7} {:>10}  Range", "Steps", "Share", "Per token")]);
        for (path, RangeCost { place, end_line, tokens, steps: own, .. }) in &self.ranges {
            let end = if *end_line > place.line { format!(" to line {end_line}") } else { String::new() };
            let (share, density) = (share(*own, steps), ratio(*own, *tokens));
            lines.push(format!("{own:12} {share:>7} {density:10.1}  {path}:{}:{}{end}", place.line, place.column));
        }

        let unlexed = bytes.saturating_sub(work.lexed_bytes);
        let uncharted = fragments.saturating_sub(work.fragments_computed);
        lines.extend([
            String::new(),
            "Saved with empty caches".into(),
            format!(
                "  {steps_saved} more steps ({}), by repeats within a file",
                share(steps_saved, steps + steps_saved)
            ),
            format!("  all but {memo_entries} operations on cells, by the memo"),
            "Saved in this run, by the caches and the store".into(),
            format!("  lexing {unlexed} of {bytes} bytes ({})", share(unlexed, bytes)),
            format!("  charting {uncharted} of {fragments} fragments ({})", share(uncharted, fragments)),
        ]);
        lines
    }
}

fn ratio(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}

fn share(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * ratio(part, whole))
}

fn to_json(path: &Path, profile: &Profile) -> Value {
    let rule = |RuleCost { name, place, steps, calls, memo_hits, .. }: &RuleCost| match profile.is_peg {
        true => json!({ "name": name, "calls": calls, "memo_hits": memo_hits }),
        false => json!({ "name": name, "line": place.map(|place| place.line), "steps": steps }),
    };
    let range = |RangeCost { place, end_line, tokens, steps, .. }: &RangeCost| {
        json!({
            "start": place.start,
            "end": place.end,
            "line": place.line,
            "column": place.column,
            "end_line": end_line,
            "tokens": tokens,
            "steps": steps,
        })
    };
    json!({
        "path": path.to_string_lossy(),
        "bytes": profile.bytes,
        "tokens": profile.tokens,
        "syntax_errors": profile.syntax_errors,
        "refusal": profile.refusal,
        "steps": profile.steps,
        "steps_saved": profile.steps_saved,
        "memo_entries": profile.memo_entries,
        "fragments": profile.fragments,
        "work": work_to_json(profile.work),
        "rules": profile.rules.iter().map(rule).collect::<Value>(),
        "ranges": profile.ranges.iter().map(range).collect::<Value>(),
    })
}
