//! Brings rules into the normal form: finds the chains, binarizes to the left with shared
//! prefixes, and removes empty rules.

use foldhash::{HashMap, HashSet};

use super::order::{self, Events};
use super::rules::{
    Action, Binary, Chain, Common, EmptyNode, EmptyRule, Event, Normal, Omitted, Reach, Role, Symbol, Unit,
};
use super::{classes, empty};
use crate::grammar::{GrammarError, Item, Kind, Label, Order, Rule, Rules};

/// A symbol has 16 bits. C has about 800, and the largest grammars of SQL a third of this.
const MAX_SYMBOLS: usize = 65_000;
/// Rules such as `A ::= B B; B ::= C C; ...` make the tree of empty text exponentially large.
const MAX_EMPTY_NODES: usize = 1000;

pub(crate) fn normalize(rules: &Rules) -> Result<Normal, GrammarError> {
    let (kinds, names) = (rules.vocabulary.kinds.len(), &rules.vocabulary.names);
    let (out, short, prefixes, at_end) = Default::default();
    let mut builder = Builder { out, short, prefixes, at_end, events: Events::new(rules.order), at: rules.start_at };
    builder.out.is_ordered = rules.order != Order::FromRight;
    (builder.out.kinds, builder.out.sorts) = (kinds as u16, names.sorts.clone());
    for _ in 0..kinds + rules.categories.len() {
        builder.symbol()?;
    }
    let mut by_head = vec![Vec::new(); rules.categories.len()];
    rules.rules.iter().for_each(|rule| by_head[rule.head.index()].push(rule));
    for (index, own) in by_head.iter().enumerate() {
        let (symbol, name) = (Symbol::at(kinds + index), &rules.categories[index]);
        let mut head = symbol;
        if let Ok(unit) = names.units.binary_search_by_key(&index, |unit| unit.category.index()) {
            head = builder.symbol()?;
            builder.short.push((plain(symbol, Action::Reread(Label(Label::UNIT + unit as u32))), vec![head]));
            builder.out.reread.push(symbol);
        }
        // The categories around a list or a restricted loop only pass another on.
        let is_named =
            |item: &Item| !matches!(item, Item::Category(inner) if rules.categories[inner.index()].is_empty());
        let is_wrapper =
            matches!(own[..], [only] if only.body.len() == 1 && (name.is_empty() || !is_named(&only.body[0])));
        builder.category(head, own, !is_wrapper)?;
        if name.starts_with(char::is_alphabetic) {
            let is_level = |c: char| c.is_ascii_digit() && rules.order != Order::FirstAlternative;
            builder.out.names.push((symbol, name.trim_end_matches(is_level).into()));
        }
    }
    builder.out.start = builder.symbol_of(Item::Category(rules.start));
    let top = builder.symbol()?;
    let file = [Item::Token(Kind::BOF), Item::Category(rules.start), Item::Token(Kind::EOF)];
    builder.rule(plain(top, Action::None), &file)?;
    builder.remove_empty_rules()?;
    builder.link_chains();
    builder.out.is_ordered &= !order::has_cycle(&builder.out);
    builder.out.classes = classes::find(&builder.out);
    super::reach::find(&mut builder.out, &rules.vocabulary);
    // A category that makes no node is a grammar's shorthand, and means nothing in a message.
    builder.out.names.retain(|(symbol, _)| builder.out.reach[symbol.index()] != Reach::Barren);
    Ok(builder.out)
}

fn plain(head: Symbol, action: Action) -> Common {
    Common { head, action, ..Common::default() }
}

/// A written rule and its events.
type Numbered<'r> = (&'r Rule, [Event; 2]);

/// How a symbol is empty.
#[derive(Clone)]
struct Empty {
    /// Its index in `Normal::empty`.
    symbol: Symbol,
    rule: usize,
    /// The inferred restrictions of its rules. They only prune, so it does no harm that they are checked just where
    /// the symbol ends a rule.
    unless: Vec<Kind>,
}

type Empties = Vec<Option<Empty>>;

struct Builder {
    out: Normal,
    /// Rules of up to two symbols, in the order written.
    short: Vec<(Common, Vec<Symbol>)>,
    prefixes: HashMap<(Symbol, Symbol), Symbol>,
    /// The indexes of the rules in `short` that match the end of the file, as empty text.
    at_end: Vec<usize>,
    events: Events,
    /// The place of the rule in hand.
    at: usize,
}

impl Builder {
    fn symbol(&mut self) -> Result<Symbol, GrammarError> {
        if self.out.reach.len() == MAX_SYMBOLS {
            return Err(GrammarError::new(self.at, format!("the grammar needs more than {MAX_SYMBOLS} symbols")));
        }
        self.out.reach.push(Reach::Barren);
        Ok(Symbol::at(self.out.reach.len() - 1))
    }

    fn symbol_of(&self, item: Item) -> Symbol {
        match item {
            Item::Token(kind) => kind.into(),
            Item::Category(category) => Symbol::at(usize::from(self.out.kinds) + category.index()),
        }
    }

    /// `X → α X | X γ | β` becomes `α* (β γ*)`, and both repetitions become chains.
    fn category(&mut self, head: Symbol, rules: &[&Rule], is_written: bool) -> Result<(), GrammarError> {
        let (mut left, mut right, mut others) = (Vec::new(), Vec::new(), Vec::new());
        let extended: HashSet<&[Item]> =
            rules.iter().flat_map(|rule| (2..rule.body.len().min(64)).map(|len| &rule.body[..len])).collect();
        let recurs = |rule: &Rule| -> (bool, bool) {
            [rule.body.first(), rule.body.last()].map(|end| end == Some(&Item::Category(rule.head))).into()
        };
        let has_infix = rules.iter().any(|rule| rule.body.len() > 1 && recurs(rule) == (true, true));
        for (&rule, events) in rules.iter().zip(self.events.of_category(rules, is_written)) {
            match recurs(rule) {
                (true, false) => left.push((rule, events)),
                // A restriction speaks of the chain's end, which a link cannot see. And `if` as a
                // link would give the `else` of `if .. else` to the outermost `if`, as `-` would
                // leave the `+` of `- a + a` outside.
                (false, true) if !has_infix && rule.unless.is_empty() && !extended.contains(&rule.body[..]) => {
                    right.push((rule, events))
                }
                _ => others.push((rule, events)),
            }
        }
        let mut base = head;
        if !right.is_empty() {
            let (links, [_, events]) = (self.symbol()?, Events::of_right_link(right[0].1));
            right.iter_mut().for_each(|(_, events)| *events = Events::of_right_link(*events)[0]);
            let chain = self.chain(links, &right, Action::RightLink, |body| &body[..body.len() - 1])?;
            self.short.push((plain(chain.base, Action::None), vec![chain.step]));
            base = self.symbol()?;
            self.short.push((plain(head, Action::None), vec![base]));
            let action = if has_labels(&right) { Action::RightChain } else { Action::None };
            let common = Common { preference: chain.short_steps.into(), events, ..plain(head, action) };
            self.short.push((common, vec![links, base]));
            if action != Action::None {
                for part in [chain.whole, chain.base, chain.step, chain.run] {
                    self.out.reach[part.index()] = Reach::Rightward;
                }
            }
        }
        if let Some((link, _)) = left.first() {
            if let Some(events) = self.events.of_loop(link.preference < 0) {
                let whole = self.symbol()?;
                self.short.push((Common { events, ..plain(base, Action::None) }, vec![whole]));
                base = whole;
            }
            let chain = self.chain(base, &left, Action::LeftLink, |body| &body[1..])?;
            base = chain.base;
            if has_labels(&left) {
                self.out.reach[chain.step.index()] = Reach::Leftward;
                self.out.reach[chain.run.index()] = Reach::Leftward;
            }
        }
        others.into_iter().try_for_each(|rule| self.written(base, rule, Action::Node, &rule.0.body))
    }

    fn chain(
        &mut self,
        whole: Symbol,
        links: &[Numbered],
        action: fn(Label) -> Action,
        step_of: fn(&[Item]) -> &[Item],
    ) -> Result<Chain, GrammarError> {
        let short_steps = links.iter().any(|(rule, _)| rule.preference > 0);
        let chain = Chain {
            whole,
            base: self.symbol()?,
            step: self.symbol()?,
            run: self.symbol()?,
            anchor: self.symbol()?,
            short_steps,
        };
        self.short.push((plain(whole, Action::None), vec![chain.base]));
        links.iter().try_for_each(|&rule| self.written(chain.step, rule, action, step_of(&rule.0.body)))?;
        self.out.chains.push(chain);
        Ok(chain)
    }

    fn written(
        &mut self,
        head: Symbol,
        (rule, events): Numbered,
        action: fn(Label) -> Action,
        body: &[Item],
    ) -> Result<(), GrammarError> {
        self.at = rule.at;
        let action = rule.label.map(action).or(rule.retag.map(Action::Retag)).unwrap_or_default();
        let common = Common { preference: rule.preference, events, ..plain(head, action) };
        if body == [Item::Token(Kind::EOF)] {
            self.at_end.push(self.short.len());
            return self.rule(common, &[]);
        }
        self.rule(forbidding(common, &rule.unless), body)
    }

    fn rule(&mut self, common: Common, body: &[Item]) -> Result<(), GrammarError> {
        let mut symbols = Vec::new();
        for &item in body {
            if let [left, right] = symbols[..] {
                if !self.prefixes.contains_key(&(left, right)) {
                    let prefix = self.symbol()?;
                    self.prefixes.insert((left, right), prefix);
                    self.short.push((plain(prefix, Action::None), symbols));
                }
                symbols = vec![self.prefixes[&(left, right)]];
            }
            symbols.push(self.symbol_of(item));
        }
        self.short.push((common, symbols));
        Ok(())
    }

    /// Records how each symbol is empty, anywhere or just at the end of the file. For each symbol that can be, it
    /// returns the one that has the record: itself, or a new one where `anywhere` has another record for it.
    fn empty_texts(&mut self, anywhere: Option<&Empties>) -> Result<Empties, GrammarError> {
        let (count, steps) = (self.out.reach.len(), HashSet::from_iter(self.out.chains.iter().map(|chain| chain.step)));
        // A link is never empty: it would only make a cycle.
        let is_usable = |rule: usize| {
            !steps.contains(&self.short[rule].0.head) && (anywhere.is_some() || !self.at_end.contains(&rule))
        };
        let mut found: Empties = vec![None; count];
        for rule in empty::rules(&self.short, count, self.out.is_ordered, is_usable) {
            let (common, body) = self.short[rule].clone();
            let children = [0, 1].map(|nth| found[body.get(nth)?.index()].as_ref());
            let (mut symbol, mut unless) = (common.head, common.listed);
            children.iter().flatten().for_each(|child| unless.extend(&child.unless));
            unless.sort_unstable();
            unless.dedup();
            let children = children.map(|child| Some(child?.symbol));
            if let Some(anywhere) = anywhere {
                let is_same =
                    |own: &&Empty| own.rule == rule && children.into_iter().flatten().eq(body.iter().copied());
                if let Some(same) = anywhere[symbol.index()].as_ref().filter(is_same) {
                    found[symbol.index()] = Some(same.clone());
                    continue;
                }
                symbol = self.symbol()?;
            }
            let Normal { empty, empty_rules, reach, is_ordered, .. } = &mut self.out;
            empty.resize(reach.len(), Vec::new());
            let mut nodes: Vec<EmptyNode> =
                children.iter().flatten().flat_map(|child| empty[child.index()].iter().copied()).collect();
            if let Action::Node(label) = common.action {
                nodes.insert(0, (label, nodes.len() as u32));
            }
            if nodes.len() > MAX_EMPTY_NODES {
                let message = format!("empty text would have a tree of more than {MAX_EMPTY_NODES} nodes");
                return Err(GrammarError::new(self.at, message));
            }
            empty[symbol.index()] = nodes;
            if *is_ordered {
                empty_rules.resize(reach.len(), EmptyRule::default());
                empty_rules[symbol.index()] = EmptyRule { events: common.events, children };
            }
            found[common.head.index()] = Some(Empty { symbol, rule, unless });
        }
        Ok(found)
    }

    fn remove_empty_rules(&mut self) -> Result<(), GrammarError> {
        let anywhere = self.empty_texts(None)?;
        let at_end = if self.at_end.is_empty() { anywhere.clone() } else { self.empty_texts(Some(&anywhere))? };
        let Normal { binaries, units, chains, reach, empty, start, empty_file, .. } = &mut self.out;
        empty.resize(reach.len(), Vec::new());
        *empty_file = at_end[start.index()].as_ref().map_or(*start, |own| own.symbol);
        for (common, body) in self.short.drain(..) {
            let mut unit = |common, child, omitted| units.push(Unit { common, child, omitted, starts_run: false });
            match body[..] {
                [child] => unit(common, child, Omitted::None),
                [left, right] => {
                    let last = at_end[right.index()].as_ref().map(|own| own.symbol).filter(|own| *own != right);
                    if let Some(Empty { unless, .. }) = &anywhere[right.index()] {
                        let common = forbidding(forbidding(common.clone(), unless), last.map(|_| Kind::EOF).as_slice());
                        unit(common, left, Omitted::After(right));
                    }
                    if let Some(last) = last {
                        let common = Common { listed: vec![Kind::ANY, Kind::EOF], is_required: true, ..common.clone() };
                        unit(common, left, Omitted::After(last));
                    }
                    if anywhere[left.index()].is_some() {
                        unit(common.clone(), right, Omitted::Before(left));
                    }
                    binaries.push(Binary { common, left, right, role: Role::Plain });
                }
                _ => {}
            }
        }
        // After an empty base, the first step takes the base's place.
        for chain in chains.iter().filter(|chain| anywhere[chain.base.index()].is_some()) {
            let common = plain(chain.base, chain_action(reach, chain));
            units.push(Unit { common, child: chain.step, omitted: Omitted::Before(chain.base), starts_run: false });
        }
        Ok(())
    }

    fn link_chains(&mut self) {
        for (chain, index) in self.out.chains.iter().zip(0..) {
            let &Chain { whole, base, step, run, short_steps, .. } = chain;
            self.out.units.push(Unit {
                common: plain(run, Action::None),
                child: step,
                omitted: Omitted::None,
                starts_run: true,
            });
            let common = |head, action| Common { preference: short_steps.into(), ..plain(head, action) };
            let grows = common(whole, chain_action(&self.out.reach, chain));
            let rules = [
                (grows.clone(), whole, step, Role::Step(index)),
                (grows.clone(), whole, run, Role::Run(index)),
                (common(run, Action::None), run, step, Role::Run(index)),
                (common(run, Action::None), run, run, Role::Run(index)),
                (grows, base, run, Role::Anchor(index)),
            ];
            self.out.binaries.extend(rules.map(|(common, left, right, role)| Binary { common, left, right, role }));
        }
    }
}

fn has_labels(links: &[Numbered]) -> bool {
    links.iter().any(|(rule, _)| rule.label.is_some())
}

fn forbidding(mut common: Common, kinds: &[Kind]) -> Common {
    common.listed.extend(kinds);
    common.listed.sort_unstable();
    common.listed.dedup();
    common
}

fn chain_action(reach: &[Reach], chain: &Chain) -> Action {
    if reach[chain.step.index()] == Reach::Leftward { Action::LeftChain } else { Action::None }
}
