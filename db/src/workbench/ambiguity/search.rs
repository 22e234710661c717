//! The bounded search for ambiguous inputs. Its steps are counted, not timed, so it always finds
//! the same. It does not know how inputs are made or parsed.

use std::hash::BuildHasher;

use fastrand::Rng;
use foldhash::HashSet;
use foldhash::quality::FixedState;

use super::forest::{Forest, Id};
use super::inputs::{Inputs, MAX_TOKENS, OfLength, Progress};
use super::sites::{Site, Verdict, sites};
use super::trees::Lexed;
use super::wording::describe;
use crate::grammar::{self, Item, Kind, Label, Written};
use crate::workbench::names::written_names;
use crate::workbench::report::Source;
use crate::workbench::tokens::Speller;
use crate::workbench::{Finding, Report, Search};

/// The steps that a search takes unless it is told otherwise.
const STEPS_PER_RULE: u64 = 40_000;
const FEWEST_STEPS: u64 = 1_000_000;
const MOST_STEPS: u64 = 40_000_000;
/// What one witness may take beyond the search's limit.
const WITNESS_STEPS: u64 = 200_000;
/// Ambiguities that are found, and that are reported.
const MAX_FOUND: usize = 2000;
const MAX_REPORTED: usize = 40;
/// Inputs that are remembered, so as not to be tried twice.
const MAX_REMEMBERED: usize = 2_000_000;

/// Tells rules apart, other than the copies that `priorities` makes of one.
type RuleKey = (Option<Label>, usize);
type Key = (Verdict, [RuleKey; 2]);

struct Searcher<'a> {
    forest: Forest<'a>,
    inputs: Inputs<'a>,
    speller: &'a Speller<'a>,
    source: &'a Source,
    ranked: &'a HashSet<String>,
    names: Vec<&'a str>,
    /// The steps at which the stage in hand ends.
    limit: u64,
    tried: HashSet<u64>,
    known: HashSet<Key>,
    /// With their witnesses' lengths.
    found: Vec<(Key, usize, Finding)>,
    extent: Search,
}

/// Gives `None` if there is nothing to search: no input can be spelled, or the priorities are wrong.
pub(in crate::workbench) fn search(
    written: &Written,
    speller: &Speller,
    source: &Source,
    steps: Option<u64>,
) -> Option<Report> {
    let mut rules = written.rules.clone();
    rules
        .rules
        .retain(|rule| rule.body.iter().all(|item| !matches!(item, Item::Token(kind) if !speller.can_spell(*kind))));
    grammar::keep_useful(&mut rules, &[written.rules.start]);
    let steps = steps.unwrap_or((STEPS_PER_RULE * rules.rules.len() as u64).clamp(FEWEST_STEPS, MOST_STEPS));
    let ranked = written.ranked.as_ref().filter(|_| steps > 0 && !rules.rules.is_empty())?;
    let (forest, inputs, names) = (Forest::new(&rules), Inputs::new(&rules), written_names(&written.rules));
    let (tried, known, found, extent) = Default::default();
    let mut searcher =
        Searcher { forest, inputs, speller, source, ranked, names, limit: steps / 4, tried, known, found, extent };
    searcher.exhaust();
    if !searcher.extent.is_complete {
        searcher.limit = steps / 4 * 3;
        searcher.nest();
        searcher.limit = steps;
        let mut rng = Rng::with_seed(0);
        while searcher.goes_on().is_some() {
            searcher.inputs.steps += 1;
            searcher.inputs.random(&mut rng).and_then(|tokens| searcher.attempt(&tokens));
        }
    }
    Some(searcher.report())
}

impl Searcher<'_> {
    /// `None` once the stage's steps are spent.
    fn goes_on(&mut self) -> Option<()> {
        self.forest.steps += std::mem::take(&mut self.inputs.steps);
        (self.forest.steps < self.limit && self.found.len() < MAX_FOUND).then_some(())
    }

    /// Tries all inputs, by increasing length.
    fn exhaust(&mut self) -> Option<()> {
        for len in 0..MAX_TOKENS {
            let mut all = OfLength::new(&self.inputs, len);
            loop {
                self.goes_on()?;
                match all.step(&mut self.inputs) {
                    Progress::Input(tokens) => self.attempt(&tokens)?,
                    Progress::Working => {}
                    Progress::Finished => break,
                    Progress::Stuck => return None,
                }
            }
            (self.extent.exhaustive_tokens, self.extent.is_complete) = (len as u32, !all.saw_longer);
            all.saw_longer.then_some(())?;
        }
        None
    }

    /// Tries each rule, and then each rule inside those that can hold themselves.
    fn nest(&mut self) -> Option<()> {
        let rules = &self.forest.rules.rules;
        for rule in rules {
            for form in self.inputs.forms(rule) {
                self.inputs.sentence(rule.head.index(), &form).map_or(Some(()), |tokens| self.attempt(&tokens))?;
            }
            self.goes_on()?;
        }
        // Rules of the same category are the likeliest to clash.
        for is_near in [true, false] {
            for rule in rules {
                for ([before, after], fillers) in self.inputs.nests(rule) {
                    for inner in
                        fillers.iter().map(|&inner| &rules[inner]).filter(|inner| (inner.head == rule.head) == is_near)
                    {
                        for form in self.inputs.forms(inner) {
                            self.attempt(&[&before[..], &form, &after].concat())?;
                        }
                    }
                }
                self.goes_on()?;
            }
        }
        Some(())
    }

    fn key(&self, site: &Site) -> Key {
        let mut pair = site.readings.each_ref().map(|reading| {
            let rule = &self.forest.rules.rules[reading.rule];
            (rule.label, if rule.label.is_some() { rule.at } else { reading.rule })
        });
        pair.sort_unstable();
        (site.verdict, pair)
    }

    /// Records the new ambiguities of one input. Gives `None` if the steps run out first.
    fn attempt(&mut self, tokens: &[Kind]) -> Option<()> {
        self.goes_on()?;
        self.forest.steps += tokens.len() as u64;
        let hash = FixedState::default().hash_one(tokens);
        if self.tried.contains(&hash) {
            return Some(());
        }
        let root = self.forest.parse(tokens, self.limit).ok()?;
        self.tried.extend((self.tried.len() < MAX_REMEMBERED).then_some(hash));
        let Some(root) = root else { return Some(()) };
        self.extent.inputs += 1;
        self.extent.longest_tokens = self.extent.longest_tokens.max(tokens.len() as u32);
        let keys: Vec<Key> = sites(&mut self.forest, root, self.ranked).iter().map(|site| self.key(site)).collect();
        for key in keys {
            if !self.known.contains(&key) && self.goes_on().is_some() {
                let shortest = self.shrink(tokens.to_vec(), key);
                if let Some(finding) = self.witness(&shortest, key) {
                    self.known.insert(key);
                    self.found.push((key, shortest.len(), finding));
                }
            }
        }
        Some(())
    }

    /// Parses some tokens, and gives their root and their site of this kind.
    fn find(&mut self, tokens: &[Kind], key: Key) -> Option<(Id, Site)> {
        let root = self.forest.parse(tokens, self.forest.steps + WITNESS_STEPS).ok()??;
        sites(&mut self.forest, root, self.ranked)
            .into_iter()
            .find(|site| self.key(site) == key)
            .map(|site| (root, site))
    }

    /// Makes the text around an ambiguity, and each part inside it, as short as it can be.
    fn shrink(&mut self, mut tokens: Vec<Kind>, key: Key) -> Vec<Kind> {
        let limit = self.forest.steps + WITNESS_STEPS;
        while let Some((_, site)) = self.find(&tokens, key) {
            let text = |id| self.forest.tokens(id).start as usize..self.forest.tokens(id).end as usize;
            let head = |id| self.forest.rule(id).head.index();
            let mut shorter = Vec::from_iter(self.inputs.sentence(head(site.node), &tokens[text(site.node)]));
            let mut pending: Vec<Id> = site.readings.iter().flat_map(|reading| reading.nodes()).collect();
            let mut seen = HashSet::default();
            while let Some(id) = pending.pop() {
                if let Some(least) = self.inputs.shortest[head(id)].as_ref().filter(|_| seen.insert(id)) {
                    shorter.push([&tokens[..text(id).start], least, &tokens[text(id).end..]].concat());
                    pending.extend(self.forest.reading(id).nodes());
                }
            }
            shorter.retain(|other| other.len() < tokens.len());
            shorter.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
            shorter.dedup();
            match shorter.into_iter().find(|other| self.forest.steps < limit && self.find(other, key).is_some()) {
                Some(other) => tokens = other,
                None => break,
            }
        }
        tokens
    }

    /// Spells some tokens, and reports the ambiguity only if the text that is lexed again has it.
    fn witness(&mut self, tokens: &[Kind], key: Key) -> Option<Finding> {
        self.speller.spellings(tokens).into_iter().find_map(|text| {
            self.forest.steps += 100 + text.len() as u64;
            let (kinds, spans) = self.speller.lex(&text);
            let (root, site) = self.find(&kinds, key)?;
            let trees =
                Lexed { text: text.as_bytes(), kinds: &kinds, spans: &spans }.whole_trees(&self.forest, root, &site);
            let finding = describe(&self.forest, &site, &self.names, self.source);
            (trees.len() == 2 || site.verdict == Verdict::SameTree).then_some(Finding {
                input: Some(text),
                trees,
                ..finding
            })
        })
    }

    /// Of too many ambiguities, those that bring in another rule come first.
    fn report(mut self) -> Report {
        self.found.sort_by_key(|((verdict, _), len, _)| (*verdict, *len));
        let (mut rules, mut messages) = (HashSet::default(), HashSet::default());
        self.found.retain(|(.., finding)| messages.insert((finding.place.start, finding.message.clone())));
        let rank = |((verdict, pair), _, finding): (Key, usize, Finding)| {
            let is_new = pair.map(|rule| rules.insert(rule)).contains(&true);
            ((verdict != Verdict::Open, !is_new), finding)
        };
        let mut ranked: Vec<_> = self.found.into_iter().map(rank).collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        Report {
            omitted: ranked.len().saturating_sub(MAX_REPORTED) as u32,
            findings: ranked.into_iter().take(MAX_REPORTED).map(|(_, finding)| finding).collect(),
            search: Some(Search { steps: self.forest.steps, ..self.extent }),
        }
    }
}
