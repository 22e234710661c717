//! Brings rules into the normal form: finds the chains, binarizes to the left with shared
//! prefixes, and removes empty rules.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::rules::{Action, Binary, Chain, Common, EmptyNode, Normal, Omitted, Reach, Role, Symbol, Unit};
use crate::grammar::{GrammarError, Item, Kind, Label, Rule, Rules};

/// One table takes the square of this in bits. C has about 800 symbols.
const MAX_SYMBOLS: usize = 10_000;
/// Rules such as `A ::= B B; B ::= C C; ...` make the tree of empty text exponentially large.
const MAX_EMPTY_NODES: usize = 1000;

pub(crate) fn normalize(rules: &Rules) -> Result<Normal, GrammarError> {
    let (kinds, names) = (rules.vocabulary.kinds.len(), &rules.vocabulary.names);
    let mut builder = Builder { at: rules.start_at, ..Builder::default() };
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
        builder.category(head, own)?;
        if name.starts_with(char::is_alphabetic) {
            builder.out.names.push((symbol, name.trim_end_matches(|c: char| c.is_ascii_digit()).into()));
        }
    }
    builder.out.start = builder.symbol_of(Item::Category(rules.start));
    let top = builder.symbol()?;
    let file = [Item::Token(Kind::BOF), Item::Category(rules.start), Item::Token(Kind::EOF)];
    builder.rule(plain(top, Action::None), &file)?;
    builder.remove_empty_rules()?;
    builder.link_chains();
    super::reach::find(&mut builder.out, &rules.vocabulary);
    // A category that makes no node is a grammar's shorthand, and means nothing in a message.
    builder.out.names.retain(|(symbol, _)| builder.out.reach[symbol.index()] != Reach::Barren);
    Ok(builder.out)
}

fn plain(head: Symbol, action: Action) -> Common {
    Common { head, action, ..Common::default() }
}

#[derive(Default)]
struct Builder {
    out: Normal,
    /// Rules of up to two symbols, in the order written.
    short: Vec<(Common, Vec<Symbol>)>,
    prefixes: HashMap<(Symbol, Symbol), Symbol>,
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
    fn category(&mut self, head: Symbol, rules: &[&Rule]) -> Result<(), GrammarError> {
        let (mut left, mut right, mut others) = (Vec::new(), Vec::new(), Vec::new());
        let extended: HashSet<&[Item]> =
            rules.iter().flat_map(|rule| (2..rule.body.len().min(64)).map(|len| &rule.body[..len])).collect();
        let recurs = |rule: &Rule| -> (bool, bool) {
            [rule.body.first(), rule.body.last()].map(|end| end == Some(&Item::Category(rule.head))).into()
        };
        let has_infix = rules.iter().any(|rule| rule.body.len() > 1 && recurs(rule) == (true, true));
        for &rule in rules {
            match recurs(rule) {
                (true, false) => left.push(rule),
                // A restriction speaks of the chain's end, which a link cannot see. And `if` as a
                // link would give the `else` of `if .. else` to the outermost `if`, as `-` would
                // leave the `+` of `- a + a` outside.
                (false, true) if !has_infix && rule.unless.is_empty() && !extended.contains(&rule.body[..]) => {
                    right.push(rule)
                }
                _ => others.push(rule),
            }
        }
        let mut base = head;
        if !right.is_empty() {
            let links = self.symbol()?;
            let chain = self.chain(links, &right, Action::RightLink, |body| &body[..body.len() - 1])?;
            self.short.push((plain(chain.base, Action::None), vec![chain.step]));
            base = self.symbol()?;
            self.short.push((plain(head, Action::None), vec![base]));
            let action = if right.iter().any(|rule| rule.label.is_some()) { Action::RightChain } else { Action::None };
            self.short
                .push((Common { preference: chain.short_steps.into(), ..plain(head, action) }, vec![links, base]));
            if action != Action::None {
                for part in [chain.whole, chain.base, chain.step, chain.run] {
                    self.out.reach[part.index()] = Reach::Rightward;
                }
            }
        }
        if !left.is_empty() {
            let chain = self.chain(base, &left, Action::LeftLink, |body| &body[1..])?;
            base = chain.base;
            if left.iter().any(|rule| rule.label.is_some()) {
                self.out.reach[chain.step.index()] = Reach::Leftward;
                self.out.reach[chain.run.index()] = Reach::Leftward;
            }
        }
        others.into_iter().try_for_each(|rule| self.written(base, rule, Action::Node, &rule.body))
    }

    fn chain(
        &mut self,
        whole: Symbol,
        links: &[&Rule],
        action: fn(Label) -> Action,
        step_of: fn(&[Item]) -> &[Item],
    ) -> Result<Chain, GrammarError> {
        let short_steps = links.iter().any(|rule| rule.preference > 0);
        let chain = Chain {
            whole,
            base: self.symbol()?,
            step: self.symbol()?,
            run: self.symbol()?,
            anchor: self.symbol()?,
            short_steps,
        };
        self.short.push((plain(whole, Action::None), vec![chain.base]));
        links.iter().try_for_each(|rule| self.written(chain.step, rule, action, step_of(&rule.body)))?;
        self.out.chains.push(chain);
        Ok(chain)
    }

    fn written(
        &mut self,
        head: Symbol,
        rule: &Rule,
        action: fn(Label) -> Action,
        body: &[Item],
    ) -> Result<(), GrammarError> {
        self.at = rule.at;
        let action = rule.label.map(action).or(rule.retag.map(Action::Retag)).unwrap_or_default();
        self.rule(Common { head, action, unless: rule.unless.clone(), preference: rule.preference }, body)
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

    /// The tree of empty text for each symbol that has one: the shallowest, then the first written.
    fn empty_trees(&self) -> Result<Vec<Option<Vec<EmptyNode>>>, GrammarError> {
        let mut trees: Vec<Option<Vec<EmptyNode>>> = vec![None; self.out.reach.len()];
        let mut users = vec![Vec::new(); trees.len()];
        for (index, (_, body)) in self.short.iter().enumerate() {
            body.iter().for_each(|symbol| users[symbol.index()].push(index));
        }
        let mut missing: Vec<usize> = self.short.iter().map(|(_, body)| body.len()).collect();
        let mut ready: VecDeque<usize> = (0..missing.len()).filter(|&rule| missing[rule] == 0).collect();
        while let Some(rule) = ready.pop_front() {
            let (common, body) = &self.short[rule];
            // A link is never empty: it would only make a cycle.
            if trees[common.head.index()].is_some() || self.out.chains.iter().any(|chain| chain.step == common.head) {
                continue;
            }
            let mut nodes: Vec<EmptyNode> =
                body.iter().flat_map(|symbol| trees[symbol.index()].iter().flatten().copied()).collect();
            if let Action::Node(label) = common.action {
                nodes.insert(0, (label, nodes.len() as u32));
            }
            if nodes.len() > MAX_EMPTY_NODES {
                return Err(GrammarError::new(
                    self.at,
                    format!("empty text would have a tree of more than {MAX_EMPTY_NODES} nodes"),
                ));
            }
            trees[common.head.index()] = Some(nodes);
            for &user in &users[common.head.index()] {
                missing[user] -= 1;
                ready.extend((missing[user] == 0).then_some(user));
            }
        }
        Ok(trees)
    }

    fn remove_empty_rules(&mut self) -> Result<(), GrammarError> {
        let trees = self.empty_trees()?;
        let is_nullable = |symbol: Symbol| trees[symbol.index()].is_some();
        let Normal { binaries, units, chains, reach, .. } = &mut self.out;
        for (common, body) in self.short.drain(..) {
            let mut unit =
                |child, omitted| units.push(Unit { common: common.clone(), child, omitted, starts_run: false });
            match body[..] {
                [child] => unit(child, Omitted::None),
                [left, right] => {
                    if is_nullable(right) {
                        unit(left, Omitted::After(right));
                    }
                    if is_nullable(left) {
                        unit(right, Omitted::Before(left));
                    }
                    binaries.push(Binary { common, left, right, role: Role::Plain });
                }
                _ => {}
            }
        }
        // After an empty base, the first step takes the base's place.
        for chain in chains.iter().filter(|chain| is_nullable(chain.base)) {
            let common = plain(chain.base, chain_action(reach, chain));
            units.push(Unit { common, child: chain.step, omitted: Omitted::Before(chain.base), starts_run: false });
        }
        self.out.empty = trees.into_iter().map(Option::unwrap_or_default).collect();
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

fn chain_action(reach: &[Reach], chain: &Chain) -> Action {
    if reach[chain.step.index()] == Reach::Leftward { Action::LeftChain } else { Action::None }
}
