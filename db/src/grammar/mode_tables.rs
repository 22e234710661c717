//! Compiles the statements about lexer modes to their tables, and to the lexemes of each start state.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::ast::{Action, ModeDeclarations, Name, On, Requirement, Single, Test, TokenList};
use super::modes::{Becomes, Context, Mode, Modes, Move, Trigger};
use super::rules::Starts;
use super::tokens::Tokens;
use super::{GrammarError, Kind, KindClass, Lexeme, Lines, Pattern, Rules};

const MAX_MODES: usize = 256;
const MAX_CLASSES: usize = 256;
/// The most tests of a lexeme in a context, or of a trigger on a kind, that making the tables may take.
const MAX_WORK: usize = 50_000_000;

type Compiled<T> = Result<T, GrammarError>;
/// For each kind, whether it is a member.
type KindSet = Vec<bool>;

impl Tokens {
    /// Declares the tokens that only `as` or `insert` makes, which rules may then use.
    pub(super) fn declare_made(&mut self, declarations: &ModeDeclarations) -> Compiled<()> {
        for action in declarations.triggers.iter().flat_map(|on| &on.actions) {
            let (name, class) = match action {
                Action::As(Some(Single::Named(name))) => (name, KindClass::Token),
                Action::Insert(Some(Single::Named(name))) => (name, KindClass::Unspelled),
                _ => continue,
            };
            if self.reserved(name).is_none() && self.named(name)?.is_none() {
                self.declare_name(name, class)?;
            }
        }
        Ok(())
    }

    fn any_kind(&mut self, token: &Single) -> Compiled<Kind> {
        let Single::Named(name) = token else { return self.single(token) };
        let unknown = || GrammarError::new(name.at, format!("no token or earlier list is called `{}`", name.text));
        self.named(name)?.or_else(|| self.reserved(name)).ok_or_else(unknown)
    }
}

/// The conditions that a context settles.
struct Filter {
    /// The modes that `in` names, if it is there.
    named: Option<Vec<Mode>>,
    excluded: Vec<Mode>,
    /// Indexes into `Resolved::afters`, each with whether the token before must be in it.
    after: Vec<(usize, bool)>,
    first: Vec<bool>,
}

struct ModeInfo {
    like: Option<Mode>,
    adds: KindSet,
    drops: KindSet,
}

/// The declarations with their names looked up. Sets are as long as the kinds were many when they were made.
#[derive(Default)]
pub(super) struct Resolved {
    at: usize,
    mode_names: HashMap<String, Mode>,
    modes: Vec<ModeInfo>,
    lists: HashMap<String, KindSet>,
    afters: IndexSet<KindSet, RandomState>,
    /// The conditions of terminals, and those of other lexemes by where they are declared.
    terminals: HashMap<Kind, Vec<Filter>>,
    declared: HashMap<usize, Vec<Filter>>,
    triggers: Vec<(KindSet, Filter, Trigger)>,
    guards: Vec<(Pattern, usize)>,
}

fn has(set: &KindSet, kind: Kind) -> bool {
    set.get(kind.index()) == Some(&true)
}

fn members(set: &KindSet) -> impl Iterator<Item = Kind> {
    (0..set.len()).map(Kind::at).filter(|&kind| has(set, kind))
}

impl Resolved {
    /// `None` for a grammar without modes. The rules' terminals must be known, since `_` stands for them too.
    pub(super) fn new(declarations: &ModeDeclarations, tokens: &mut Tokens) -> Compiled<Option<Self>> {
        let Some(at) = declarations.place() else { return Ok(None) };
        for token in declarations.mentioned() {
            match token {
                Single::Terminal(_) => _ = tokens.single(token)?,
                Single::Named(name) => _ = tokens.named(name)?,
            }
        }
        let main = ModeInfo { like: None, adds: Vec::new(), drops: Vec::new() };
        let mode_names = HashMap::from_iter([("Main".into(), Mode::MAIN)]);
        let mut this = Self { at, mode_names, modes: vec![main], ..Self::default() };
        for (name, list) in &declarations.lists {
            let set = this.list(list, tokens)?;
            let is_token = tokens.is_declared(name) || tokens.reserved(name).is_some();
            if is_token || this.lists.insert(name.text.clone(), set).is_some() {
                return Err(GrammarError::new(name.at, format!("`{}` already names a token or a list", name.text)));
            }
        }
        for mode in &declarations.modes {
            let Name { text, at } = &mode.name;
            if this.modes.len() == MAX_MODES {
                return Err(GrammarError::new(*at, format!("a grammar has at most {MAX_MODES} modes")));
            }
            let like = mode.like.as_ref().map(|like| this.mode(like)).transpose()?;
            if this.mode_names.insert(text.clone(), Mode::at(this.modes.len())).is_some() {
                return Err(GrammarError::new(*at, format!("there is already a mode called `{text}`")));
            }
            let (adds, drops) = (this.union(&mode.tokens.items, tokens)?, this.union(&mode.tokens.except, tokens)?);
            this.modes.push(ModeInfo { like, adds, drops });
        }
        for (token, requirements) in &declarations.restricted {
            let filter = this.filter(requirements, tokens)?;
            match token {
                Single::Terminal(_) => this.terminals.entry(tokens.single(token)?).or_default().push(filter),
                Single::Named(name) => this.declared.entry(name.at).or_default().push(filter),
            }
        }
        for on in &declarations.triggers {
            let resolved =
                (this.list(&on.tokens, tokens)?, this.filter(&on.requirements, tokens)?, this.trigger(on, tokens)?);
            this.triggers.push(resolved);
        }
        this.declare_twins(tokens)?;
        Ok(Some(this))
    }

    /// Gives a twin to each kind that may be marked.
    fn declare_twins(&self, tokens: &mut Tokens) -> Compiled<()> {
        for (listed, _, trigger) in self.triggers.iter().filter(|(_, _, trigger)| trigger.marks == Some(true)) {
            let renamed = if let Some(Becomes::Other(kind)) = trigger.becomes { Some(kind) } else { None };
            for kind in members(listed).chain(renamed) {
                let (traits, class) = (*tokens.layout.traits_of(kind), tokens.kinds()[kind.index()].class);
                if traits.marked.or(traits.plain).is_none()
                    && ![KindClass::Reserved, KindClass::Unspelled].contains(&class)
                {
                    let twin = tokens.twin(kind, self.at)?;
                    let layout = &mut tokens.layout;
                    (layout.traits_of(kind).marked, layout.traits_of(twin).plain) = (Some(twin), Some(kind));
                    let joints = layout.joints.iter().filter(|joint| joint.0 == kind).map(|joint| (twin, joint.1));
                    layout.joints.extend(joints.collect::<Vec<_>>());
                }
            }
        }
        Ok(())
    }

    /// The kinds of a `tokens` list, if there is one of this name.
    pub(super) fn named_list(&self, token: &Single) -> Option<Vec<Kind>> {
        let Single::Named(name) = token else { return None };
        self.lists.get(&name.text).map(|list| members(list).collect())
    }

    fn mode(&self, name: &Name) -> Compiled<Mode> {
        let unknown = || GrammarError::new(name.at, format!("no mode `{}` has been declared", name.text));
        self.mode_names.get(&name.text).copied().ok_or_else(unknown)
    }

    fn union(&self, items: &[Single], tokens: &mut Tokens) -> Compiled<KindSet> {
        let mut set = vec![false; tokens.kinds().len()];
        for item in items {
            match item {
                Single::Named(name) if name.text == "_" => set[Kind::STRAY.index()..].fill(true),
                Single::Named(name) if let Some(list) = self.lists.get(&name.text) => {
                    members(list).for_each(|kind| set[kind.index()] = true);
                }
                _ => set[tokens.any_kind(item)?.index()] = true,
            }
        }
        Ok(set)
    }

    fn list(&self, TokenList { items, except }: &TokenList, tokens: &mut Tokens) -> Compiled<KindSet> {
        let (kept, removed) = (self.union(items, tokens)?, self.union(except, tokens)?);
        Ok(kept.into_iter().zip(removed).map(|(kept, removed)| kept && !removed).collect())
    }

    fn filter(&mut self, requirements: &[Requirement], tokens: &mut Tokens) -> Compiled<Filter> {
        let mut filter = Filter { named: None, excluded: Vec::new(), after: Vec::new(), first: Vec::new() };
        for &Requirement { ref test, holds, at } in requirements {
            match test {
                Test::In(names) => {
                    let modes = names.iter().map(|name| self.mode(name)).collect::<Compiled<Vec<_>>>()?;
                    if holds { filter.named.get_or_insert_default() } else { &mut filter.excluded }.extend(modes);
                }
                Test::After(list) => {
                    let set = self.list(list, tokens)?;
                    if members(&set).any(Kind::is_trivia) {
                        return Err(GrammarError::new(at, "`after` passes over trivia, so it cannot list them"));
                    }
                    filter.after.push((self.afters.insert_full(set).0, holds));
                }
                Test::First => filter.first.push(holds),
                Test::Before(_) | Test::Matches(_) => {}
            }
        }
        Ok(filter)
    }

    /// Its `after` is left empty, and its `ahead` counts guards instead of start states.
    fn trigger(&mut self, on: &On, tokens: &mut Tokens) -> Compiled<Trigger> {
        let mut trigger = Trigger::default();
        for &Requirement { ref test, holds, at } in &on.requirements {
            match test {
                Test::Before(pattern) => {
                    trigger.ahead.push((self.guards.len() as u32, holds));
                    self.guards.push((pattern.clone(), at));
                }
                Test::Matches(capture) => trigger.matches.push((capture.clone(), holds)),
                _ => {}
            }
        }
        let mistake = |message| Err(GrammarError::new(on.at, message));
        for action in &on.actions {
            let mut kind = |token: &Option<Single>| token.as_ref().map(|token| tokens.any_kind(token)).transpose();
            let mut moves = |moves: Vec<Move>| {
                trigger.moves.get_or_insert_default().extend(moves);
                false
            };
            let is_repeated = match action {
                Action::Push { mode, capture, replaces } => {
                    let push = Move::Push(self.mode(mode)?, capture.clone());
                    moves(if *replaces { vec![Move::Pop, push] } else { vec![push] })
                }
                Action::Pop => moves(vec![Move::Pop]),
                Action::Reset => moves(vec![Move::Reset]),
                Action::Stay => moves(Vec::new()),
                Action::More => trigger.becomes.replace(Becomes::More).is_some(),
                Action::As(token) => {
                    trigger.becomes.replace(kind(token)?.map_or(Becomes::Itself, Becomes::Other)).is_some()
                }
                Action::Counts(token) => trigger.counts_as.replace(kind(token)?).is_some(),
                Action::Mark(marks) => trigger.marks.replace(*marks).is_some(),
                Action::Insert(token) => trigger.inserts.replace(kind(token)?).is_some(),
            };
            if is_repeated {
                return mistake("an `on` has at most one `as` or `more`, one `counts`, one `insert` and one `mark`");
            }
        }
        if let Some(Becomes::Other(kind)) = trigger.becomes
            && ([Kind::BOF, Kind::EOF].contains(&kind) || tokens.sorts.contains(&kind))
        {
            return mistake("`as` takes a terminal, a token or a trivium");
        }
        match trigger.inserts.flatten() {
            Some(kind)
                if kind <= Kind::EOF
                    || tokens.sorts.contains(&kind)
                    || tokens.layout.joints.iter().any(|&(left, right)| kind == left || kind == right) =>
            {
                mistake("`insert` takes a token that rules can have, and no piece of a split terminal")
            }
            _ => Ok(trigger),
        }
    }

    /// Whether a mode is one of some, or is like one.
    fn is_among(&self, mode: Mode, others: &[Mode]) -> bool {
        std::iter::successors(Some(mode), |mode| self.modes[mode.index()].like).any(|mode| others.contains(&mode))
    }

    /// For each mode, whether it has a lexeme of this kind that is declared with this filter.
    fn modes_with(&self, kind: Kind, filter: Option<&Filter>) -> Vec<bool> {
        let listed = if kind == Kind::UNCLOSED { Kind::COMMENT } else { kind };
        let named = filter.and_then(|filter| filter.named.as_deref()).unwrap_or(&[Mode::MAIN]);
        let mut all = Vec::<bool>::new();
        for (index, ModeInfo { like, adds, drops }) in self.modes.iter().enumerate() {
            let is_taken = like.is_some_and(|like| all[like.index()]) || has(adds, listed) && all[0];
            all.push(kind == Kind::STRAY || named.contains(&Mode::at(index)) || is_taken && !has(drops, listed));
        }
        let excluded = filter.map_or(&[][..], |filter| &filter.excluded);
        all.iter().enumerate().map(|(index, has)| *has && !self.is_among(Mode::at(index), excluded)).collect()
    }

    /// Sets the rules' modes and start states.
    pub(super) fn compile(self, rules: &mut Rules) -> Compiled<()> {
        let kinds = rules.vocabulary.kinds.len();
        let changes_lines = |(_, _, on): &(_, _, Trigger)| on.inserts.flatten().is_some() || on.marks == Some(true);
        if !matches!(rules.layout.lines, Lines::Nothing) && self.triggers.iter().any(changes_lines) {
            let message = "`insert` and `mark` cannot be combined with `layout`, `indentation` or `semicolons`";
            return Err(GrammarError::new(self.at, message));
        }
        // A class is named by the `after` lists that have its kinds. The start of a file has the first.
        let signature = |kind| self.afters.iter().map(|set| has(set, kind)).collect::<Vec<_>>();
        let mut signatures = IndexSet::<_, RandomState>::from_iter([signature(Kind::BOF)]);
        let classes: Vec<usize> = (0..kinds).map(|kind| signatures.insert_full(signature(Kind::at(kind))).0).collect();
        let conditions = self.terminals.values().chain(self.declared.values()).flatten();
        let tests = conditions.clone().map(|filter| 1 + filter.after.len()).sum::<usize>() + rules.lexemes.len();
        let work = 2 * self.modes.len() * (signatures.len() * tests + self.triggers.len() * kinds);
        if signatures.len() > MAX_CLASSES || work > MAX_WORK {
            return Err(GrammarError::new(self.at, "the lexer's modes and conditions have too many combinations"));
        }
        let mut filters = conditions.chain(self.triggers.iter().map(|(_, filter, _)| filter));
        let mut modes = Modes {
            classes: classes.into_iter().map(|class| class as u8).collect(),
            marked: (0..kinds).map(|kind| rules.layout.traits[kind].marked.unwrap_or(Kind::at(kind))).collect(),
            class_count: signatures.len() as u32,
            sees_lines: filters.any(|filter| !filter.first.is_empty()),
            ..Modes::default()
        };
        let follows =
            |filter: &Filter, class: usize| filter.after.iter().all(|&(list, holds)| signatures[class][list] == holds);
        let sets = self.starts(&rules.lexemes, &mut modes, follows);
        self.candidates(&mut modes);
        for (tokens, filter, trigger) in &self.triggers {
            let captures = trigger.moves.iter().flatten().any(|step| matches!(step, Move::Push(_, Some(_))));
            modes.sees_text |= captures || !trigger.matches.is_empty();
            if let Some(Becomes::Other(new)) = trigger.becomes {
                modes.renamed.extend(members(tokens).map(|old| (old, new)));
            }
            modes.triggers.push(Trigger {
                after: (0..signatures.len()).map(|class| follows(filter, class)).collect(),
                ahead: trigger.ahead.iter().map(|&(guard, holds)| (sets.len() as u32 + guard, holds)).collect(),
                ..trigger.clone()
            });
        }
        (rules.layout.modes, rules.starts) = (Some(modes), Some(Starts { sets, guards: self.guards }));
        Ok(())
    }

    /// Gives each context a start state, and returns the lexemes of each.
    fn starts(
        &self,
        lexemes: &[Lexeme],
        modes: &mut Modes,
        follows: impl Fn(&Filter, usize) -> bool,
    ) -> Vec<Vec<usize>> {
        let mut ways = Vec::new();
        for (index, lexeme) in lexemes.iter().enumerate() {
            let filters = self.terminals.get(&lexeme.kind).or(self.declared.get(&lexeme.at));
            let filters = filters.map_or(vec![None], |filters| filters.iter().map(Some).collect());
            ways.extend(filters.into_iter().map(|filter| (index, self.modes_with(lexeme.kind, filter), filter)));
        }
        let active = |Context { mode, before, is_mid_line }| {
            let holds = |filter: &Filter| follows(filter, before.into()) && !filter.first.contains(&is_mid_line);
            let ways = ways.iter().filter(|(_, modes, filter)| modes[mode.index()] && filter.is_none_or(holds));
            ways.map(|(index, ..)| *index).collect::<Vec<_>>()
        };
        // The fast lexer guesses that the context is the plainest one. The start of a file has a state of its own.
        let plainest = Context { before: modes.classes[Kind::SPACE.index()], is_mid_line: true, mode: Mode::MAIN };
        let mut sets = IndexSet::<_, RandomState>::from_iter([active(plainest)]);
        let number = |context| sets.insert_full(active(context)).0 as u32;
        let contexts = (0..self.modes.len()).flat_map(|mode| modes.contexts(Mode::at(mode)));
        modes.starts = contexts.map(number).map(|set| set + u32::from(set > 0)).collect();
        let mut sets = Vec::from_iter(sets);
        sets.insert(1, active(Context::default()));
        sets
    }

    fn candidates(&self, modes: &mut Modes) {
        let mut lists = IndexSet::<Vec<u32>, RandomState>::from_iter([Vec::new()]);
        for (mode, is_mid_line) in (0..self.modes.len()).flat_map(|mode| [false, true].map(|mid| (Mode::at(mode), mid)))
        {
            let applies = |filter: &Filter| {
                filter.named.as_ref().is_none_or(|named| self.is_among(mode, named))
                    && !self.is_among(mode, &filter.excluded)
                    && !filter.first.contains(&is_mid_line)
            };
            let here: Vec<_> = self.triggers.iter().zip(0..).filter(|((_, filter, _), _)| applies(filter)).collect();
            for kind in (0..modes.classes.len()).map(Kind::at) {
                let list = here.iter().filter(|((tokens, ..), _)| has(tokens, kind)).map(|(_, index)| *index);
                modes.candidates.push(lists.insert_full(list.collect()).0 as u32);
            }
        }
        modes.lists = lists.into_iter().collect();
    }
}
