//! The mistakes that people make, each planted in real files: how they are marked, and what fix is offered.

#[path = "../common/mod.rs"]
mod common;
mod plant;

use std::time::Duration;

use fastrand::Rng;
use parsedb_db::{Database, Version};
use plant::{KINDS, Mistake};

/// Of each kind, counting only those that make a syntax error.
const MISTAKES: usize = 100;
const FILE_BYTES: std::ops::Range<usize> = 1 << 10..100 << 10;
/// Prints the first few mistakes of each kind that miss a column which it names.
const SHOW: &str = "PARSEDB_BENCH_SHOW";
const SHOWN: usize = 12;
const COLUMNS: [&str; 6] = ["one", "three", "line", "fix", "wrong", "outline"];

/// For each column, how many have it, and of how many.
type Counts = [[usize; 2]; COLUMNS.len()];

fn main() {
    for path in common::arguments("mistakes -- FOLDER...") {
        let (db, mut rng, mut files) = (Database::in_memory(), Rng::with_seed(1), common::files(&path));
        files.retain(|file| FILE_BYTES.contains(&file.bytes.len()));
        rng.shuffle(&mut files);
        let parsed = files.iter().filter_map(|file| db.parse(&file.grammar, &file.bytes[..]).ok());
        let originals = Vec::from_iter(parsed.filter(|version| version.diagnostics().is_empty()).take(100));
        println!("{:<25}{}  slowest", path.display(), String::from_iter(COLUMNS.map(|name| format!("{name:>9}"))));
        let mut total = Counts::default();
        for (name, plant) in KINDS {
            let (mut counts, mut slowest, mut shown) = (Counts::default(), Duration::ZERO, 0);
            for _ in 0..20 * MISTAKES {
                let Some(original) = rng.choice(&originals).filter(|_| counts[0][1] < MISTAKES) else { break };
                let Some(mistake) = plant(&mut rng, &db, original) else { continue };
                let text = original.text().replace(mistake.range.clone(), mistake.new.as_bytes()).unwrap();
                let (time, broken) = common::timed(|| db.reparse(original, text).unwrap());
                if !broken.diagnostics().is_empty() {
                    let marks = judge(&db, [original, &broken], &mistake);
                    for (index, mark) in marks.into_iter().enumerate() {
                        mark.iter().for_each(|&has| {
                            [&mut counts, &mut total].into_iter().for_each(|own| add(&mut own[index], has))
                        });
                        let is_missed = mark == Some(COLUMNS[index] == "wrong");
                        if is_missed
                            && shown < SHOWN
                            && std::env::var(SHOW)
                                .is_ok_and(|names| names.split(',').any(|name| name == COLUMNS[index]))
                        {
                            shown += 1;
                            show(COLUMNS[index], &broken, &mistake);
                        }
                    }
                    slowest = slowest.max(time);
                }
            }
            print(name, &counts, slowest);
        }
        print("all", &total, Duration::ZERO);
    }
}

fn add(count: &mut [usize; 2], has: bool) {
    *count = [count[0] + usize::from(has), count[1] + 1];
}

fn print(name: &str, counts: &Counts, slowest: Duration) {
    let cell = |[part, all]: [usize; 2]| {
        if all == 0 { " ".repeat(9) } else { format!("{:>8.1}%", 100.0 * part as f64 / all as f64) }
    };
    if counts[0][1] > 0 {
        let slowest = if slowest.is_zero() { String::new() } else { format!("{slowest:>9.1?}") };
        println!("  {name:<18}{:>5}{}{slowest}", counts[0][1], String::from_iter(counts.map(cell)));
    }
}

fn line_of(version: &Version, offset: u32) -> u32 {
    version.text().position(offset, parsedb_db::Unit::Utf8).line
}

/// One diagnostic; at most three; the first on the mistake's line; where one fix is obvious, that fix, and another;
/// the entries off that line all kept, at their depths.
fn judge(db: &Database, [original, broken]: [&Version; 2], mistake: &Mistake) -> [Option<bool>; COLUMNS.len()] {
    let (all, line) = (broken.diagnostics(), line_of(original, mistake.range.start));
    let lines = line..=line + mistake.new.trim_end_matches('\n').matches('\n').count() as u32;
    let is_on_line = lines.contains(&all[0].position.line)
        || mistake.partner.is_some_and(|at| line_of(original, at) == all[0].position.line);
    let digest = |version: &Version| version.token_digest(0..version.bytes()).unwrap();
    let fixed = all[0].fix.as_ref().and_then(|fix| broken.text().replace(fix.range.clone(), fix.text.as_bytes()));
    let is_right = fixed.map(|text| digest(&db.reparse(broken, text).unwrap()) == digest(original));
    let [old, new] = [original, broken].map(|version| version.outline().unwrap());
    let (mut others, mut new) =
        (old.iter().filter(|entry| line_of(original, entry.name_range.start) != line), new.iter());
    let is_kept = others.all(|entry| new.any(|other| (&other.name, other.depth) == (&entry.name, entry.depth)));
    let [fix, wrong] = [true, false].map(|wanted| mistake.is_obvious.then_some(is_right == Some(wanted)));
    [Some(all.len() == 1), Some(all.len() <= 3), Some(is_on_line), fix, wrong, Some(is_kept)]
}

fn show(column: &str, broken: &Version, mistake: &Mistake) {
    let (text, line) = (broken.text(), line_of(broken, mistake.range.start));
    for number in line.saturating_sub(1)..=line + 1 {
        let own =
            text.line(number).map(|line| text.slice(line.start..line.end.min(line.start + 110))).unwrap_or_default();
        println!("      {column} {:>5} |{}", number + 1, String::from_utf8_lossy(&own));
    }
    for own in broken.diagnostics().iter().take(3) {
        let fix = own.fix.as_ref().map(|fix| format!(" [{} at {}]", fix.title, line_of(broken, fix.range.start) + 1));
        println!(
            "        {}:{}: {}{}",
            own.position.line + 1,
            own.position.column + 1,
            own.message,
            fix.unwrap_or_default()
        );
    }
}
