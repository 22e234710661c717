//! Infers follow restrictions from an ordered grammar's own order of choice, so that charts never hold the readings
//! which are sure to lose.
//!
//! A *site* is a place where a category could go on with a *tail* and does not: the end of a loop, an empty
//! option, or a rule that another one extends. Say that a token follows a site. If each rule that can take the token
//! there takes it as the start of such a tail, and could do without that tail, then handing the tail to the site
//! gives another reading, which wins. So the token may be forbidden after the site, and no text is lost.

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use super::sets::Sets;
use super::{Category, Item, Kind, Order, Rule, Rules};

/// After so many visits to rules, no more restrictions are inferred.
const MAX_STEPS: usize = 10_000_000;
/// How far `is_made_of` looks into categories.
const DEPTH: usize = 4;

pub(super) fn restrict(rules: &mut Rules) {
    let (grammar, mut steps, mut found) = (Grammar::new(rules), 0, Vec::new());
    let mut wholes = HashMap::default();
    for site in grammar.sites() {
        let mut open = grammar.sets.none();
        site.tails.keys().for_each(|tail| grammar.sets.add_first(tail, &mut open));
        open.intersect_with(&grammar.sets.follow[site.category.index()]);
        open.remove(Kind::EOF.index());
        if !open.is_clear() && !rules.greedy.contains(&site.category) {
            let (handed, seen, pending) = (grammar.sets.none(), HashSet::default(), Vec::new());
            let (grammar, wholes, steps) = (&grammar, &mut wholes, &mut steps);
            open = Proof { grammar, tails: HashMap::default(), open, handed, seen, pending, wholes, steps }.run(&site);
        }
        if !open.is_clear() {
            found.push((site.category, site.rule, open.ones().map(Kind::at).collect::<Vec<_>>()));
        }
    }
    // The links of a loop cannot see its end, so its restriction goes on a category around it.
    let (mut wrappers, written) = (HashMap::default(), rules.rules.len());
    for (category, rule, unless) in found {
        match rule {
            Some(rule) => rules.rules[rule].unless.extend(unless),
            None => {
                let (wrapper, inner) = (rules.generate_category(), Item::Category(category));
                let at = rules.rules.iter().find(|rule| rule.head == category).map_or(0, |rule| rule.at);
                rules.rules.push(Rule { unless, ..Rule::unlabelled(wrapper, vec![inner], at) });
                wrappers.insert(inner, Item::Category(wrapper));
            }
        }
    }
    for rule in &mut rules.rules[..written] {
        let first = usize::from(is_link(rule));
        rule.body[first..].iter_mut().for_each(|item| *item = wrappers.get(item).copied().unwrap_or(*item));
    }
}

fn is_link(rule: &Rule) -> bool {
    rule.body.len() > 1 && rule.body[0] == Item::Category(rule.head)
}

/// The sequences that a site can take, each with whether the order prefers that it does.
type Tails<'r> = HashMap<&'r [Item], bool>;

struct Site<'r> {
    category: Category,
    /// The rule that stops short, unless the site is the end of a loop.
    rule: Option<usize>,
    tails: Tails<'r>,
}

struct Grammar<'r> {
    rules: &'r [Rule],
    order: Order,
    sets: Sets,
    by_head: Vec<Vec<usize>>,
    /// For each category, the rules that have it, and where.
    uses: Vec<Vec<(usize, usize)>>,
    /// For a rule and a place in it, the rule of the same category that ends there.
    shorter: HashMap<(usize, usize), usize>,
    /// For each category, whether an LR parser can have to reduce empty text before it shifts its first token.
    reduces_first: Vec<bool>,
}

impl<'r> Grammar<'r> {
    fn new(all: &'r Rules) -> Self {
        let (mut by_head, mut uses) = (vec![Vec::new(); all.categories.len()], vec![Vec::new(); all.categories.len()]);
        let (mut by_body, mut shorter) = (HashMap::default(), HashMap::default());
        for (index, rule) in all.rules.iter().enumerate() {
            by_head[rule.head.index()].push(index);
            by_body.entry((rule.head, &rule.body[..])).or_insert(index);
            for (place, item) in rule.body.iter().enumerate() {
                if let Item::Category(category) = item {
                    uses[category.index()].push((index, place));
                }
            }
        }
        for (index, rule) in all.rules.iter().enumerate() {
            let short = |place| Some(((index, place), *by_body.get(&(rule.head, &rule.body[..place]))?));
            shorter.extend((0..rule.body.len().min(64)).filter_map(short));
        }
        let (sets, mut reduces_first) = (Sets::new(all, &[]), vec![false; all.categories.len()]);
        let omits = |rule: &&Rule| matches!(rule.body[..], [first, _, ..] if sets.is_nullable(first));
        let mut pending: Vec<Category> = all.rules.iter().filter(omits).map(|rule| rule.head).collect();
        while let Some(category) = pending.pop() {
            if !std::mem::replace(&mut reduces_first[category.index()], true) {
                let firsts = uses[category.index()].iter().filter(|(_, place)| *place == 0);
                pending.extend(firsts.map(|&(rule, _)| all.rules[rule].head));
            }
        }
        Self { rules: &all.rules, order: all.order, sets, by_head, uses, shorter, reduces_first }
    }

    /// Whether taking a tail is sure to begin with a shift.
    fn begins_by_shifting(&self, tail: &[Item]) -> bool {
        let Some((&Item::Category(first), rest)) = tail.split_first() else { return true };
        !self.reduces_first[first.index()] && (rest.is_empty() || !self.sets.nullable[first.index()])
    }

    fn rules_of(&self, category: Category) -> impl Iterator<Item = &'r Rule> + use<'_, 'r> {
        self.by_head[category.index()].iter().map(|&rule| &self.rules[rule])
    }

    fn sites(&self) -> impl Iterator<Item = Site<'r>> {
        let mut sites = std::collections::BTreeMap::<_, Tails>::new();
        for (index, rule) in self.rules.iter().enumerate() {
            if is_link(rule) && rule.preference >= 0 {
                sites.entry((rule.head, None)).or_default().insert(&rule.body[1..], true);
            }
            // An empty base could not take a link as a whole rule: the loop does that.
            for place in usize::from(is_link(rule))..rule.body.len() {
                if let Some(&short) = self.shorter.get(&(index, place)) {
                    let is_preferred = self.order == Order::Shift || index < short;
                    *sites.entry((rule.head, Some(short))).or_default().entry(&rule.body[place..]).or_default() |=
                        is_preferred;
                }
            }
        }
        sites.into_iter().map(|((category, rule), tails)| Site { category, rule, tails })
    }

    /// The element of a category that is just one or more of it.
    fn repeated(&self, category: Category) -> Option<Item> {
        let &[base, link] = &self.by_head[category.index()][..] else { return None };
        match (&self.rules[base].body[..], &self.rules[link].body[..]) {
            (&[only], &[first, next]) if first == Item::Category(category) && only == next => Some(only),
            _ => None,
        }
    }

    /// An item, and all that can be the whole of it.
    fn wholes(&self, item: Item) -> HashSet<Item> {
        let (mut all, mut pending) = (HashSet::from_iter([item]), vec![item]);
        while let Some(item) = pending.pop() {
            let Item::Category(category) = item else { continue };
            for rule in self.rules_of(category) {
                let solid = rule.body.iter().filter(|&&item| !self.sets.is_nullable(item)).count();
                let is_whole = |item: &&Item| solid == usize::from(!self.sets.is_nullable(**item));
                pending.extend(rule.body.iter().filter(is_whole).filter(|item| all.insert(**item)));
            }
        }
        all
    }
}

/// What may become of the rules around an item, if its text is handed to the site.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Slack {
    /// They need the item.
    None,
    /// They can do without all of it.
    Whole,
    /// It begins an element of a loop, and the rest of that can be read as further elements.
    Loop(Item),
}

/// Follows each way in which a token can come after one site.
struct Proof<'p, 'r> {
    grammar: &'p Grammar<'r>,
    tails: Tails<'r>,
    /// The tokens for which no way has failed so far, and those for which one has held.
    open: FixedBitSet,
    handed: FixedBitSet,
    seen: HashSet<(Item, Slack)>,
    pending: Vec<(Item, Slack)>,
    wholes: &'p mut HashMap<Item, HashSet<Item>>,
    steps: &'p mut usize,
}

impl<'r> Proof<'_, 'r> {
    /// The tokens that may be forbidden after the site.
    fn run(mut self, site: &Site<'r>) -> FixedBitSet {
        let grammar = self.grammar;
        // A tail of one category can be any of that category's rules.
        let mut tails: Vec<(&[Item], bool)> =
            site.tails.iter().map(|(tail, is_preferred)| (*tail, *is_preferred)).collect();
        tails.sort_by_key(|(_, is_preferred)| *is_preferred);
        while let Some((tail, is_preferred)) = tails.pop() {
            *self.steps += 1;
            if !self.tails.contains_key(tail) && !tail.is_empty() {
                self.tails.insert(tail, is_preferred);
                if let &[Item::Category(only)] = tail {
                    tails.extend(grammar.rules_of(only).map(|rule| (&rule.body[..], is_preferred)));
                }
            }
        }
        self.tails.retain(|tail, _| grammar.order != Order::Shift || grammar.begins_by_shifting(tail));
        let (mut ended, mut pending) = (HashSet::default(), vec![(site.category, site.rule.is_none())]);
        while let Some((category, is_loop_end)) = pending.pop() {
            for &(index, place) in &grammar.uses[category.index()] {
                let rule = &grammar.rules[index];
                if is_loop_end && place == 0 && is_link(rule) {
                    continue;
                }
                // An LR parser shifts the token there in either reading, so nothing says that one is better.
                let is_tie = is_loop_end && grammar.order == Order::Shift;
                if self.after(index, place + 1, is_tie) && ended.insert(rule.head) {
                    pending.push((rule.head, false));
                }
                if *self.steps > MAX_STEPS || self.open.is_clear() {
                    return grammar.sets.none();
                }
            }
        }
        &self.open & &self.handed
    }

    /// Follows the rest of a rule, and returns whether that can be empty.
    fn after(&mut self, index: usize, start: usize, is_tie: bool) -> bool {
        let (grammar, rule) = (self.grammar, &self.grammar.rules[index]);
        *self.steps += 1;
        for place in start..start + grammar.sets.corners(&rule.body[start..]).len() {
            let (item, rest) = (rule.body[place], &rule.body[place..]);
            if !grammar.sets.can_begin(item, &self.open) {
                continue;
            } else if is_tie {
                self.fail(item);
                continue;
            }
            let is_step = place == 1 && is_link(rule);
            // To shorten a rule is a choice at its start, which comes before the site's own.
            let is_shortened = |&short: &usize| grammar.order == Order::Shift || short < index;
            let can_shorten = grammar.shorter.get(&(index, place)).is_some_and(is_shortened);
            match self.tails.get(rest) {
                Some(&is_preferred) if can_shorten || is_step && is_preferred => {
                    grammar.sets.add_first(rest, &mut self.handed);
                    break;
                }
                _ => self.descend(item, if is_step && rest.len() == 1 { Slack::Loop(item) } else { Slack::None }),
            }
        }
        rule.body[start..].iter().all(|&item| grammar.sets.is_nullable(item))
    }

    fn fail(&mut self, item: Item) {
        let mut first = self.grammar.sets.none();
        self.grammar.sets.add_first(&[item], &mut first);
        self.open.difference_with(&first);
    }

    /// Whether the site would rather take a sequence.
    fn hand(&mut self, sequence: &[Item]) -> bool {
        let is_taken = self.tails.get(sequence) == Some(&true);
        if is_taken {
            self.grammar.sets.add_first(sequence, &mut self.handed);
        }
        is_taken
    }

    /// Follows an item down to its first tokens.
    fn descend(&mut self, item: Item, slack: Slack) {
        let grammar = self.grammar;
        self.pending.push((item, slack));
        while let Some((item, mut slack)) = self.pending.pop().filter(|_| *self.steps <= MAX_STEPS) {
            if slack == Slack::None && grammar.sets.is_nullable(item) {
                slack = Slack::Whole;
            }
            if !grammar.sets.can_begin(item, &self.open)
                || !self.seen.insert((item, slack))
                || slack != Slack::None && self.hand(&[item])
            {
                continue;
            }
            let category = match item {
                Item::Category(category) => category,
                Item::Token(kind) => {
                    self.open.remove(kind.index());
                    continue;
                }
            };
            if let Some(element) = grammar.repeated(category).filter(|_| slack != Slack::None) {
                self.pending.push((element, Slack::Loop(element)));
                continue;
            }
            for rule in grammar.rules_of(category) {
                *self.steps += 1;
                let corners = grammar.sets.corners(&rule.body);
                if !corners.iter().any(|&corner| grammar.sets.can_begin(corner, &self.open))
                    || slack != Slack::None && self.hand(&rule.body)
                {
                    continue;
                }
                for (place, &corner) in corners.iter().enumerate() {
                    let stays = rule.body[place + 1..].iter().all(|&next| match slack {
                        Slack::Loop(element) => self.is_made_of(element, next, &mut Vec::new()),
                        _ => false,
                    });
                    self.pending.push((corner, if stays { slack } else { Slack::None }));
                }
            }
        }
    }

    /// Whether each text of an item is some number of a loop's elements. That is assumed of the categories `around`.
    fn is_made_of(&mut self, element: Item, item: Item, around: &mut Vec<Category>) -> bool {
        let (grammar, steps) = (self.grammar, &mut *self.steps);
        let wholes = self.wholes.entry(element).or_insert_with(|| {
            let wholes = grammar.wholes(element);
            *steps += wholes.len();
            wholes
        });
        *steps += 1;
        match item {
            _ if wholes.contains(&item) => true,
            Item::Category(category) if around.contains(&category) => true,
            Item::Category(category) if around.len() < DEPTH && *steps <= MAX_STEPS => {
                around.push(category);
                let mut parts = grammar.rules_of(category).flat_map(|rule| &rule.body);
                let is_made = parts.all(|&part| self.is_made_of(element, part, around));
                around.pop();
                is_made
            }
            _ => false,
        }
    }
}
