//! `pcf fuzz --language imp`: `verify` on random programs.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;
use std::{fs, thread};

use pcf_calculi::explore::Bounds;
use pcf_calculi::expression::Discipline;
use pcf_calculi::imp::check;
use pcf_calculi::imp::generate::generate;
use pcf_calculi::imp::shrink;
use pcf_calculi::imp::verify::{Effort, Row, Verdict};
use pcf_syntax::Source;
use pcf_syntax::outcome::Limits;

use super::verify::{examine, line};
use crate::cli::destination::Destination;
use crate::cli::progress::Progress;
use crate::cli::{Exit, Status, output};
use crate::harness::campaign::Campaign;

/// Most programs are far within these, and the rest have no end.
const MAX_STATES: usize = 2000;
const FUEL: u64 = 2000;
const LENGTH: usize = 4;

#[derive(Default)]
struct Tally {
    /// The numbers of the programs that are still to be taken.
    left: Range<u64>,
    programs: u64,
    findings: usize,
    /// For each semantics, how often it agreed and how often it was inconclusive.
    counts: BTreeMap<String, [u64; 2]>,
}

pub fn run(campaign: &Campaign) -> Status {
    let tally = Mutex::new(Tally {
        left: campaign.numbers.clone(),
        ..Tally::default()
    });
    let progress = Progress::new(
        "programs",
        Some(campaign.numbers.end - campaign.numbers.start),
    );
    thread::scope(|scope| {
        let work = || work(campaign, &tally, &progress).inspect_err(|_| lock(&tally).left = 0..0);
        let workers: Vec<_> = (0..campaign.workers).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .try_for_each(|worker| worker.join().unwrap_or(Err(Exit::Negative)))
    })?;
    drop(progress);
    let Tally {
        programs,
        findings,
        counts,
        ..
    } = &*lock(&tally);
    output::line(format!("{:<27}{:>9}{:>14}", "", "agree", "inconclusive"))?;
    for (semantics, [agree, inconclusive]) in counts {
        output::line(format!("{semantics:<27}{agree:>9}{inconclusive:>14}"))?;
    }
    let programs = campaign.title(*programs);
    if *findings == 0 {
        return output::line(format!("{programs}: no disagreement"));
    }
    output::line(format!("{programs}: {findings} with a disagreement"))?;
    Err(Exit::Negative)
}

fn work(campaign: &Campaign, tally: &Mutex<Tally>, progress: &Progress) -> Status {
    while let Some(number) = { lock(tally).left.next() } {
        let (mut text, discipline) =
            generate(campaign.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ number);
        let name = format!("{}-{number}.imp", campaign.seed);
        campaign
            .emit
            .as_ref()
            .map(|folder| save(folder, &name, &text, discipline))
            .transpose()?;
        let mut rows = rows_of(&text, discipline);
        let Some(rank) = count(campaign, &rows, tally, progress) else {
            continue;
        };
        if rank <= campaign.shrink {
            text = shrink(text, discipline, |smaller| {
                rows_of(smaller, discipline).iter().any(differs)
            });
            rows = rows_of(&text, discipline);
        }
        save(&campaign.save, &name, &text, discipline)?;
        let lines: String = rows
            .iter()
            .filter(|row| differs(row))
            .map(|row| format!("\n  {}", line(row)))
            .collect();
        progress
            .around(|| output::line(format!("{}{lines}", campaign.save.join(&name).display())))?;
    }
    Ok(())
}

/// If the rows are a finding, tells which that is, from 1.
fn count(
    campaign: &Campaign,
    rows: &[Row],
    tally: &Mutex<Tally>,
    progress: &Progress,
) -> Option<usize> {
    let mut tally = lock(tally);
    tally.programs += 1;
    progress.set(tally.programs);
    for row in rows {
        let column = match row.verdict {
            Verdict::Reference(_) | Verdict::Agrees => 0,
            Verdict::Inconclusive(_) => 1,
            Verdict::Differs(_) | Verdict::NotApplicable(_) => continue,
        };
        tally.counts.entry(row.semantics.clone()).or_default()[column] += 1;
    }
    rows.iter().any(differs).then(|| {
        if campaign.fail_fast {
            tally.left = 0..0;
        }
        tally.findings += 1;
        tally.findings
    })
}

fn rows_of(text: &str, discipline: Discipline) -> Vec<Row> {
    let failure = |how: String| {
        vec![Row {
            semantics: "all".into(),
            verdict: Verdict::Differs(how),
        }]
    };
    let effort = || Effort {
        bounds: Bounds::new(MAX_STATES),
        fuel: FUEL,
        length: LENGTH,
    };
    let limits = Limits {
        fuel: Some(FUEL),
        ..Limits::default()
    };
    let attempt = || match check(&Source::new("", text), &[], discipline) {
        Ok((program, store)) => examine(&program, &store, effort(), &limits),
        Err(refusal) => failure(format!("it is rejected: {refusal:?}")),
    };
    std::panic::catch_unwind(attempt).unwrap_or_else(|_| failure("pcf crashed".into()))
}

fn differs(row: &Row) -> bool {
    matches!(row.verdict, Verdict::Differs(_))
}

/// Writes a program, whose first line tells how to verify it.
fn save(folder: &Path, name: &str, text: &str, discipline: Discipline) -> Status {
    fs::create_dir_all(folder).map_err(|cause| {
        Exit::Usage.because(format!(
            "cannot make {}: {}",
            folder.display(),
            output::reason(&cause)
        ))
    })?;
    let flags = format!(
        "--order {} --short-circuit {}{} --max-states {MAX_STATES} --fuel {FUEL}",
        discipline.order.name(),
        if discipline.short_circuit {
            "on"
        } else {
            "off"
        },
        if discipline.naturals {
            " --naturals"
        } else {
            ""
        },
    );
    Destination::new(&folder.join(name), [])?
        .write(format!("-- To check: pcf verify {name} {flags}\n{text}"))
}

fn lock(tally: &Mutex<Tally>) -> std::sync::MutexGuard<'_, Tally> {
    tally
        .lock()
        .unwrap_or_else(|poisoned| poisoned.into_inner())
}
